"""Narrowing a library to the few songs worth a full alignment: by sketch, then by a coarse alignment."""

from __future__ import annotations

import threading
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from melodysuite.apps.covers.description import Description, describe_analysis, describe_stored
from melodysuite.apps.covers.frames import COARSE_HOP, shapes
from melodysuite.apps.covers.fusion import MODEL_FILE
from melodysuite.apps.covers.matching import STRETCHES, KeyTempoSearch, Query
from melodysuite.apps.covers.sketch import resemblance, sketch
from melodysuite.index import Analysis, Deriver, Library, LibraryError
from melodysuite.models import shipped
from melodysuite.recording import Recording

Progress = Callable[[int, int], None]

_OUTLINE_SCALE = 100
_HURRIED_SECONDS = 100
_BATCH = 200


@dataclass(frozen=True)
class Effort:
    cells: float
    """Of coarse alignment, which is most of the time of a search."""
    finalists: int


def _outline(description: Description) -> np.ndarray:
    return np.rint(np.clip(shapes(description, COARSE_HOP) * _OUTLINE_SCALE, -127, 127)).astype(np.int8)


def _derive_outline(recording: Recording, analysis: Analysis) -> np.ndarray:
    return _outline(describe_analysis(analysis))


def _derive_sketch(recording: Recording, analysis: Analysis) -> np.ndarray:
    return sketch(describe_analysis(analysis))


# Both are made again when the model changes, as it must whenever the frames do.
_VERSION = zlib.crc32(shipped(MODEL_FILE).read_bytes())
_OUTLINE = Deriver("cover-outline", _VERSION, _derive_outline)
_SKETCH = Deriver("cover-sketch", _VERSION, _derive_sketch)
COVER_DERIVERS = (_OUTLINE, _SKETCH)
"""For `add_files`. Without them, the first search makes the same values from the stored analysis."""


class Candidates:
    """The sketches of a library, kept in step with it. Threads may share it."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._lock = threading.Lock()
        self._stamp = ""
        self._sketches: dict[int, np.ndarray] = {}
        self._unsaved_outlines: dict[int, np.ndarray] = {}

    def refresh(self, progress: Progress | None = None) -> dict[int, np.ndarray]:
        """The sketch of every song, by id."""
        with self._lock:
            stamp = self._library.stamp
            if stamp != self._stamp:
                unsaved = self._fill_gaps(progress)
                self._sketches, self._stamp = self._library.values(_SKETCH.name, _VERSION) | unsaved, stamp
            return self._sketches

    def finalists(self, query: Query, effort: Effort, *, without: Collection[int] = ()) -> list[int]:
        sketches = self.refresh()
        ids = np.array([song for song in sketches if song not in without], dtype=np.int64)
        if len(ids) <= effort.finalists:
            return ids.tolist()
        frames = np.array([16 + 8 * len(sketches[song]) for song in ids.tolist()])
        full_width = 12 * sum(STRETCHES) * query.description.duration / COARSE_HOP
        if full_width * frames.sum() <= 2 * effort.cells:
            search = query.search
        else:
            start = (query.description.duration - _HURRIED_SECONDS) / 2
            search = KeyTempoSearch(query.description.cut(start, start + _HURRIED_SECONDS), STRETCHES[1:-1])
            order = np.argsort(-resemblance(query.description, [sketches[song] for song in ids.tolist()]))
            affordable = np.searchsorted(np.cumsum(frames[order]), effort.cells / search.aligner.width)
            ids = ids[order[: max(int(affordable), 2 * effort.finalists)]]
        outlines = self._library.values(_OUTLINE.name, _VERSION, ids.tolist()) | self._unsaved_outlines
        promise = {song: _promise(search, outlines[song]) for song in ids.tolist() if song in outlines}
        return sorted(promise, key=lambda song: -promise[song])[: effort.finalists]

    def _fill_gaps(self, progress: Progress | None) -> dict[int, np.ndarray]:
        """Derive what songs lack. Returns the sketches that a read-only library could not take."""
        library = self._library
        unsaved: dict[int, np.ndarray] = {}
        self._unsaved_outlines = {}
        missing = sorted(
            {song for one in COVER_DERIVERS for song in library.songs_without(one.name, _VERSION)}
        )
        for first in range(0, len(missing), _BATCH):
            described = {song: describe_stored(library, song) for song in missing[first : first + _BATCH]}
            outlines = {song: _outline(description) for song, description in described.items()}
            sketches = {song: sketch(description) for song, description in described.items()}
            try:
                library.set_values(_OUTLINE.name, _VERSION, outlines)
                library.set_values(_SKETCH.name, _VERSION, sketches)
            except LibraryError:
                self._unsaved_outlines |= outlines
                unsaved |= sketches
            if progress:
                progress(first + len(described), len(missing))
        return unsaved


def _promise(search: KeyTempoSearch, outline: np.ndarray) -> float:
    """How far the best key stands above the usual one, which measures how easily the song matches at all."""
    by_key = search.scores(outline.astype(np.float32) / _OUTLINE_SCALE).max(axis=0) + 1
    return float(by_key.max() / by_key.mean() ** 0.7)
