"""Every place in one line that a performed passage fits, and where each lies in the song."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.alignment import COARSE_COSTS, Alignments, Passages, align
from melodysuite.index.search.melody.evidence import FIT_FEATURES, examine
from melodysuite.index.search.melody.matching import SWEEP_TEMPO_RATIOS, Candidate
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.tunes import TICKS_PER_SECOND

# As shares of the passage's length. Every place then lies whole in a window that holds no second one.
_WINDOW, _WINDOW_STEP = 1.75, 0.5
# In the ranker's units, which are log odds. A place counts if it beats the best decoy by more than places in
# unrelated recordings did, or if it is about as good as the best place in its line.
_TELLING_LEAD, _AS_GOOD = 4.5, 2.0
_EDGE_FRAMES = 2  # The first and last frames may just touch the far side of a long rest.


class Span(NamedTuple):
    start: float
    end: float
    """In seconds of the song."""
    transpose: float
    """Semitones from the song up to the query."""


def song_times(found: Candidate) -> tuple[np.ndarray, np.ndarray]:
    """Per fine frame of the query: its time in the song, and whether a note sounds there."""
    tunes = found.shard.tunes
    age = found.tick - tunes.tick[found.note]
    times = tunes.seconds[found.note].astype(np.float64) + age / TICKS_PER_SECOND
    return times, (age >= 0) & (age < tunes.length[found.note])


def span_of(query: Query, found: Candidate) -> Span:
    times, sounding = song_times(found)
    apart = (query.fine.midi - found.cents / 100)[query.fine.weight > 0]
    core = times[sounding][_EDGE_FRAMES:-_EDGE_FRAMES] if sounding.sum() > 2 * _EDGE_FRAMES else times
    margin = (_EDGE_FRAMES + 0.5) * query.fine.ticks_per_frame / TICKS_PER_SECOND
    transpose = float(np.quantile(apart, 0.5, method="nearest"))
    return Span(max(float(core[0] - margin), 0.0), float(core[-1] + margin), transpose)


def fit_scores(features: np.ndarray) -> np.ndarray:
    """The ranker's score for how well passages fit, without regard to where people start a hum."""
    return features[:, :FIT_FEATURES] @ matching_model().weights[:FIT_FEATURES]


def occurrences(query: Query, best: Candidate, decoy_score: float) -> list[Candidate]:
    """`best`, and then the other places in its line. `decoy_score` is the decoys' best `fit_scores`."""
    tunes = best.shard.tunes
    windows = _windows(query, best)
    coarse = align(query.coarse, tunes, windows, COARSE_COSTS)
    distinct = _apart(coarse.tick, np.argsort(coarse.cost, kind="stable"), best)
    if not distinct:
        return [best]
    features, fine = examine(
        query, tunes, windows.line[distinct], Alignments(*(one[distinct] for one in coarse))
    )
    scores = fit_scores(features)
    enough = min(decoy_score + _TELLING_LEAD, fit_scores(best.features[None])[0] - _AS_GOOD)
    kept = _apart(fine.tick, np.argsort(-scores, kind="stable")[: np.sum(scores > enough)], best)
    return [best, *(best._replace(features=features[n], tick=fine.tick[n], note=fine.note[n]) for n in kept)]


def _windows(query: Query, best: Candidate) -> Passages:
    first, last = best.shard.tunes.bounds(np.array(best.line))
    rows = [
        (start, start + _WINDOW * ticks, tempo_ratio)
        for tempo_ratio in SWEEP_TEMPO_RATIOS
        for ticks in [query.ticks * tempo_ratio]
        for start in np.arange(
            first - _WINDOW_STEP * ticks, last - _WINDOW_STEP * ticks, _WINDOW_STEP * ticks
        )
    ]
    start, stop, tempo_ratio = np.array(rows).T
    return Passages(np.full(len(rows), best.line), start, stop, tempo_ratio, np.full(len(rows), np.nan))


def _apart(paths: np.ndarray, order: np.ndarray, best: Candidate) -> list[int]:
    """Those of `order` that share under a third of their length with `best` and with any before them."""
    kept, taken = [], [(best.tick[0], best.tick[-1])]
    for index in order.tolist():
        start, stop = paths[index, [0, -1]]
        if all(3 * (min(stop, end) - max(start, begin)) < stop - start for begin, end in taken):
            kept.append(index)
            taken.append((start, stop))
    return kept
