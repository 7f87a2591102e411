"""From every stretch that could be a phrase to the few that account for what recurs."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.phrases.curves import Curve
from melodysuite.apps.phrases.warping import Ends, Frames, warp

# Chosen on the karaoke charts of the training artists, with `benchmarks.phrases --split train`.
_WORST_COST = 0.44
_SHARE_OF_CHANCE = 0.84
"""A return must cost no more than this share of the best fit in the music played backwards. That has the same
scale and the same manner, so a held note or a plain run fits there just as well, and is not reported."""
_OTHER_KEY_COST = 0.08

_LONGEST_BY_SHORTEST = 3.5
_CHANCE_SECONDS = 120
_CHANCE_KEYS = (0, 5, -5, 2, -2, 3, -3)  # Less music than that is tried in related keys too, to make it up.
_TEMPO_RATIOS = (0.55, 1.8)
_MOST_SHARED = 0.25  # Of an occurrence's length, with another of the same phrase.
_SAME_PLACE = 0.8  # Two occurrences that share this much of their length are one.
_LEAST_NEW = 0.5  # Of an occurrence's sound, outside the phrases that were chosen before.
_INNER_BREAK = 0.6  # How much plainer than its ends a break within a phrase may be.
_EXACT_COST = 0.03  # Written notes can fit exactly, and then no share of chance is left.


class Return(NamedTuple):
    """In frames of the curve."""

    start: int
    stop: int
    key: int
    cost: float


class Stretch(NamedTuple):
    returns: list[Return]
    """The stretch itself, and then wherever it comes again."""
    closure: float
    """From 0 to 1: how plainly it starts and ends at a break."""


def stretches_from(curve: Curve, number: int, shortest: float, keys: Sequence[int]) -> list[Stretch]:
    """Those that start at this break, end at a later one and recur. `shortest` is in seconds."""
    first = int(curve.starts[number])
    seconds = (curve.stops - first) * curve.hop
    fitting = (seconds >= shortest) & (seconds <= _LONGEST_BY_SHORTEST * shortest)
    closing = np.flatnonzero(fitting & (curve.stretch[curve.stops - 1] == curve.stretch[first]))
    closing = np.array([last for last in closing if _is_one_piece(curve.strength[number : last + 1])])
    if not len(closing):
        return []
    lengths, own = curve.stops[closing] - first, slice(first, curve.stops[closing[-1]])
    query, weight = Frames(curve.midi[own], curve.sounding[own]), curve.weight[own]
    tolls = {key: _OTHER_KEY_COST * bool(key) for key in keys}
    ends = warp(query, weight, lengths, Frames(curve.midi, curve.sounding), tolls)
    reach = round(_CHANCE_SECONDS / curve.hop)
    nearby = slice(max(min(first - reach // 2, len(curve.midi) - reach), 0), max(first + reach // 2, reach))
    backwards = Frames(curve.midi[nearby][::-1].copy(), curve.sounding[nearby][::-1].copy())
    by_chance = warp(
        query, weight, lengths, backwards, dict.fromkeys(_CHANCE_KEYS[: reach // len(backwards.midi)], 0.0)
    ).cost.min(axis=1)
    found = []
    for row, (last, length) in enumerate(zip(closing.tolist(), lengths.tolist(), strict=True)):
        limit = min(_WORST_COST, _SHARE_OF_CHANCE * float(by_chance[row]) - _EXACT_COST)
        returns = _returns(
            curve, Return(first, first + length, 0, 0.0), Ends(*(one[row] for one in ends)), limit
        )
        if len(returns) > 1:
            found.append(Stretch(returns, float(curve.strength[[number, last]].mean())))
    return found


def _is_one_piece(breaks: np.ndarray) -> bool:
    """The end of one phrase and the start of the next are no phrase, though either half may come again."""
    return bool(breaks[1:-1].max(initial=0) <= breaks[[0, -1]].min() + _INNER_BREAK)


def _returns(curve: Curve, own: Return, ends: Ends, limit: float) -> list[Return]:
    found, length = [own], own.stop - own.start
    lasts = np.flatnonzero(ends.cost < limit)
    starts = np.maximum(ends.start[lasts].astype(int), 0)
    ratios = (lasts + 1 - starts) / length
    fair = (
        (ratios > _TEMPO_RATIOS[0])
        & (ratios < _TEMPO_RATIOS[1])
        & (curve.stretch[starts] == curve.stretch[lasts])
    )
    starts, lasts = starts[fair], lasts[fair]
    while True:
        shared = np.minimum(lasts + 1, found[-1].stop) - np.maximum(starts, found[-1].start)
        starts, lasts = (one[shared <= _MOST_SHARED * length] for one in (starts, lasts))
        if not len(lasts):
            return found
        best = int(ends.cost[lasts].argmin())
        last = int(lasts[best])
        found.append(Return(int(starts[best]), last + 1, int(ends.key[last]), float(ends.cost[last])))


def choose(stretches: Iterable[Stretch], sounding: np.ndarray) -> list[list[Return]]:
    """Greedily, by what each adds to those before it. A merit can only fall, so few are worked out again."""
    unclaimed = sounding.copy()
    chosen: list[list[Return]] = []
    queue = [(-_merit(one, unclaimed, sounding), number, one) for number, one in enumerate(stretches)]
    heapq.heapify(queue)
    while queue:
        _, number, stretch = heapq.heappop(queue)
        if not (merit := _merit(stretch, unclaimed, sounding)):
            continue
        if queue and merit < -queue[0][0]:
            heapq.heappush(queue, (-merit, number, stretch))
            continue
        if not any(_joined_to(phrase, stretch.returns) for phrase in chosen):
            chosen.append(list(stretch.returns))
        for one in stretch.returns:
            unclaimed[one.start : one.stop] = 0
    return chosen


def _joined_to(phrase: list[Return], returns: Sequence[Return]) -> bool:
    """Another occurrence of a chosen phrase may find one more return of it, which is no new phrase."""

    def shared(one: Return, other: Return) -> float:
        both = min(one.stop, other.stop) - max(one.start, other.start)
        return both / max(one.stop - one.start, other.stop - other.start)

    twins = [(one, own) for one in returns for own in phrase if shared(one, own) > _SAME_PLACE]
    if len(twins) < max(2, len(phrase)):
        return False
    step = twins[0][1].key - twins[0][0].key
    new = [one for one in returns if all(shared(one, own) <= _MOST_SHARED for own in phrase)]
    phrase += [one._replace(key=one.key + step) for one in new]
    return True


def _merit(stretch: Stretch, unclaimed: np.ndarray, sounding: np.ndarray) -> float:
    """The root of the length favours a line over its pieces, but not two lines over a commoner one."""
    own = stretch.returns[0]
    new = [
        one
        for one in stretch.returns
        if unclaimed[one.start : one.stop].sum() > _LEAST_NEW * sounding[one.start : one.stop].sum()
    ]
    closeness = sum(1 - one.cost for one in new)
    return closeness * float(np.sqrt(own.stop - own.start)) * (0.5 + stretch.closure)
