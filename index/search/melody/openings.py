"""Rough singers, whom neither the index nor the frames' alignment finds.

Their few clues fit some passage of most songs, so they are looked for only where songs begin.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.index.search.melody.alignment import Passages
from melodysuite.index.search.melody.matching import Candidate, candidates
from melodysuite.index.search.melody.note_alignment import Placings, singer_costs
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.singers import shipped_singers
from melodysuite.index.search.melody.tunes import Tunes

MOST_LINES = 5000
"""Among more, a rough hum fits too many openings to tell, and the search would be slow."""

_TEMPO_RATIOS = np.array([0.64, 0.8, 1.0, 1.25, 1.56])
_OPENING_TICKS = 800  # Further on, a wrong tempo has put the notes too far out.
_PROPOSED = 20
_MARGIN_TICKS = 50
_LEEWAY = 1.2  # The tempo is known only to within a step of those above.


def opening_placings(hum: Tunes, tunes: Tunes, lines: np.ndarray) -> Placings:
    """Each line's opening at each tempo ratio."""
    lines, tempo_ratio = np.repeat(lines, len(_TEMPO_RATIOS)), np.tile(_TEMPO_RATIOS, len(lines))
    return Placings(lines, tunes.bounds(lines)[0][:, None] + tempo_ratio[:, None] * hum.tick, tempo_ratio)


def rough_openings(query: Query, shards: Sequence[MelodyShard]) -> list[Candidate]:
    """The openings that a rough singer may have meant."""
    if sum(len(shard.live_lines) for shard in shards) > MOST_LINES:
        return []
    return candidates(query, shards, [_best_openings(query, one.tunes, one.live_lines) for one in shards])


def _best_openings(query: Query, tunes: Tunes, lines: np.ndarray) -> Passages:
    placings = opening_placings(query.tune, tunes, lines)
    first_notes = placings._replace(tick=placings.tick[:, query.tune.tick < _OPENING_TICKS])
    costs = singer_costs(query.tune, tunes, first_notes, shipped_singers().habits[:, -1])
    costs = costs.reshape(len(lines), len(_TEMPO_RATIOS))
    best = np.argsort(costs.min(axis=1), kind="stable")[:_PROPOSED]
    start, tempo_ratio = tunes.bounds(lines[best])[0], _TEMPO_RATIOS[costs[best].argmin(axis=1)]
    stop = start + _LEEWAY * tempo_ratio * query.ticks
    return Passages(lines[best], start - _MARGIN_TICKS, stop, tempo_ratio, np.full(len(best), np.nan))
