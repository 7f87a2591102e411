"""The song library: one SQLite file that holds the analysis of each song."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite.index.db import line_rows, storage
from melodysuite.index.db.catalogue import default_library_path
from melodysuite.index.db.columns import AMONG, ids_to_sql
from melodysuite.index.db.database import LibraryError
from melodysuite.index.db.lines import Line, PackedChroma, StoredLine
from melodysuite.index.db.songs import Analysis, Song
from melodysuite.index.db.user_data import UserData
from melodysuite.index.db.values import Value, decode_value, encode_value

if TYPE_CHECKING:
    from melodysuite.spectrum.chroma import Chroma

LATEST_STAMP = "SELECT revision || '-' || token FROM changes ORDER BY revision DESC LIMIT 1"

_BATCH = 500


class Library(UserData):
    """A library of songs. Threads may share it; processes each open their own.

    A library of an older format is migrated as it is opened, or read as it is if it cannot be written.

    Args:
        path: Its file. By default, the user's own library.
        create: Make an empty one if there is none.

    Raises:
        LibraryError: There is no library at `path`, or it is damaged or of a newer format.

    Example:
        >>> from melodysuite.index import Library, analyse
        >>> with Library("renamed.db", create=True) as library:
        ...     ids = library.add_analyses([analyse("hum.wav")])
        ...     library.rename(library.find("hum.wav").id, title="First idea").title
        'First idea'
    """

    def line_ids(self) -> tuple[np.ndarray, np.ndarray]:
        """The id of every melody line, ascending, and the id of each one's song."""
        pairs = np.array(self._database.rows("SELECT id, song_id FROM lines"), np.int64).reshape(-1, 2)
        pairs = pairs[np.argsort(pairs[:, 0])]
        return pairs[:, 0].copy(), pairs[:, 1].copy()

    def lines(self, ids: Iterable[int] | None = None) -> Iterator[StoredLine]:
        """All melody lines, or those of `ids` that are still there, in order of id and a batch at a time."""
        wanted = sorted(self.line_ids()[0] if ids is None else set(ids))
        for start in range(0, len(wanted), _BATCH):
            yield from self._lines(f"id {AMONG} ORDER BY id", *ids_to_sql(wanted[start : start + _BATCH]))

    def lines_of(self, song_id: int) -> list[StoredLine]:
        """A song's melody lines, likeliest first, or its corrected one; and then its confirmed hums."""
        return self._lines("song_id = ? ORDER BY confirmed, rank, id", int(song_id))

    def heard_lines(self, song_id: int) -> list[Line]:
        """A song's melody lines as they were analysed, likeliest first, whatever has been corrected."""
        with self._database.transaction(write=False) as connection:
            return line_rows.heard(connection, int(song_id))

    def bass(self, song_id: int) -> Line | None:
        """A song's bass line. A pitch track has none."""
        rows = self._database.rows(
            "SELECT hop, has_notes, data FROM basses WHERE song_id = ?", [int(song_id)]
        )
        return next((Line(hop, bool(has_notes), data) for hop, has_notes, data in rows), None)

    def chroma(self, song_id: int) -> Chroma | None:
        """The strength of a song's twelve pitch classes over time. A pitch track has none."""
        sql = "SELECT hop, tuning_cents, peak, data FROM chromas WHERE song_id = ?"
        return next((PackedChroma(*row).unpack() for row in self._database.rows(sql, [int(song_id)])), None)

    def add_analyses(self, analyses: Iterable[Analysis]) -> list[int]:
        """Store ready-made analyses, many to a transaction. One with the path of a song replaces it.

        Returns:
            The ids of their songs, in the same order.

        Raises:
            LibraryError: The library is damaged or cannot be written.
        """
        ids: list[int] = []
        remaining = iter(analyses)
        while batch := list(islice(remaining, _BATCH)):
            with self._database.transaction(write=True) as connection:
                revision = self._database.next_revision()
                ids += [storage.store_whole_file(connection, analysis, revision) for analysis in batch]
        return ids

    def remove(self, song_ids: Iterable[int]) -> int:
        """Forget songs with their hums and corrections, but leave their files.

        Returns:
            How many there were. An id that no song has does nothing.

        Raises:
            LibraryError: The library is damaged or cannot be written.
        """
        self._database.require_sound()
        with self._database.transaction(write=True) as connection:
            self._database.next_revision()
            return storage.delete_songs(connection, list(song_ids))

    def values(
        self, name: str, version: int | None = None, ids: Iterable[int] | None = None
    ) -> dict[int, Value]:
        """What an application derived, by song id. With no `version`, whichever each song has."""
        sql = "SELECT song_id, layout, data FROM derived WHERE name = ?"
        parameters: list[Any] = [name]
        if version is not None:
            sql, parameters = f"{sql} AND version = ?", [name, version]
        if ids is not None:
            sql, parameters = f"{sql} AND song_id {AMONG}", [*parameters, *ids_to_sql(ids)]
        rows = self._database.rows(f"{sql} ORDER BY song_id", parameters)
        return {song_id: decode_value(layout, data) for song_id, layout, data in rows}

    def songs_without(self, name: str, version: int) -> list[int]:
        """The ids of songs that lack this version of a value. A new analysis drops a song's values."""
        sql = "SELECT id FROM songs EXCEPT SELECT song_id FROM derived WHERE name = ? AND version = ?"
        return [song_id for (song_id,) in self._database.rows(sql, [name, version])]

    def set_values(self, name: str, version: int, values: Mapping[int, Value]) -> None:
        """Keep a numeric array or a JSON value per song id, in place of any other version."""
        with self._database.transaction(write=True) as connection:
            storage.store_values(connection, name, version, values)

    def keep_result(self, song: Song, name: str, value: Value, *, version: str = "") -> bool:
        """Keep bytes, a numeric array or JSON that was worked out from a song, until it is analysed again.

        Args:
            song: As it was read before the work began.
            name: A song has one result of each name.
            version: Names everything else that the result depends on.

        Returns:
            False if it was not kept: the song has changed meanwhile, or the library cannot be written.
        """
        sql = "INSERT OR REPLACE INTO results SELECT id, ?, ?, ?, ? FROM songs WHERE id = ? AND revision = ?"
        row = [name, version, *encode_value(value), song.id, song.revision]
        try:
            with self._database.transaction(write=True) as connection:
                return connection.execute(sql, row).rowcount > 0
        except LibraryError:
            return False

    def kept_result(self, song_id: int, name: str, *, version: str = "") -> Value:
        """What `keep_result` kept under this name and version, or None."""
        sql = "SELECT layout, data FROM results WHERE song_id = ? AND name = ? AND version = ?"
        return next(
            (decode_value(*row) for row in self._database.rows(sql, [int(song_id), name, version])), None
        )

    @property
    def stamp(self) -> str:
        """Names this library in its present state. It changes when songs or lines are added or removed."""
        return str(self._database.rows(LATEST_STAMP)[0][0])

    def descends_from(self, stamp: str) -> bool:
        """Whether this library once had that stamp, so that the ids of that time still mean the same."""
        revision, _, token = stamp.partition("-")
        return bool(
            self._database.rows("SELECT 1 FROM changes WHERE revision = ? AND token = ?", [revision, token])
        )

    @property
    def search_folder(self) -> Path:
        """Where applications keep search indexes. It may not exist yet, and may be deleted at any time."""
        return self.path.with_name(f"{self.path.name}.search")

    @property
    def uploads_folder(self) -> Path:
        """Where the files that are added on the web page are kept. It may not exist."""
        return self.path.with_name(f"{self.path.name}.songs")

    def _lines(self, condition: str, *parameters: Any) -> list[StoredLine]:
        with self._database.transaction(write=False) as connection:
            return line_rows.select(connection, condition, parameters)


@contextmanager
def library_unless_empty(path: str | os.PathLike[str] | None) -> Iterator[Library]:
    """Open a library or make one. One that was made here and gets no song goes again, with its folders."""
    file = Path(os.path.realpath(default_library_path() if path is None else path))
    made = [place for place in (file, *file.parents) if not os.path.lexists(place)]
    library = Library(file, create=True)
    try:
        yield library
    finally:
        with suppress(LibraryError, OSError):
            with library:
                unused = made and not len(library)
            if unused and not Path(f"{file}-wal").exists():  # With a log, another process has it open.
                file.unlink()
                for folder in made[1:]:
                    folder.rmdir()
