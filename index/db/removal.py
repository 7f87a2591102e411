"""Removing songs so that it can be undone: the rows of one that has the user's data are set aside as JSON."""

from __future__ import annotations

import base64
import json
import time
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from melodysuite.errors import UsageError
from melodysuite.formats.album_images import is_cue_sheet
from melodysuite.index.db import catalogue, storage, user_data
from melodysuite.index.db.columns import AMONG, SONG_FIELDS, among, ids_to_sql, song_from_row
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.lines import inflate
from melodysuite.index.db.songs import FileState, Song
from melodysuite.index.db.user_data import UserData

# The analysis is kept too, since the file may be gone by the time that the song is restored.
_TABLES = (
    *("songs", "lines", "heard_lines", "basses", "chromas", "derived", "facts"),
    *("corrections", "earlier_corrections"),
)


@dataclass(frozen=True)
class RemovedSong:
    """A song that `restore_songs` can bring back, as it was when it was removed."""

    song: Song
    user_data: UserData
    removed: float
    """When, in Unix time."""

    def to_dict(self) -> dict[str, Any]:
        return {**self.song.to_dict(), "user_data": self.user_data.to_dict(), "removed": self.removed}


def remove(connection: Connection, song_ids: Sequence[int], *, keep: bool) -> int:
    """`keep` sets aside even the songs that have none of the user's data."""
    made = user_data.of_songs(connection, song_ids)
    set_aside(
        connection, [song.id for song in catalogue.songs(connection, song_ids) if keep or song.id in made]
    )
    rows = f"SELECT path, digest, size, modified_ns FROM songs WHERE NOT absent AND id {AMONG}"
    connection.execute(f"INSERT INTO excluded {rows}", ids_to_sql(song_ids))
    return storage.delete_songs(connection, song_ids)


def exclusions(connection: Connection) -> dict[Path, list[tuple[str, FileState]]]:
    """By file, each removed song's digest, and the file's size and time when it was removed."""
    found = defaultdict(list)
    for path, digest, *state in connection.execute("SELECT path, digest, size, modified_ns FROM excluded"):
        found[connection.paths.read(path)].append((digest, FileState(*state)))
    return dict(found)


def readmit(connection: Connection, path: Path) -> list[RemovedSong]:
    """The user has added a file again. Returns its songs that are set aside with the user's data."""
    stored = [connection.paths.store(path)]
    if not connection.execute("DELETE FROM excluded WHERE path = ?", stored).rowcount:
        return []
    ids = connection.execute("SELECT song_id FROM removed WHERE path = ?", stored).fetchall()
    return [one for one in removed_songs(connection, (row[0] for row in ids)) if one.user_data != UserData()]


def set_aside(connection: Connection, song_ids: Sequence[int]) -> None:
    """Keep a copy of songs that are about to be deleted. Their common time marks them as one removal."""
    made, now = user_data.of_songs(connection, song_ids), time.time()
    for song_id in song_ids:
        _set_aside(connection, song_id, made.get(song_id, UserData()), now)


def _set_aside(connection: Connection, song_id: int, made: UserData, now: float) -> None:
    tables = {}
    for table in _TABLES:
        key = "id" if table == "songs" else "song_id"
        cursor = connection.execute(f"SELECT * FROM {table} WHERE {key} = ? ORDER BY rowid", [song_id])
        names = [column[0] for column in cursor.description]
        tables[table] = [dict(zip(names, row, strict=True)) for row in cursor]
    kept = {"tables": tables, "user_data": made.to_dict()}
    text = json.dumps(kept, default=lambda data: {"base64": base64.b64encode(data).decode()})
    row = [song_id, now, tables["songs"][0]["path"], zlib.compress(text.encode())]
    connection.execute("INSERT INTO removed VALUES (?, ?, ?, ?)", row)


def removed_songs(connection: Connection, ids: Iterable[int] | None = None) -> list[RemovedSong]:
    condition, parameters = among("song_id", ids)
    sql = f"SELECT removed, data FROM removed WHERE {condition} ORDER BY removed DESC, song_id"
    found = []
    for removed, data in connection.execute(sql, parameters):
        kept = _unpacked(data)
        (row,), made = kept["tables"]["songs"], UserData(**kept["user_data"])
        song = song_from_row(connection.paths, [*map(row.get, SONG_FIELDS), made.corrections])
        found.append(RemovedSong(song, made, removed))
    return found


def put_back(connection: Connection, song_id: int) -> None:
    """Under its old id. It is absent if its file has since been added again, or found to have changed."""
    found = connection.execute("SELECT data FROM removed WHERE song_id = ?", [song_id]).fetchone()
    if found is None:
        raise UsageError(f"no removed song has the id {song_id}; see `melodysuite index removed`")
    tables = _unpacked(found[0])["tables"]
    (song,) = tables["songs"]
    was_absent = song["absent"]
    song |= {"absent": True, "bigrams": ""}
    for table in _TABLES:
        known = [column[1] for column in connection.execute(f"PRAGMA table_info({table})")]
        for row in tables.get(table, ()):
            # A line that has left the search comes back under a new id.
            names = [name for name in known if name in row and (table, name) != ("lines", "id")]
            sql = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
            connection.execute(sql, [row[name] for name in names])
    clashes = "part = :part OR fingerprint != :fingerprint OR sheet != :sheet"
    sql = f"SELECT 1 FROM songs WHERE path = :path AND NOT absent AND ({clashes})"
    is_displaced = connection.execute(sql, song).fetchone()
    storage.update_song(connection, song_id, {"absent": bool(was_absent or is_displaced)})
    connection.execute("DELETE FROM removed WHERE song_id = ?", [song_id])
    connection.execute("DELETE FROM excluded WHERE path = :path AND digest = :digest", song)


def forget(connection: Connection, song_ids: Sequence[int]) -> list[Path]:
    """Returns the file of each song that was there to forget."""
    stored = connection.execute(
        f"SELECT path FROM removed WHERE song_id {AMONG}", ids_to_sql(song_ids)
    ).fetchall()
    forgotten = f"IN (SELECT song_id FROM removed WHERE song_id {AMONG})"
    for column in ("first_id", "second_id"):
        connection.execute(f"DELETE FROM decisions WHERE {column} {forgotten}", ids_to_sql(song_ids))
    connection.execute(f"DELETE FROM removed WHERE song_id {AMONG}", ids_to_sql(song_ids))
    return [connection.paths.read(path) for (path,) in stored]


def discard_unused_uploads(connection: Connection, files: Iterable[Path]) -> None:
    """Delete those of the files that are the library's own copies, and that no song needs, removed or not."""
    sql = "SELECT 1 FROM songs WHERE path = :path UNION ALL SELECT 1 FROM removed WHERE path = :path"
    for file in set(files):
        is_ours = file.parent.parent == connection.paths.uploads
        if is_ours and not connection.execute(sql, {"path": connection.paths.store(file)}).fetchone():
            with suppress(OSError):
                file.unlink(missing_ok=True)
                if all(map(is_cue_sheet, rest := list(file.parent.iterdir()))):
                    for sheet in rest:
                        sheet.unlink()
                    file.parent.rmdir()


def _unpacked(data: bytes) -> dict[str, Any]:
    return json.loads(
        inflate(data), object_hook=lambda part: base64.b64decode(part["base64"]) if "base64" in part else part
    )
