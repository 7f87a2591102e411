"""The index of a library's songs for cover search: an inverted index of sketches, and coarse frames."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.description import PARTS, Description, frame_values, stored_accompaniment
from melodysuite.apps.covers.frames import COARSE_HOP, profiles
from melodysuite.apps.covers.fusion import cover_model
from melodysuite.apps.covers.melodies import NO_TUNE
from melodysuite.apps.covers.sketch import sketch
from melodysuite.index import Library, StoredLine
from melodysuite.index.search.centroids import fit_centroids, inverted_lists, nearest_centroids
from melodysuite.index.search.shard_files import Arrays
from melodysuite.index.search.store import REMOVED, ShardStore
from melodysuite.runtime.jit import kernel

FORMAT_VERSION = 1
SHARD_FRAMES = 4_000_000

_OUTLINE_SCALE = 100
_SKETCH_LENGTH = 127
_SAMPLES_PER_CENTROID = 30
# Fewer sketches, those of some 150 songs, make one list. Probing it all is quicker than importing k-means.
_FEWEST_CLUSTERED = 4000


class _Entry(NamedTuple):
    outline: np.ndarray
    sketches: np.ndarray


class SketchShard(NamedTuple):
    song_ids: np.ndarray
    """Per line. A song is indexed under its first line, and its others are `REMOVED`."""
    outlines: np.ndarray
    """The coarse frames of all songs, end to end."""
    first_frame: np.ndarray
    """Per line, and one more."""
    centroids: np.ndarray
    sketches: np.ndarray
    """List by list."""
    first_sketch: np.ndarray
    """Per list, and one more."""
    sketch_line: np.ndarray

    def outline(self, line: int) -> np.ndarray:
        frames = self.outlines[self.first_frame[line] : self.first_frame[line + 1]]
        return frames.astype(np.float32) / _OUTLINE_SCALE

    def resemblance(self, probes: np.ndarray, share: float) -> np.ndarray:
        """Per line: how near the best tempo's `probes` come to its sketches in a `share` of the lists."""
        totals = np.zeros((len(probes), len(self.song_ids)), np.float32)
        if len(self.sketches):
            count = int(np.ceil(share * len(self.centroids)))
            for own, total in zip(probes, totals, strict=True):
                lists = nearest_centroids(own, self.centroids, count)
                nearest, touched = np.zeros((2, len(total)), np.int32)
                _probe(
                    own, lists, self.sketches, self.first_sketch, self.sketch_line, nearest, touched, total
                )
        return totals.max(axis=0)


class SketchStore(ShardStore[_Entry, SketchShard]):
    """A new analysis or a correction gives a song a new first line, so it is then indexed again."""

    def __init__(self, library: Library) -> None:
        self._projection = cover_model().sketch_projection
        version = f"{FORMAT_VERSION}-{zlib.crc32(self._projection.tobytes())}"
        super().__init__(library, name="covers", version=version, capacity=SHARD_FRAMES)

    def _entry(self, line: StoredLine) -> _Entry:
        if line.confirmed or line.rank:
            return _Entry(
                np.zeros((0, len(PARTS), 12), np.int8), np.zeros((0, self._projection.shape[1]), np.int8)
            )
        values, bare = frame_values(line, *stored_accompaniment(self._library, line.song_id))
        description = Description(values, NO_TUNE, bare)
        outline = np.clip(profiles(description, COARSE_HOP) * _OUTLINE_SCALE, -127, 127)
        return _Entry(np.rint(outline).astype(np.int8), sketch(description))

    def _size(self, entry: _Entry) -> int:
        return len(entry.outline)

    def _pack(self, entries: Sequence[_Entry]) -> Arrays:
        sketches = np.concatenate([entry.sketches for entry in entries])
        lines = np.repeat(np.arange(len(entries), dtype=np.int32), [len(entry.sketches) for entry in entries])
        centroids = _centroids(sketches)
        order, first_sketch = inverted_lists(sketches, centroids)
        return {
            "outlines": np.concatenate([entry.outline for entry in entries]),
            "first_frame": np.cumsum([0, *map(self._size, entries)]),
            "centroids": centroids,
            "sketches": sketches[order],
            "first_sketch": first_sketch,
            "sketch_line": lines[order],
        }

    def _unpack(self, arrays: Arrays, song_ids: np.ndarray) -> SketchShard:
        song_ids = np.where(np.diff(arrays["first_frame"]) > 0, song_ids, REMOVED)
        return SketchShard(song_ids, *(arrays[name] for name in SketchShard._fields[1:]))


def _centroids(sketches: np.ndarray) -> np.ndarray:
    """All of one length, so that the nearest is the one with the greatest cosine."""
    if len(sketches) < _FEWEST_CLUSTERED:
        return np.zeros((1, sketches.shape[1]), np.float32)
    count = int(np.sqrt(len(sketches)))
    sample = sketches[:: max(1, count // _SAMPLES_PER_CENTROID)]
    centroids = fit_centroids(sample, count, rounds=5)
    return centroids * (_SKETCH_LENGTH / (np.linalg.norm(centroids, axis=1, keepdims=True) + 1e-6))


@kernel
def _probe(
    probes: np.ndarray,
    lists: np.ndarray,
    sketches: np.ndarray,
    first_sketch: np.ndarray,
    sketch_line: np.ndarray,
    nearest: np.ndarray,
    touched: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add to each line's `total` the cube of each probe's greatest cosine with one of its sketches."""
    for probe in range(len(probes)):
        count = 0
        for listed in lists[probe]:
            for row in range(first_sketch[listed], first_sketch[listed + 1]):
                product = np.int32(0)
                for column in range(sketches.shape[1]):
                    product = np.int32(
                        product + np.int16(probes[probe, column]) * np.int16(sketches[row, column])
                    )
                line = sketch_line[row]
                if 0 <= line < len(total) and product > nearest[line]:
                    if not nearest[line]:
                        touched[count] = line
                        count += 1
                    nearest[line] = product
        for line in touched[:count]:
            total[line] += (nearest[line] / _SKETCH_LENGTH**2) ** 3
            nearest[line] = 0
