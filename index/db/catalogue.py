"""The first layer of `Library`: opening it, and finding its songs."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.album_images import CueSheets
from melodysuite.index.db import storage
from melodysuite.index.db.columns import AMONG, SONG_COLUMNS, ids_to_sql, path_to_sql, song_from_row
from melodysuite.index.db.database import Database
from melodysuite.index.db.files import glance, looks_unchanged, read_file_state, sheet_digest
from melodysuite.index.db.songs import Song
from melodysuite.index.db.systems import is_respelt
from melodysuite.index.db.words import folded

_LONGEST_ID = 17


def default_library_path() -> Path:
    """The library in the user's data folder.

    Example:
        >>> from melodysuite.index import default_library_path
        >>> default_library_path().name
        'library.db'
    """
    from platformdirs import user_data_path

    return user_data_path("melodysuite", appauthor=False) / "library.db"


class Catalogue:
    def __init__(self, path: str | os.PathLike[str] | None = None, *, create: bool = False) -> None:
        self.path = Path(os.path.realpath(default_library_path() if path is None else path))
        self._database = Database(self.path, create=create)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return int(self._database.rows("SELECT count(*) FROM songs")[0][0])

    def snapshot(self) -> AbstractContextManager[object]:
        """Within this block, the thread reads one state of the library whatever others write."""
        return self._database.transaction(write=False)

    def songs(self, ids: Iterable[int] | None = None) -> list[Song]:
        """All songs, or those of `ids` that are still there, in order of id."""
        return self._songs("1") if ids is None else self._songs(f"id {AMONG}", ids_to_sql(ids))

    def song(self, song_id: int) -> Song | None:
        """The song with this id, if it is still there."""
        return next(iter(self.songs([song_id])), None)

    def songs_at(self, path: str | os.PathLike[str]) -> list[Song]:
        """The songs of one file, in order of id."""
        file = Path(os.path.realpath(path))
        if songs := self._songs("path = ?", [path_to_sql(file)]):
            return songs
        try:
            size = glance(file).size
        except InputError:
            return []
        return [song for song in self._songs("size = ?", [size]) if is_respelt(song.path, file)]

    def song_at(self, path: str | os.PathLike[str]) -> Song | None:
        """The song of a file, or the first of its songs."""
        return next((song for song in self.songs_at(path) if not song.absent), None)

    def recognise(self, path: str | os.PathLike[str]) -> list[Song]:
        """The songs that were analysed from just this content, so that it need not be analysed again.

        Returns:
            The songs of the file if it is unchanged, or else those of a file that it is a copy of. None
            for a file that is new, changed or unreadable.
        """
        file = Path(os.path.realpath(path))
        try:
            state = glance(file)
            with self._database.transaction(write=False) as connection:
                alike = storage.known_files(connection, "size = ?", [state.size])
            if file in alike and looks_unchanged(state, alike[file].state):
                state = alike[file].state
            elif alike:
                state = read_file_state(file)
        except InputError as error:
            if error.path != str(file):
                raise
            return []
        for known in sorted(alike.values(), key=lambda known: known.path != file):
            as_split = known.path != file or known.layout.sheet == sheet_digest(file, CueSheets())
            if known.state.fingerprint == state.fingerprint and as_split:
                return self.songs(song.id for song in known.songs)
        return []

    def find(self, name: str | int | os.PathLike[str]) -> Song:
        """The one song that the user means by a path, `path#number`, an id, a title or a file name.

        Raises:
            UsageError: No song goes by that name, or several do.
        """
        text = str(name)
        book, _, number = text.rpartition("#")
        named = (
            [song for song in self.songs_at(text) if not song.absent]
            or (self.songs([int(text)]) if text.isdecimal() and len(text) <= _LONGEST_ID else [])
            or [song for song in self.songs_at(book) if song.part == number and not song.absent]
            or self._called(text)
        )
        if len(named) != 1:
            count = f"{len(named)} songs are" if named else "no song is"
            raise UsageError(f"{count} called {text!r}; give a path or an id from `melodysuite index list`")
        return named[0]

    def _called(self, name: str) -> list[Song]:
        """Accents count only where they tell songs apart."""
        songs = self.songs()
        for plain in (lambda text: unicodedata.normalize("NFC", text).casefold(), folded):
            wanted = plain(name)
            if named := [s for s in songs if wanted in map(plain, (s.title, s.path.name, s.path.stem))]:
                return named
        return []

    def _require(self, song_id: int) -> Song:
        if song := self.song(song_id):
            return song
        raise UsageError(f"no song has the id {song_id}; see `melodysuite index list`")

    def _songs(self, condition: str, parameters: Sequence[Any] = ()) -> list[Song]:
        sql = f"SELECT {SONG_COLUMNS} FROM songs WHERE {condition} ORDER BY id"
        with self._database.transaction(write=False) as connection:
            return [song_from_row(row) for row in connection.execute(sql, parameters)]
