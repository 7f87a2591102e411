"""Writing songs. Each function runs inside its caller's transaction."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from melodysuite.index.db import facts, line_rows, signatures
from melodysuite.index.db.columns import AMONG, ids_to_sql, searched_text, valid_text
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.files import KnownFile, KnownSong
from melodysuite.index.db.songs import Analysis, FileState, Layout, Part
from melodysuite.index.db.values import store_values
from melodysuite.index.db.words import bigrams

_ANALYSIS_TABLES = ("basses", "chromas", "derived", "results", "signatures")
_FILE_COLUMNS = (
    *("path", "title", "artist", "kind", "duration", "fingerprint", "revision", "analyser", "size"),
    *("modified_ns", "part", "digest", "starts", "ends", "absent", "part_count", "sheet", "encoding"),
    "audio_track",
)


def known_songs(connection: Connection, condition: str, parameters: Sequence[Any] = ()) -> list[KnownSong]:
    sql = f"""
        SELECT id, path, kind, duration, analyser, absent, size, modified_ns, fingerprint,
            part_count, sheet, encoding, audio_track, part, digest, title, artist, starts, ends
        FROM songs WHERE {condition} ORDER BY absent, id
    """
    songs = []
    for song_id, path, kind, duration, analyser, absent, *rest in connection.execute(sql, parameters):
        state, layout, part = FileState(*rest[:3]), Layout(*rest[3:7]), Part(*rest[7:])
        path = connection.paths.read(path)
        songs.append(KnownSong(song_id, path, part, kind, duration, analyser, absent, state, layout))
    return songs


def songs_of_file(connection: Connection, path: Path) -> list[KnownSong]:
    """Those that it holds, and then those that have left it."""
    return known_songs(connection, "path = ?", [connection.paths.store(path)])


def known_files(
    connection: Connection, condition: str = "1", parameters: Sequence[Any] = ()
) -> dict[Path, KnownFile]:
    files: dict[Path, KnownFile] = {}
    for song in known_songs(connection, f"NOT absent AND {condition}", parameters):
        files.setdefault(song.path, KnownFile(song.path, song.state, song.layout, [])).songs.append(song)
    return files


def store_whole_file(connection: Connection, analysis: Analysis, revision: int) -> int:
    """Add a song, or replace the analysis of the song at that path."""
    sql = "SELECT id FROM songs WHERE path = ? AND part = '' AND NOT absent"
    known = connection.execute(sql, [connection.paths.store(analysis.path)]).fetchone()
    song_id = known[0] if known else new_song(connection)
    part = Part("", analysis.file.fingerprint, analysis.title, analysis.artist)
    place_song(connection, song_id, analysis.path, analysis.file, Layout(), part)
    store_analysis(connection, song_id, analysis, revision)
    return int(song_id)


def new_song(connection: Connection) -> int:
    """A blank row, for `place_song` and `store_analysis` to fill."""
    cursor = connection.execute("""
        INSERT INTO songs (
            path, title, artist, kind, fingerprint, analyser, duration, revision, size, modified_ns, absent
        ) VALUES ('', '', '', '', '', '', 0, 0, 0, 0, TRUE)
    """)
    return cursor.lastrowid or 0


def place_song(
    connection: Connection, song_id: int, path: Path, state: FileState, layout: Layout, part: Part
) -> None:
    """Record which part of which file a song is."""
    names = {"title": valid_text(part.title), "artist": valid_text(part.artist)}
    span = {"part": valid_text(part.number), "digest": part.digest, "starts": part.start, "ends": part.end}
    file = {"path": connection.paths.store(path), **vars(state), **vars(layout)}
    update_song(connection, song_id, {"absent": False, **file, **names, **span})


def update_song(connection: Connection, song_id: int, columns: Mapping[str, Any]) -> None:
    """Set columns, and keep the full-text index in step. No trigger may: a file's schema is not trusted."""
    assignments = ", ".join(f"{column} = ?" for column in columns)
    connection.execute(f"UPDATE songs SET {assignments} WHERE id = ?", [*columns.values(), song_id])
    sql = "SELECT bigrams, coalesce(own_title, title), coalesce(own_artist, artist), path FROM songs"
    indexed, *names = connection.execute(f"{sql} WHERE id = ?", [song_id]).fetchone()
    if (wanted := bigrams(searched_text(*names))) != indexed:
        if indexed:
            _unindex(connection, [song_id])
        connection.execute("UPDATE songs SET bigrams = ? WHERE id = ?", [wanted, song_id])
        connection.execute("INSERT INTO songs_fts (rowid, bigrams) VALUES (?, ?)", [song_id, wanted])


