"""Keeping a library's shards, on disk and in memory, in step with the library."""

from __future__ import annotations

import secrets
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from melodysuite.apps.humming.segmentation import line_notes
from melodysuite.apps.humming.shards import Shard, read_shard, write_shard
from melodysuite.apps.humming.tunes import Tunes
from melodysuite.errors import InputError
from melodysuite.index import Library

# Raise this whenever the same lines would make a different shard.
FORMAT_VERSION = 1
SHARD_NOTES = 2_000_000
REMOVED = -1

Progress = Callable[[int, int], None]
_Entry = tuple[int, np.ndarray, bool]


class Shelf(NamedTuple):
    """A shard as the library now stands."""

    shard: Shard
    song_ids: np.ndarray
    """Per line; `REMOVED` for one that has left the library or has no tune."""


class SearchIndex:
    """New lines go into a new shard, which swallows those that are small or have lost many lines."""

    def __init__(self, library: Library, shapes: np.ndarray) -> None:
        self._library = library
        self._shapes = shapes
        self._recipe = f"{FORMAT_VERSION}-{zlib.crc32(shapes.tobytes())}"
        self._folder = library.search_folder / "humming"
        self._lock = threading.Lock()
        self._stamp = ""
        self._shards: dict[str, tuple[Shard, str]] = {}
        self._shelves: tuple[Shelf, ...] = ()

    def shelves(self, progress: Progress | None = None) -> tuple[Shelf, ...]:
        """Up to date at the time of the call, and untouched by later changes."""
        with self._lock:
            if self._library.stamp != self._stamp:
                with self._library.snapshot():
                    self._follow(self._library.stamp, progress)
            return self._shelves

    def _follow(self, stamp: str, progress: Progress | None) -> None:
        self._open_files()
        line_ids, song_ids = self._library.line_ids()
        missing = np.ones(len(line_ids), dtype=bool)
        kept: dict[str, Shelf] = {}
        for name, (shard, _) in sorted(self._shards.items(), key=lambda item: -item[1][0].note_count):
            present = np.isin(shard.line_ids, line_ids[missing])
            if present.mean() >= 0.75:
                places = np.searchsorted(line_ids, shard.line_ids[present])
                missing[places] = False
                kept[name] = Shelf(shard, np.full(len(present), REMOVED))
                kept[name].song_ids[present] = song_ids[places]

        pending = int(missing.sum())
        for name, (shard, songs) in reversed(list(kept.items())):
            if len(songs) <= 2 * pending and shard.note_count < SHARD_NOTES // 4:
                missing |= np.isin(line_ids, shard.line_ids[songs != REMOVED])
                pending += len(songs)
                del kept[name]

        for shard in self._build(line_ids[missing], progress):
            name = self._keep(shard, stamp)
            kept[name] = Shelf(self._shards[name][0], song_ids[np.searchsorted(line_ids, shard.line_ids)])
        for name in self._shards.keys() - kept.keys():
            self._discard(name)
        self._shelves, self._stamp = tuple(map(_without_silent_lines, kept.values())), stamp

    def _open_files(self) -> None:
        """Take up what this or another process has written, and drop what is damaged or foreign."""
        with suppress(OSError):
            for path in self._folder.glob("[!.]*.shard"):
                if path.name not in self._shards:
                    if opened := read_shard(path, recipe=self._recipe):
                        self._shards[path.name] = opened
                    else:
                        self._discard(path.name)
        for name, (_, stamp) in list(self._shards.items()):
            if not self._library.descends_from(stamp):
                self._discard(name)

    def _build(self, line_ids: np.ndarray, progress: Progress | None) -> Iterator[Shard]:
        entries: list[_Entry] = []
        notes = 0
        for done, line in enumerate(self._library.lines(line_ids.tolist()), start=1):
            entries.append((line.id, line_notes(line), not line.has_notes))
            notes += len(entries[-1][1])
            if notes >= SHARD_NOTES or done == len(line_ids):
                ids, tables, heard = zip(*entries, strict=True)
                yield Shard.of(ids, Tunes.of(tables, heard), self._shapes)
                entries, notes = [], 0
            if progress:
                progress(done, len(line_ids))

    def _keep(self, shard: Shard, stamp: str) -> str:
        path = self._folder / f"{secrets.token_hex(8)}.shard"
        with suppress(InputError):  # Beside a read-only library, the index lives in memory alone.
            write_shard(path, shard, recipe=self._recipe, stamp=stamp)
        self._shards[path.name] = read_shard(path, recipe=self._recipe) or (shard, stamp)
        return path.name

    def _discard(self, name: str) -> None:
        self._shards.pop(name, None)
        with suppress(OSError):
            (self._folder / name).unlink()


def _without_silent_lines(shelf: Shelf) -> Shelf:
    return Shelf(shelf.shard, np.where(np.diff(shelf.shard.tunes.first_note) > 1, shelf.song_ids, REMOVED))
