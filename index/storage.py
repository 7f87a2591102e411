"""Writing songs. Each function runs inside its caller's transaction."""

from collections.abc import Mapping
from pathlib import Path
from sqlite3 import Connection

from melodysuite.index.database import path_from_sql, path_to_sql, valid_text
from melodysuite.index.files import KnownFile
from melodysuite.index.lines import Line
from melodysuite.index.songs import Analysis, FileState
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


def known_files(connection: Connection) -> dict[Path, KnownFile]:
    rows = connection.execute("SELECT id, path, analyser, size, modified_ns, fingerprint FROM songs")
    files = (
        KnownFile(song_id, path_from_sql(path), FileState(*state), analyser)
        for song_id, path, analyser, *state in rows
    )
    return {file.path: file for file in files}


def relocate(connection: Connection, places: Mapping[int, tuple[Path, FileState]]) -> None:
    """Give songs their new paths, which may be each other's.

    A song whose file was overwritten goes, and leaves its hums to the song that took its place.
    """
    places = {
        song_id: place
        for song_id, place in places.items()
        if connection.execute("UPDATE songs SET path = id WHERE id = ?", [song_id]).rowcount
    }
    for song_id, (path, state) in places.items():
        where = path_to_sql(path)
        connection.execute(
            "INSERT INTO lines SELECT NULL, ?, rank, confirmed, hop, has_notes, data FROM lines "
            "WHERE confirmed AND song_id = (SELECT id FROM songs WHERE path = ?)",
            [song_id, where],
        )
        connection.execute("DELETE FROM songs WHERE path = ?", [where])
        connection.execute(
            "UPDATE songs SET path = ?, modified_ns = ? WHERE id = ?", [where, state.modified_ns, song_id]
        )
