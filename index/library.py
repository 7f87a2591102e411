"""The song library: one SQLite file that holds the analysis of each song."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from melodysuite.errors import UsageError
from melodysuite.index import storage
from melodysuite.index.database import Database, path_from_sql, path_to_sql, valid_text
from melodysuite.index.lines import Line, PackedChroma, StoredLine
from melodysuite.index.songs import Analysis, Song
from melodysuite.index.values import Value, decode_value
from melodysuite.melody import Melody

if TYPE_CHECKING:
    from melodysuite.spectrum.chroma import Chroma

_SONGS = "SELECT id, path, title, artist, kind, duration, fingerprint, revision FROM songs"
_LINES = "SELECT hop, has_notes, data, id, song_id, rank, confirmed FROM lines"
_AMONG = "IN (SELECT value FROM json_each(?))"
_BATCH = 500


def default_library_path() -> Path:
    """The library in the user's data folder."""
    from platformdirs import user_data_path

    return user_data_path("melodysuite", appauthor=False) / "library.db"


class Library:
    """The library at `path`, or the user's own. Threads may share it; processes each open their own."""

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

    def songs(self, ids: Iterable[int] | None = None) -> list[Song]:
        """All songs, or those of `ids` that are still there, in order of id."""
        if ids is None:
            return self._songs("")
        return self._songs(f"WHERE id {_AMONG}", _as_json(ids))

    def song(self, song_id: int) -> Song | None:
        return next(iter(self.songs([song_id])), None)

    def song_at(self, path: str | os.PathLike[str]) -> Song | None:
        return next(iter(self._songs("WHERE path = ?", path_to_sql(os.path.realpath(path)))), None)

    def find(self, name: str | int | os.PathLike[str]) -> Song:
        """The one song that the user means by a path, an id, a title or a file name."""
        text = str(name)
        song = self.song_at(text) or (self.song(int(text)) if text.isdecimal() and len(text) < 18 else None)
        if song:
            return song
        wanted = text.casefold()
        named = [
            s
            for s in self.songs()
            if wanted in (s.title.casefold(), s.path.name.casefold(), s.path.stem.casefold())
        ]
        if len(named) != 1:
            count = f"{len(named)} songs are" if named else "no song is"
            raise UsageError(f"{count} called {text!r}; give a path or an id from `melodysuite index list`")
        return named[0]

    def line_ids(self) -> tuple[np.ndarray, np.ndarray]:
        """The id of every melody line, ascending, and the id of each one's song."""
        pairs = np.array(self._database.rows("SELECT id, song_id FROM lines"), np.int64).reshape(-1, 2)
        pairs = pairs[np.argsort(pairs[:, 0])]
        return pairs[:, 0].copy(), pairs[:, 1].copy()

    def lines(self, ids: Iterable[int] | None = None) -> Iterator[StoredLine]:
        """All melody lines, or those of `ids` that are still there, in order of id and a batch at a time."""
        wanted = sorted(self.line_ids()[0] if ids is None else set(ids))
        for start in range(0, len(wanted), _BATCH):
            yield from self._lines(f"WHERE id {_AMONG} ORDER BY id", _as_json(wanted[start : start + _BATCH]))

    def lines_of(self, song_id: int) -> list[StoredLine]:
        """A song's melody lines, likeliest first, and then its confirmed hums."""
        return self._lines("WHERE song_id = ? ORDER BY confirmed, rank, id", int(song_id))

    def bass(self, song_id: int) -> Line | None:
        rows = self._database.rows(
            "SELECT hop, has_notes, data FROM basses WHERE song_id = ?", [int(song_id)]
        )
        return next((Line(hop, bool(has_notes), data) for hop, has_notes, data in rows), None)

    def chroma(self, song_id: int) -> Chroma | None:
        sql = "SELECT hop, tuning_cents, peak, data FROM chromas WHERE song_id = ?"
        return next((PackedChroma(*row).unpack() for row in self._database.rows(sql, [int(song_id)])), None)

    def add_analyses(self, analyses: Iterable[Analysis]) -> list[int]:
        """Store ready-made analyses, many to a transaction, and return their songs' ids."""
        ids: list[int] = []
        remaining = iter(analyses)
        while batch := list(islice(remaining, _BATCH)):
            with self._database.transaction(write=True) as connection:
                revision = self._database.next_revision()
                ids += [storage.store_analysis(connection, analysis, revision) for analysis in batch]
        return ids

    def add_hum(self, song_id: int, melody: Melody | Line) -> int:
        """Keep a confirmed hum as one more line of a song, through moves and new analyses. Returns its id."""
        with self._database.transaction(write=True) as connection:
            if self.song(song_id) is None:
                raise UsageError(f"no song has the id {song_id}; see `melodysuite index list`")
            self._database.next_revision()
            return storage.store_line(connection, int(song_id), Line.of(melody), rank=0, confirmed=True)

    def remove(self, song_ids: Iterable[int]) -> int:
        """Forget songs, leave their files alone, and return how many there were."""
        self._database.require_sound()
        with self._database.transaction(write=True) as connection:
            self._database.next_revision()
            return connection.execute(f"DELETE FROM songs WHERE id {_AMONG}", [_as_json(song_ids)]).rowcount

    def values(
        self, name: str, version: int | None = None, ids: Iterable[int] | None = None
    ) -> dict[int, Value]:
        """What an application derived, by song id. With no `version`, whichever each song has."""
        sql = "SELECT song_id, layout, data FROM derived WHERE name = ?"
        parameters: list[Any] = [name]
        if version is not None:
            sql, parameters = f"{sql} AND version = ?", [name, version]
        if ids is not None:
            sql, parameters = f"{sql} AND song_id {_AMONG}", [*parameters, _as_json(ids)]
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

    @property
    def stamp(self) -> str:
        """Names this library in its present state. It changes when songs or lines are added or removed."""
        return "{}-{}".format(*self._database.rows("SELECT * FROM changes ORDER BY revision DESC LIMIT 1")[0])

    def descends_from(self, stamp: str) -> bool:
        """Whether this library once had that stamp, so that the ids of that time still mean the same."""
        revision, _, token = stamp.partition("-")
        return bool(
            self._database.rows("SELECT 1 FROM changes WHERE revision = ? AND token = ?", [revision, token])
        )

    def snapshot(self) -> AbstractContextManager[object]:
        """Within this block, the thread reads one state of the library whatever others write."""
        return self._database.transaction(write=False)

    @property
    def search_folder(self) -> Path:
        """Where applications keep search indexes. It may not exist yet, and may be deleted at any time."""
        return self.path.with_name(f"{self.path.name}.search")

    def _songs(self, condition: str, *parameters: Any) -> list[Song]:
        songs = []
        with self._database.transaction(write=False) as connection:
            for song_id, stored, title, *rest in connection.execute(
                f"{_SONGS} {condition} ORDER BY id", parameters
            ):
                path = path_from_sql(stored)
                songs.append(Song(song_id, path, title or valid_text(path.stem), *rest))
        return songs

    def _lines(self, condition: str, *parameters: Any) -> list[StoredLine]:
        rows = self._database.rows(f"{_LINES} {condition}", parameters)
        return [
            StoredLine(hop, bool(has_notes), data, line_id, song_id, rank, bool(confirmed))
            for hop, has_notes, data, line_id, song_id, rank, confirmed in rows
        ]


def _as_json(ids: Iterable[int]) -> str:
    return json.dumps([int(one) for one in ids])
