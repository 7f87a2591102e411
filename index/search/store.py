"""Keeping a search index, on disk and in memory, in step with its library.

An index is a few shards, which never change once written. New lines go into a new shard, which swallows
those that are small or have lost many lines. So adding a song touches little, whatever the library's size.
"""

from __future__ import annotations

import secrets
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

import numpy as np

from melodysuite.errors import InputError
from melodysuite.index.db.lines import StoredLine
from melodysuite.index.library import Library
from melodysuite.index.search.shard_files import Arrays, ShardFile, read_shard, write_shard

REMOVED = -1
"""The song id of a line that has left the library, or that holds nothing to search."""

_LEAST_LIVE_SHARE = 0.75

Progress = Callable[[int, int], None]
Entry = TypeVar("Entry")
Shard = TypeVar("Shard")


class ShardStore(ABC, Generic[Entry, Shard]):
    """One kind of index, in a folder of its own. Threads and processes may share it.

    Args:
        library: The library to follow.
        name: That of the folder.
        version: Must change whenever the same lines would make a different shard.
        capacity: The total `_size` of the entries that fill a shard.
    """

    def __init__(self, library: Library, *, name: str, version: str, capacity: int) -> None:
        self._library = library
        self._folder = library.search_folder / name
        self._version, self._capacity = version, capacity
        self._lock = threading.Lock()
        self._stamp = ""
        self._files: dict[str, ShardFile] = {}
        self._shards: tuple[Shard, ...] = ()

    @abstractmethod
    def _entry(self, line: StoredLine) -> Entry:
        """What is indexed of one line."""

    @abstractmethod
    def _size(self, entry: Entry) -> int:
        """In the unit of `capacity`."""

    @abstractmethod
    def _pack(self, entries: Sequence[Entry]) -> Arrays:
        """The arrays of a shard."""

    @abstractmethod
    def _unpack(self, arrays: Arrays, song_ids: np.ndarray) -> Shard:
        """From what `_pack` gave, with `line_ids` added, and the song that each line now belongs to."""

    def shards(self, progress: Progress | None = None) -> tuple[Shard, ...]:
        """Up to date at the time of the call, and untouched by later changes."""
        with self._lock:
            if self._library.stamp != self._stamp:
                with self._library.snapshot():
                    self._follow(self._library.stamp, progress)
            return self._shards

    def _follow(self, stamp: str, progress: Progress | None) -> None:
        self._open_files()
        line_ids, song_ids = self._library.line_ids()
        songs_of, missing = self._usable_files(line_ids, song_ids)
        for arrays in self._build(line_ids[missing], progress):
            name = self._keep(ShardFile(arrays, stamp))
            songs_of[name] = song_ids[np.searchsorted(line_ids, arrays["line_ids"])]
        for name in self._files.keys() - songs_of.keys():
            self._discard(name)
        self._shards = tuple(self._unpack(self._files[name].arrays, ids) for name, ids in songs_of.items())
        self._stamp = stamp

    def _open_files(self) -> None:
        """Take up what this or another process has written, and drop what is damaged or foreign."""
        with suppress(OSError):
            for path in self._folder.glob("[!.]*.shard"):
                if path.name not in self._files:
                    if opened := read_shard(path, version=self._version):
                        self._files[path.name] = opened
                    else:
                        self._discard(path.name)
        for name, file in list(self._files.items()):
            if not self._library.descends_from(file.stamp):
                self._discard(name)

    def _usable_files(self, line_ids: np.ndarray, song_ids: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """For each file worth keeping, the song of each line; and a mask of the lines that those lack."""
        missing = np.ones(len(line_ids), dtype=bool)
        songs_of: Arrays = {}
        if not len(line_ids):
            return songs_of, missing
        sizes = {name: int(file.arrays["size"][0]) for name, file in self._files.items()}
        places_of = {}
        for name in sorted(sizes, key=lambda name: -sizes[name]):
            held = self._files[name].arrays["line_ids"]
            places = np.minimum(np.searchsorted(line_ids, held), len(line_ids) - 1)
            live = (line_ids[places] == held) & missing[places]
            if live.mean() >= _LEAST_LIVE_SHARE:
                songs_of[name], places_of[name] = np.where(live, song_ids[places], REMOVED), places[live]
                missing[places[live]] = False
        for name in reversed(list(songs_of)):
            if len(songs_of[name]) <= 2 * missing.sum() and sizes[name] < self._capacity // 4:
                missing[places_of[name]] = True
                del songs_of[name]
        return songs_of, missing

    def _build(self, line_ids: np.ndarray, progress: Progress | None) -> Iterator[Arrays]:
        entries: dict[int, Entry] = {}
        size, total = 0, len(line_ids)
        for done, line in enumerate(self._library.lines(line_ids.tolist()), start=1):
            entries[line.id] = self._entry(line)
            size += self._size(entries[line.id])
            if size >= self._capacity or done == total:
                arrays = self._pack(list(entries.values()))
                yield arrays | {"line_ids": np.array(list(entries), np.int64), "size": np.array([size])}
                entries, size = {}, 0
            if progress:
                progress(done, total)

    def _keep(self, shard: ShardFile) -> str:
        path = self._folder / f"{secrets.token_hex(8)}.shard"
        with suppress(InputError):  # Beside a read-only library, the index lives in memory alone.
            write_shard(path, shard, version=self._version)
        self._files[path.name] = read_shard(path, version=self._version) or shard
        return path.name

    def _discard(self, name: str) -> None:
        self._files.pop(name, None)
        with suppress(OSError):
            (self._folder / name).unlink()
