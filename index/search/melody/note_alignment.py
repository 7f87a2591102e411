"""Alignment note by note, on intervals and rhythm. It needs no key, so a change of key costs little."""

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.runtime.jit import kernel

_LONGEST_STRIDE = 4
_SPARE_NOTES = 2


class NoteCosts(NamedTuple):
    """In semitones of error."""

    worst_interval: float
    rhythm: float
    worst_rhythm: float
    extra_sung: float
    """A sung note with no partner, at the pitch of a neighbour."""
    extra_written: float
    extra_pitch: float
    """Added for each semitone, up to two, that such a note lies from its neighbours."""
    brief_ticks: float
    """A note shorter than this is cheaper to leave out."""


NOTE_COSTS = NoteCosts(
    worst_interval=1.8,
    rhythm=3.0,
    worst_rhythm=0.8,
    extra_sung=1.2,
    extra_written=0.4,
    extra_pitch=0.5,
    brief_ticks=25.0,
)


def note_costs(
    hum: Tunes, tunes: Tunes, lines: np.ndarray, notes: np.ndarray, pace: np.ndarray
) -> np.ndarray:
    """The cost per sung note of each passage, whose first and last notes are the columns of `notes`."""
    firsts = np.maximum(notes[:, 0] - _SPARE_NOTES, tunes.first_note[lines])
    stops = np.minimum(notes[:, -1] + 1 + _SPARE_NOTES, tunes.first_note[lines + 1])
    sung = _table(hum, slice(None), 1.0, NOTE_COSTS.extra_sung)
    totals = []
    for first, stop, ticks_per_tick in zip(firsts, stops, pace, strict=True):
        written = _table(tunes, slice(first, stop), ticks_per_tick, NOTE_COSTS.extra_written)
        totals.append(_cheapest(sung, written, NOTE_COSTS, np.zeros((sung.shape[1], written.shape[1]))))
    return np.array(totals) / sung.shape[1]


def _table(tunes: Tunes, notes: slice, pace: float, extra: float) -> np.ndarray:
    """Rows of onset, pitch, and the cost of leaving out every note up to each one."""
    midi = tunes.cents[notes] / 100
    steps = np.full(len(midi) + 1, 2.0)
    steps[1:-1] = np.abs(midi[1:] - midi[:-1])
    apart = np.minimum(np.minimum(steps[1:], steps[:-1]), 2)
    presence = np.minimum(tunes.length[notes] / (pace * NOTE_COSTS.brief_ticks), 1)
    return np.array(
        [tunes.tick[notes] / pace, midi, np.cumsum(presence * (extra + NOTE_COSTS.extra_pitch * apart))]
    )


@kernel
def _cheapest(sung: np.ndarray, written: np.ndarray, costs: NoteCosts, total: np.ndarray) -> float:
    """`total[i, j]` is the cheapest way to make sung note `i` and written note `j` start together."""
    best, unmatched = np.inf, 1.5
    for i in range(sung.shape[1]):
        for j in range(written.shape[1]):
            cost = unmatched * (sung[2, i - 1] if i else 0.0)
            for a in range(max(0, i - _LONGEST_STRIDE), i):
                for b in range(max(0, j - _LONGEST_STRIDE), j):
                    interval = (sung[1, i] - sung[1, a]) - (written[1, j] - written[1, b])
                    interval = abs(interval - 12 * np.rint(interval / 12))
                    taken, due = sung[0, i] - sung[0, a], written[0, j] - written[0, b]
                    step = min(interval, costs.worst_interval)
                    step += min(costs.rhythm * abs(taken - due) / (taken + due + 20), costs.worst_rhythm)
                    step += sung[2, i - 1] - sung[2, a] + written[2, j - 1] - written[2, b]
                    cost = min(cost, total[a, b] + step)
            total[i, j] = cost
            best = min(best, cost + unmatched * (sung[2, -1] - sung[2, i]))
    return best
