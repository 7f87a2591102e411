"""Matching a hum that jumps to another place in its song, as when a repeat or an interlude is skipped.

The hum is cut where a phrase may end, and each side finds its own place in a song. The song is then spliced
at those two places, so that the whole hum can be examined against it in one key and tempo.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.index.search.melody.alignment import COARSE_COSTS, Passages, align
from melodysuite.index.search.melody.matching import SWEEP_TEMPO_RATIOS, Candidate, candidates
from melodysuite.index.search.melody.query import Frames, Query
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import TICKS_PER_SECOND, Tunes

_SONGS_PER_READING = 10
_MOST_CUTS = 3
_FEWEST_SIDE_NOTES = 4
_LONGEST_JUMP_TICKS = 45 * TICKS_PER_SECOND
_MARGIN_TICKS = 100
_LEEWAY = 1.3  # The tempo is known only to within a step of the sweep.


def spliced_candidates(query: Query, readings: Sequence[Sequence[Candidate]]) -> list[Candidate]:
    """From the candidates of the whole hum and of its parts. The passages are not in the library's shards."""
    sides = [(_between(query.coarse, 0, cut), _between(query.coarse, cut, None)) for cut in _cuts(query)]
    seeds = {one.song_id: one for found in reversed(readings) for one in _closest(found)}.values()
    if not sides or not seeds:
        return []
    tables, starts, tempo_ratios = zip(*(_splice(sides, seed) for seed in seeds), strict=True)
    tunes = Tunes.of(tables, [seed.heard for seed in seeds])
    lines, tempo_ratio = np.arange(len(tables)), np.array(tempo_ratios)
    start = tunes.bounds(lines)[0] + np.array(starts) - _MARGIN_TICKS
    stop = start + _LEEWAY * query.ticks * tempo_ratio + 2 * _MARGIN_TICKS
    shard = MelodyShard.of(tunes, np.array([seed.song_id for seed in seeds]))
    return candidates(
        query, [shard], [Passages(lines, start, stop, tempo_ratio, np.full(len(lines), np.nan))]
    )


def _closest(found: Sequence[Candidate]) -> list[Candidate]:
    """The best passage of the songs that align best."""
    best: dict[int, Candidate] = {}
    for candidate in sorted(found, key=lambda one: one.features[0]):
        best.setdefault(candidate.song_id, candidate)
    return list(best.values())[:_SONGS_PER_READING]


def _cuts(query: Query) -> list[int]:
    """The coarse frames that follow the longest notes and breaths, those near the middle first."""
    tune = query.tune
    notes = np.arange(_FEWEST_SIDE_NOTES, len(tune.tick) - _FEWEST_SIDE_NOTES + 1)
    waited = tune.tick[notes] - tune.tick[notes - 1]
    breath = waited - tune.length[notes - 1]
    promise = (waited + 2 * breath) * np.sqrt(np.sin(np.pi * tune.tick[notes] / query.ticks))
    chosen = notes[np.argsort(-promise, kind="stable")[:_MOST_CUTS]]
    return np.searchsorted(query.coarse.note, chosen).tolist()


def _between(frames: Frames, first: int, stop: int | None) -> Frames:
    return Frames(frames.ticks_per_frame, *(column[first:stop] for column in frames[1:]))


def _splice(sides: Sequence[tuple[Frames, Frames]], seed: Candidate) -> tuple[np.ndarray, int, float]:
    """The seed's line with the best jump made; the tick in it where the hum starts; and the tempo ratio."""
    tunes, tempo_ratio = seed.shard.tunes, np.array(SWEEP_TEMPO_RATIOS)
    lines = np.full(len(tempo_ratio), seed.line)
    first, last = tunes.bounds(lines)
    start = np.maximum(first - _MARGIN_TICKS, seed.tick[0] - _LONGEST_JUMP_TICKS)
    stop = np.minimum(last + _MARGIN_TICKS, seed.tick[-1] + _LONGEST_JUMP_TICKS)
    around = Passages(lines, start, stop, tempo_ratio, np.full(len(tempo_ratio), np.nan))
    paths = [[align(side, tunes, around, COARSE_COSTS) for side in cut] for cut in sides]
    costs = np.array([sum(path.cost * path.tick.shape[1] for path in cut) for cut in paths])
    cut, best = divmod(int(costs.argmin()), len(tempo_ratio))
    head, tail = paths[cut]

    before = np.arange(tunes.first_note[seed.line], head.note[best, -1] + 1)
    after = np.arange(tail.note[best, 1], tunes.first_note[seed.line + 1])
    join = max(head.tick[best, -1], tunes.tick[before[-1]]) + sides[0][0].ticks_per_frame
    onsets = np.append(tunes.tick[before], tunes.tick[after] - tunes.tick[after[0]] + join)
    notes = np.append(before, after)
    times = np.column_stack([onsets, onsets + tunes.length[notes]]) / TICKS_PER_SECOND
    return (
        np.column_stack([times, tunes.cents[notes] / 100]),
        head.tick[best, 0] - first[0],
        tempo_ratio[best],
    )