def store_analysis(connection: Connection, song_id: int, analysis: Analysis, revision: int) -> None:
    """Replace a song's analysis and drop what was worked out from it. The user's data stays."""
    connection.execute(
        "UPDATE songs SET kind = ?, duration = ?, analyser = ?, revision = ? WHERE id = ?",
        [analysis.kind, float(analysis.duration), analysis.analyser, revision, song_id],
    )
    for table in _ANALYSIS_TABLES:
        connection.execute(f"DELETE FROM {table} WHERE song_id = ?", [song_id])
    line_rows.set_heard(connection, song_id, analysis.lines)
    facts.store(connection, song_id, facts.with_range(analysis.facts, next(iter(analysis.lines), None)))
    if bass := analysis.bass:
        connection.execute(
            "INSERT INTO basses VALUES (?, ?, ?, ?)", [song_id, bass.hop, bass.has_notes, bass.data]
        )
    if chroma := analysis.chroma:
        columns = [song_id, chroma.hop, chroma.tuning_cents, chroma.peak, chroma.data]
        connection.execute("INSERT INTO chromas VALUES (?, ?, ?, ?, ?)", columns)
    for (name, version), value in analysis.values.items():
        store_values(connection, name, version, {song_id: value})
    signatures.work_out(connection, song_id)


def take_over(connection: Connection, song_id: int, other_id: int) -> None:
    """Give a song the file and the analysis of another, which is deleted. The user's data stays as it is."""
    sql = f"SELECT {', '.join(_FILE_COLUMNS)} FROM songs WHERE id = ?"
    columns = dict(zip(_FILE_COLUMNS, connection.execute(sql, [other_id]).fetchone(), strict=True))
    line_rows.set_heard(connection, song_id, line_rows.heard(connection, other_id))
    for table, rows in (*((table, "1") for table in _ANALYSIS_TABLES), ("facts", "NOT corrected")):
        connection.execute(f"DELETE FROM {table} WHERE {rows} AND song_id = ?", [song_id])
        connection.execute(
            f"UPDATE {table} SET song_id = ? WHERE {rows} AND song_id = ?", [song_id, other_id]
        )
    delete_songs(connection, [other_id])
    update_song(connection, song_id, columns)


def delete_songs(connection: Connection, song_ids: Sequence[int]) -> int:
    _unindex(connection, song_ids)
    return connection.execute(f"DELETE FROM songs WHERE id {AMONG}", ids_to_sql(song_ids)).rowcount


def mark_absent(connection: Connection, song_ids: Iterable[int]) -> None:
    connection.execute(f"UPDATE songs SET absent = TRUE WHERE id {AMONG}", ids_to_sql(song_ids))


def relocate(connection: Connection, places: Mapping[Path, tuple[Path, FileState]]) -> None:
    """Move the songs of files to their new paths, which may be each other's.

    The songs of a file that was overwritten become absent.
    """
    moving = {old: songs_of_file(connection, old) for old in places}
    leaving = {song.id for songs in moving.values() for song in songs}
    mark_absent(connection, leaving)
    for old, (path, state) in places.items():
        where = connection.paths.store(path)
        connection.execute("UPDATE songs SET absent = TRUE WHERE path = ?", [where])
        connection.execute(
            "UPDATE excluded SET path = ? WHERE path = ?", [where, connection.paths.store(old)]
        )
        for song in moving[old]:
            columns = {"path": where, "modified_ns": state.modified_ns, "absent": song.absent}
            update_song(connection, song.id, columns)


def _unindex(connection: Connection, song_ids: Iterable[int]) -> None:
    entries = f"SELECT 'delete', id, bigrams FROM songs WHERE id {AMONG}"
    connection.execute(f"INSERT INTO songs_fts (songs_fts, rowid, bigrams) {entries}", ids_to_sql(song_ids))
