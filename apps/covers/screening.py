"""Which pairs of a library's songs are worth judging in full, when there is time for less than one a song.

Each song gets a few nominees from the indexes. A nominee is judged if its melody or a coarse alignment of its
frames is close, either in itself or beside the song's other nominees.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.candidates import Candidates, hurried_search, middle_of, promise
from melodysuite.apps.covers.description import Description, StoredSong, describe_lines
from melodysuite.apps.covers.melodies import NO_TUNE
from melodysuite.apps.covers.sketch import sketch_probes
from melodysuite.index.search.melody.ngrams import NgramIndex

_SKETCHES = 120_000  # That a song is compared with at each tempo.
_BY_SKETCH, _BY_NGRAMS = 4, 2
_RIVAL_RANK = 8  # The song at this rank by n-grams is taken to be unrelated.
_MOST_JUDGED = 5  # The versions of a work need only be linked, and not each to all.
# So many pairs are judged however unpromising they look, since in a small library there is time for them.
_SPARE_PAIRS = 300
# Few unrelated songs reach these, and nearly all versions reach one of them: see docs/benchmarks/covers.md.
_CLOSE_NGRAMS, _CLOSE_FRAMES = 0.3, 4.0
_CLOSE_WRITTEN_FRAMES = 7.0  # Written chords on a stock progression agree more cleanly than any heard ones.
_FAINT_NGRAMS = 0.1  # A few shared runs, which do not stand out even where no other song has any.
_STANDS_OUT = 1.8  # Times the score of the song's usual nominee.


class Probe(NamedTuple):
    """What a song is looked up by."""

    sketches: np.ndarray
    middle: Description
    hummed: bool
    """It is a short line that was heard, which has too few exact intervals for its n-grams to tell."""


class Nominees(NamedTuple):
    song_ids: list[int]
    by_melody: np.ndarray
    """For each, its melody's closeness: from 1 on it is worth judging."""
    written: np.ndarray
    """For each, whether both it and the song are written."""


def probe_of(song: StoredSong) -> Probe:
    description = describe_lines(*song)
    middle = middle_of(description)
    hummed = description.bare and not description.tune.written and len(description.tune.excerpts) == 1
    # The probe may travel to another machine, so it leaves behind what it can.
    return Probe(
        sketch_probes(description),
        replace(middle, chroma=None, tune=middle.tune if hummed else NO_TUNE),
        hummed,
    )


def frame_promises(task: tuple[Description, Sequence[np.ndarray]]) -> list[float]:
    """From a probe's `middle` and its nominees' outlines."""
    search = hurried_search(task[0])
    return [promise(search, outline) for outline in task[1]]


class Screen:
    """Threads may share it."""

    def __init__(self, candidates: Candidates, song_ids: Collection[int], written: Collection[int]) -> None:
        self._candidates, self._allowed, self._written = candidates, np.array(list(song_ids)), written
        self._ngrams = NgramIndex(candidates.melody_shards())
        self._spare = _SPARE_PAIRS // len(song_ids)

    def nominees(self, song_id: int, probe: Probe) -> Nominees:
        by_ngrams = self._best(song_id, *self._ngrams.similarities(song_id), _RIVAL_RANK + self._spare)
        by_sketch = self._best(
            song_id, *self._candidates.resemblances(probe.sketches, _SKETCHES), _BY_SKETCH + self._spare
        )
        usual = list(by_ngrams.values())[-1] if len(by_ngrams) >= _RIVAL_RANK else np.inf
        enough = np.clip(_STANDS_OUT * usual, _FAINT_NGRAMS, _CLOSE_NGRAMS)
        closeness = {song: cosine / enough for song, cosine in by_ngrams.items()}
        melodic = [
            song for n, song in enumerate(closeness) if n < _BY_NGRAMS + self._spare or closeness[song] >= 1
        ]
        if probe.hummed:
            found = self._candidates.by_melody(probe.middle, 1, _MOST_JUDGED + _RIVAL_RANK)
            found = [song for song in found if song != song_id and song in self._allowed][:_BY_NGRAMS]
            closeness |= dict.fromkeys(found, 1.0)
            melodic += found
        ids = list(dict.fromkeys([*melodic, *by_sketch]))
        written = [song_id in self._written and song in self._written for song in ids]
        return Nominees(ids, np.array([closeness.get(song, 0.0) for song in ids]), np.array(written))

    def worth_judging(self, nominees: Nominees, promises: Sequence[float]) -> list[int]:
        if not promises:
            return []
        close = np.where(nominees.written, _CLOSE_WRITTEN_FRAMES, _CLOSE_FRAMES)
        closeness = np.maximum(
            nominees.by_melody, promises / np.minimum(close, _STANDS_OUT * np.median(promises))
        )
        count = max(min(int(np.sum(closeness >= 1)), _MOST_JUDGED), min(self._spare, _RIVAL_RANK))
        return [nominees.song_ids[n] for n in np.argsort(-closeness, kind="stable")[:count]]

    def _best(self, song_id: int, song_ids: np.ndarray, scores: np.ndarray, count: int) -> dict[int, float]:
        """The other songs with the highest scores, highest first. A song may have several lines."""
        allowed = np.flatnonzero(np.isin(song_ids, self._allowed) & (song_ids != song_id))
        best: dict[int, float] = {}
        for line in allowed[np.argsort(-scores[allowed], kind="stable")]:
            if len(best) == count:
                break
            best.setdefault(int(song_ids[line]), float(scores[line]))
        return best
