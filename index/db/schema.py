"""The library's file format. A release that changes it raises FORMAT_VERSION and adds a migration."""

APPLICATION_ID = int.from_bytes(b"MELO")
FORMAT_VERSION = 2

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

# Temporary names hide the file's own, so a library that cannot be migrated reads as if it had been.
FORMAT_1_AS_CURRENT = f"""
PRAGMA temp_store = MEMORY;
CREATE TEMP VIEW songs AS SELECT
    *, '' AS part, fingerprint AS digest, 0.0 AS starts, NULL AS ends, 0 AS absent, 0 AS part_count,
    '' AS sheet, NULL AS encoding, NULL AS own_title, NULL AS own_artist
FROM main.songs;
CREATE TEMP VIEW lines AS SELECT *, 0 AS corrected FROM main.lines;
{FORMAT_2_TABLES.replace("CREATE TABLE", "CREATE TEMP TABLE")}
"""
