"""The ticks at which notes can start and stop.

A beat is either plain, with edges on 32nds, or one of triplets, with edges on triplet 16ths.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.apps.transcription.score.meter import FINEST_GRID, QUARTER, WHOLE, Meter

PLAIN_STEP, TRIPLET_STEP = WHOLE // FINEST_GRID, QUARTER // 6
# A time that a layout gave, rounded to milliseconds, is this near to its tick.
_EXACT_TICKS = 0.2
_NEAR_A_TRIPLET_TICKS = 0.5


def is_writable(ticks: Iterable[int], meter: Meter) -> bool:
    by_beat: dict[int, list[int]] = {}
    for tick in ticks:
        by_beat.setdefault(tick // meter.beat_ticks, []).append(tick)
    return all(any(math.gcd(*own) % step == 0 for step in _steps(meter)) for own in by_beat.values())


def writable_ticks(
    wanted: ArrayLike, distinct: ArrayLike, meter: Meter, weights: ArrayLike | None = None
) -> list[int]:
    """The nearest ticks that can be written. Each that is `distinct` lies after the one before it.

    `weights` say how dear it is to move each one.
    """
    edges, apart = np.array(wanted, dtype=float), np.array(distinct, dtype=bool)
    dearness = np.ones(len(edges)) if weights is None else np.array(weights, dtype=float)
    # Where edges crowd, they spread both ways.
    room = np.cumsum(apart * PLAIN_STEP)
    slack = edges - room
    edges = room + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    beat, ticks = meter.beat_ticks, list[int]()
    while (first := len(ticks)) < len(edges):
        before = ticks[-1] if ticks else -int(apart[0])
        end = (int(max(edges[first], before + apart[first])) // beat + 1) * beat
        last = max(first + 1, int(np.searchsorted(edges, end)))
        options = [_on_steps(edges[first:last], apart[first:last], before, step) for step in _steps(meter)]
        best = min(options, key=lambda own: np.abs(own - edges[first:last]) @ dearness[first:last])
        ticks += [best[0], *(tick for tick in best[1:] if tick <= end)]
    return ticks


def writable_spans(
    wanted: ArrayLike, meter: Meter, weights: ArrayLike | None = None
) -> list[tuple[int, int]]:
    """`writable_ticks` for the starts and stops of notes. Each note keeps a length; a rest may not."""
    edges = np.ravel(wanted)
    ticks = writable_ticks(
        edges, np.arange(len(edges)) % 2, meter, None if weights is None else np.repeat(weights, 2)
    )
    return list(zip(ticks[::2], ticks[1::2], strict=True))


def nearest_free_tick(
    tick: float, meter: Meter, grid: int, taken: Sequence[int], *, after: int = -1, finer: bool = False
) -> int:
    """The nearest place past `after` that can be written in one beat with the `taken` ticks.

    With `finer`, a place that the grid lacks will do if `tick` lies exactly on it.
    """
    beat = meter.beat_ticks
    first = int(max(tick, after)) // beat * beat
    used = {other - first for other in taken if first < other < first + beat}
    exact = round(tick)
    is_exact = finer and exact > after and abs(exact - tick) < _EXACT_TICKS
    if is_exact and is_writable([exact, *(first + place for place in used)], meter):
        return exact
    if any(place % PLAIN_STEP for place in used):
        places = [*meter.triplet_ticks(FINEST_GRID), *used]
    else:
        thirds = () if used else meter.triplet_ticks(grid)
        near = [third for third in thirds if abs(first + third - tick) < _NEAR_A_TRIPLET_TICKS]
        places = [*meter.divisions(grid), *used, *near]
    options = [first + place for place in (0, *places, beat) if first + place > after]
    return min(options, key=lambda option: abs(option - tick))


def _steps(meter: Meter) -> tuple[int, ...]:
    return (PLAIN_STEP,) if meter.compound else (PLAIN_STEP, TRIPLET_STEP)


def _on_steps(edges: np.ndarray, apart: np.ndarray, before: int, step: int) -> list[int]:
    ticks = []
    for edge, is_apart in zip(edges.tolist(), apart.tolist(), strict=True):
        before = step * max(math.floor(edge / step + 0.5), math.ceil((before + is_apart) / step))
        ticks.append(before)
    return ticks
