"""The library's file format. A release that changes it raises FORMAT_VERSION and adds a migration."""

from collections.abc import Sequence

APPLICATION_ID = int.from_bytes(b"MELO")
FORMAT_VERSION = 3

FORMAT_1_TABLES = """
CREATE TABLE changes (
    revision INTEGER PRIMARY KEY,
    token TEXT NOT NULL  -- random, so that a restored backup is not taken for the library it was copied from
);
CREATE TABLE songs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL UNIQUE,  -- a BLOB where the name is not UTF-8
    title TEXT NOT NULL,
    artist TEXT NOT NULL,
    kind TEXT NOT NULL,
    duration REAL NOT NULL,
    fingerprint TEXT NOT NULL,
    revision INTEGER NOT NULL,
    analyser TEXT NOT NULL,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL
);
CREATE TABLE lines (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    rank INTEGER NOT NULL,
    confirmed INTEGER NOT NULL,
    hop REAL NOT NULL,
    has_notes INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE basses (
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    hop REAL NOT NULL,
    has_notes INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE chromas (
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    hop REAL NOT NULL,
    tuning_cents REAL NOT NULL,
    peak REAL NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE derived (
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    layout TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (song_id, name)
);
"""

# Format 2 has a row for each song of a file. The rows of one file repeat what is known of the file.
FORMAT_2_SONGS = """
CREATE TABLE new_songs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL,  -- a BLOB where the name is not UTF-8
    title TEXT NOT NULL,
    artist TEXT NOT NULL,
    kind TEXT NOT NULL,
    duration REAL NOT NULL,
    fingerprint TEXT NOT NULL,
    revision INTEGER NOT NULL,
    analyser TEXT NOT NULL,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL,
    part TEXT NOT NULL DEFAULT '',  -- a tune's or a track's number; empty for a whole file
    digest TEXT NOT NULL DEFAULT '',  -- of what was analysed: the file, the tune, or a span of the file
    starts REAL NOT NULL DEFAULT 0,
    ends REAL,
    absent INTEGER NOT NULL DEFAULT 0,  -- no longer in its file
    part_count INTEGER NOT NULL DEFAULT 0,  -- songs in the file; 0 until it has been looked through
    sheet TEXT NOT NULL DEFAULT '',  -- the SHA-256 of the cue sheet beside the file
    encoding TEXT,  -- as the user named it
    own_title TEXT,
    own_artist TEXT,
    bigrams TEXT NOT NULL DEFAULT ''  -- of the title, artist and file name, for songs_fts
);
"""

FORMAT_2_TABLES = """
CREATE TABLE corrections (
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    revision INTEGER NOT NULL,
    document BLOB  -- compressed JSON; NULL once cleared, so that the revision goes on counting
);
CREATE TABLE heard_lines (  -- the analysed lines of the songs that have a corrected one in their place
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    rank INTEGER NOT NULL,
    hop REAL NOT NULL,
    has_notes INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (song_id, rank)
);
CREATE TABLE results (
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    version TEXT NOT NULL,
    layout TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (song_id, name)
);
"""

FORMAT_3_COLUMNS = (
    ("songs", "own_genre", "TEXT", "NULL"),
    ("songs", "audio_track", "INTEGER", "NULL"),  # Which of a video's tracks is heard, if the user chose one.
    ("lines", "added", "REAL", "NULL"),  # When a hum was confirmed, in Unix time.
    ("changes", "searched", "INTEGER NOT NULL", "1"),  # 0 for a change that no search index need follow.
    ("corrections", "shift", "REAL NOT NULL", "0"),  # How many seconds the sound has moved since the save.
    ("corrections", "saved", "REAL", "NULL"),
)
"""The table, name, type and default of each column that format 3 adds."""

FORMAT_3_TABLES = """
CREATE TABLE earlier_corrections (
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    revision INTEGER NOT NULL,
    document BLOB NOT NULL,
    shift REAL NOT NULL,
    saved REAL,
    cleared INTEGER NOT NULL,  -- the next save went back to what was heard
    PRIMARY KEY (song_id, revision)
);
CREATE TABLE facts (  -- what lists are narrowed by: a row for what was heard, and one for the corrections
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    corrected INTEGER NOT NULL,
    key TEXT,
    tempo REAL,
    lowest INTEGER,
    highest INTEGER,
    genre TEXT,  -- the file's tag
    words TEXT,
    folded_words TEXT,
    PRIMARY KEY (song_id, corrected)
);
CREATE TABLE signatures (  -- of the sound; worked out from the chroma or the melody wherever one is lacking
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    data BLOB NOT NULL
);
CREATE TABLE lookalikes (  -- a song that has lost its file, and one that may be the same music
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    other_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    apart INTEGER NOT NULL DEFAULT 0,  -- the user has said that it is not
    PRIMARY KEY (song_id, other_id)
);
CREATE TABLE decisions (  -- with no foreign keys, so that they wait for a removed song to be restored
    first_id INTEGER NOT NULL,  -- the lower of the two
    second_id INTEGER NOT NULL,
    same_work INTEGER NOT NULL,
    PRIMARY KEY (first_id, second_id)
);
CREATE TABLE removed (
    song_id INTEGER PRIMARY KEY,
    removed REAL NOT NULL,
    path TEXT NOT NULL,
    data BLOB NOT NULL  -- compressed JSON of the song's rows, by table and column
);
CREATE TABLE excluded (  -- what the user removed, and a sync must not add again
    path TEXT NOT NULL,
    digest TEXT NOT NULL,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL
);
CREATE TABLE folders (  -- with the options that they were added with
    path TEXT PRIMARY KEY,
    method TEXT NOT NULL,
    encoding TEXT,
    audio_track INTEGER
);
"""

_FORMAT_2_COLUMNS = {
    "songs": """
        '' AS part, fingerprint AS digest, 0.0 AS starts, NULL AS ends, 0 AS absent, 0 AS part_count,
        '' AS sheet, NULL AS encoding, NULL AS own_title, NULL AS own_artist
    """,
    "lines": "0 AS corrected",
}


def as_current(version: int, song_columns: Sequence[str]) -> str:
    """The script after which a library that cannot be migrated reads as if it had been.

    Temporary names hide the file's own. The connection must have the function `stored_upload`.
    """
    songs = ", ".join("stored_upload(path) AS path" if name == "path" else name for name in song_columns)
    views = {"songs": [songs], "lines": ["*"], "changes": ["*"]}
    script = FORMAT_3_TABLES
    if version == 1:
        script += FORMAT_2_TABLES
        for table, columns in _FORMAT_2_COLUMNS.items():
            views[table].append(columns)
    else:
        views["corrections"] = ["*"]
    script = script.replace("CREATE TABLE", "CREATE TEMP TABLE")
    for table, name, kind, default in FORMAT_3_COLUMNS:
        if table in views:
            views[table].append(f"{default} AS {name}")
        else:
            script += f"ALTER TABLE temp.{table} ADD COLUMN {name} {kind} DEFAULT {default};"
    for table, selected in views.items():
        script += f"CREATE TEMP VIEW {table} AS SELECT {', '.join(selected)} FROM main.{table};"
    return script
