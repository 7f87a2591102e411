"""The index of a library's melody lines."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from melodysuite.index.db.lines import StoredLine
from melodysuite.index.library import Library
from melodysuite.index.search.melody.segmentation import line_notes
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.melody.windows import Windows
from melodysuite.index.search.shard_files import Arrays
from melodysuite.index.search.store import REMOVED, ShardStore

FORMAT_VERSION = 2
SHARD_NOTES = 2_000_000

_Entry = tuple[np.ndarray, bool]  # A line's notes, and whether they were heard rather than written.


@dataclass(frozen=True, eq=False)
class MelodyShard:
    """Some of a library's lines, ready to be searched."""

    line_ids: np.ndarray
    song_ids: np.ndarray
    """Per line; `REMOVED` for one that has left the library or has no tune."""
    tunes: Tunes
    windows: Windows

    @staticmethod
    def of(tunes: Tunes, song_ids: np.ndarray, centroids: np.ndarray | None = None) -> MelodyShard:
        """A shard with no library behind it. Without `centroids`, it can only be swept or scanned."""
        return MelodyShard(np.arange(len(song_ids)), song_ids, tunes, Windows.of(tunes, centroids))

    def without(self, line_ids: Collection[int]) -> MelodyShard:
        """As if these lines had left the library."""
        if not line_ids:
            return self
        return replace(
            self, song_ids=np.where(np.isin(self.line_ids, list(line_ids)), REMOVED, self.song_ids)
        )

    @property
    def note_count(self) -> int:
        return len(self.tunes.tick)

    @property
    def has_windows(self) -> bool:
        return len(self.windows.start_tick) > 0

    @property
    def live_lines(self) -> np.ndarray:
        return np.flatnonzero(self.song_ids != REMOVED)

    @cached_property
    def live_note_count(self) -> int:
        return int(np.diff(self.tunes.first_note)[self.live_lines].sum())


class MelodyStore(ShardStore[_Entry, MelodyShard]):
    def __init__(self, library: Library, centroids: np.ndarray) -> None:
        version = f"{FORMAT_VERSION}-{zlib.crc32(centroids.tobytes())}"
        super().__init__(library, name="humming", version=version, capacity=SHARD_NOTES)
        self._centroids = centroids

    def _entry(self, line: StoredLine) -> _Entry:
        return line_notes(line), not line.has_notes

    def _size(self, entry: _Entry) -> int:
        return len(entry[0])

    def _pack(self, entries: Sequence[_Entry]) -> Arrays:
        tunes = Tunes.of([notes for notes, _ in entries], [heard for _, heard in entries])
        windows = Windows.of(tunes, self._centroids)
        return tunes._asdict() | windows._asdict()

    def _unpack(self, arrays: Arrays, song_ids: np.ndarray) -> MelodyShard:
        tunes = Tunes(*(arrays[name] for name in Tunes._fields))
        windows = Windows(*(arrays[name] for name in Windows._fields))
        has_tune = np.diff(tunes.first_note) > 1
        return MelodyShard(arrays["line_ids"], np.where(has_tune, song_ids, REMOVED), tunes, windows)
