"""Finding a library's songs: by id, by file, by content, and as a user names them."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.album_images import CueSheets
from melodysuite.index.db import storage
from melodysuite.index.db.columns import AMONG, SONG_COLUMNS, ids_to_sql, song_from_row
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.files import glance, looks_unchanged, read_file_state, sheet_digest
from melodysuite.index.db.songs import Song
from melodysuite.index.db.systems import is_respelt
from melodysuite.index.db.words import folded

_LONGEST_ID = 17  # Digits. A longer number may not fit an SQLite integer, and is taken for a title.


def default_library_path() -> Path:
    """The library in the user's data folder.

    Example:
        >>> from melodysuite.index import default_library_path
        >>> default_library_path().name
        'library.db'
    """
    from platformdirs import user_data_path

    return user_data_path("melodysuite", appauthor=False) / "library.db"


def select(connection: Connection, condition: str, parameters: Sequence[Any] = ()) -> list[Song]:
    rows = connection.execute(f"SELECT {SONG_COLUMNS} FROM songs WHERE {condition} ORDER BY id", parameters)
    return [song_from_row(connection.paths, row) for row in rows]


def songs(connection: Connection, ids: Iterable[int] | None = None) -> list[Song]:
    return select(connection, "1") if ids is None else select(connection, f"id {AMONG}", ids_to_sql(ids))


def require(connection: Connection, song_id: int) -> Song:
    for song in songs(connection, [song_id]):
        return song
    raise UsageError(f"no song has the id {song_id}; see `melodysuite index list`")


def songs_at(connection: Connection, path: str | os.PathLike[str]) -> list[Song]:
    file = Path(os.path.realpath(path))
    if found := select(connection, "path = ?", [connection.paths.store(file)]):
        return found
    try:
        size = glance(file).size
    except InputError:
        return []
    return [song for song in select(connection, "size = ?", [size]) if is_respelt(song.path, file)]


def recognise(connection: Connection, path: str | os.PathLike[str]) -> list[Song]:
    file = Path(os.path.realpath(path))
    try:
        state = glance(file)
        # A file is heard on its usual track unless the caller says otherwise.
        alike = storage.known_files(connection, "size = ? AND audio_track IS NULL", [state.size])
        if file in alike and looks_unchanged(state, alike[file].state):
            state = alike[file].state
        elif alike:
            state = read_file_state(file)
    except InputError:
        return []
    for known in sorted(alike.values(), key=lambda known: known.path != file):
        as_split = known.path != file or known.layout.sheet == sheet_digest(file, CueSheets())
        if known.state.fingerprint == state.fingerprint and as_split:
            return songs(connection, (song.id for song in known.songs))
    return []


def find(connection: Connection, name: str) -> Song:
    """A song that has left its file answers to its path only if no other does."""
    book, _, number = name.rpartition("#")
    at_path = songs_at(connection, name)
    named = (
        [song for song in at_path if not song.absent]
        or (songs(connection, [int(name)]) if name.isdecimal() and len(name) <= _LONGEST_ID else [])
        or [song for song in songs_at(connection, book) if song.part == number and not song.absent]
        or at_path
        or _called(songs(connection), name)
    )
    if len(named) != 1:
        count = f"{len(named)} songs are" if named else "no song is"
        raise UsageError(f"{count} called {name!r}; give a path or an id from `melodysuite index list`")
    return named[0]


def _called(among: Sequence[Song], name: str) -> list[Song]:
    """Accents count only where they tell songs apart."""
    for plain in (lambda text: unicodedata.normalize("NFC", text).casefold(), folded):
        wanted = plain(name)
        if named := [s for s in among if wanted in map(plain, (s.title, s.path.name, s.path.stem))]:
            return named
    return []
