"""Writing songs. Each function runs inside its caller's transaction."""

from collections.abc import Mapping
from sqlite3 import Connection

from melodysuite.index.database import path_to_sql, valid_text
from melodysuite.index.lines import Line
from melodysuite.index.songs import Analysis
from melodysuite.index.values import Value, encode_value

_SONG_COLUMNS = "title, artist, kind, duration, fingerprint, revision, analyser, size, modified_ns"


def store_analysis(connection: Connection, analysis: Analysis, revision: int) -> int:
    """Add a song, or replace the analysis of the song at that path, which keeps its id and confirmed hums."""
    file, path = analysis.file, path_to_sql(analysis.path)
    row = (
        *(valid_text(analysis.title), valid_text(analysis.artist), analysis.kind, float(analysis.duration)),
        *(file.fingerprint, revision, analysis.analyser, file.size, file.modified_ns, path),
    )
    marks = ", ".join("?" * (len(row) - 1))
    if known := connection.execute("SELECT id FROM songs WHERE path = ?", [path]).fetchone():
        song_id = known[0]
        connection.execute(f"UPDATE songs SET ({_SONG_COLUMNS}) = ({marks}) WHERE path = ?", row)
        connection.execute("DELETE FROM lines WHERE song_id = ? AND NOT confirmed", [song_id])
        for table in ("basses", "chromas", "derived"):
            connection.execute(f"DELETE FROM {table} WHERE song_id = ?", [song_id])
    else:
        song_id = connection.execute(
            f"INSERT INTO songs ({_SONG_COLUMNS}, path) VALUES ({marks}, ?)", row
        ).lastrowid
    for rank, line in enumerate(analysis.lines):
        store_line(connection, song_id, line, rank=rank, confirmed=False)
    if bass := analysis.bass:
        connection.execute(
            "INSERT INTO basses VALUES (?, ?, ?, ?)", [song_id, bass.hop, bass.has_notes, bass.data]
        )
    if chroma := analysis.chroma:
        columns = [song_id, chroma.hop, chroma.tuning_cents, chroma.peak, chroma.data]
        connection.execute("INSERT INTO chromas VALUES (?, ?, ?, ?, ?)", columns)
    for (name, version), value in analysis.values.items():
        store_values(connection, name, version, {song_id: value})
    return int(song_id)


def store_line(connection: Connection, song_id: int, line: Line, *, rank: int, confirmed: bool) -> int:
    cursor = connection.execute(
        "INSERT INTO lines (song_id, rank, confirmed, hop, has_notes, data) VALUES (?, ?, ?, ?, ?, ?)",
        [song_id, rank, confirmed, line.hop, line.has_notes, line.data],
    )
    return cursor.lastrowid or 0


def store_values(connection: Connection, name: str, version: int, values: Mapping[int, Value]) -> None:
    """Songs that have been removed meanwhile are passed over."""
    connection.executemany(
        "INSERT OR REPLACE INTO derived SELECT id, ?, ?, ?, ? FROM songs WHERE id = ?",
        ((name, version, *encode_value(value), int(song_id)) for song_id, value in values.items()),
    )
