"""The cheapest line through the peaks of every frame."""

from collections.abc import Callable

import numpy as np

from melodysuite.runtime.jit import kernel

_STEPS_PER_SEMITONE = 50
_WIDEST_LEAP = 36  # Semitones. A wider one costs the same.


def cheapest_slots(
    semitones: np.ndarray,
    costs: np.ndarray,
    leap_cost: Callable[[np.ndarray], np.ndarray],
    *,
    leap_weights: np.ndarray | None = None,
) -> np.ndarray:
    """Which peak of each frame lies on the path.

    `semitones` and `costs` have shape (frames, peaks). A move costs `leap_cost` of its size in semitones,
    times the `leap_weights` of the frame that it arrives at.
    """
    table = leap_cost(np.arange(_WIDEST_LEAP * _STEPS_PER_SEMITONE + 1) / _STEPS_PER_SEMITONE)
    weights = np.ones(len(costs)) if leap_weights is None else leap_weights
    # One type for every caller, so that the loop is compiled once.
    return _viterbi(
        *(np.ascontiguousarray(values, dtype=np.float64) for values in (semitones, costs, table, weights))
    )


@kernel
def _viterbi(semitones: np.ndarray, costs: np.ndarray, table: np.ndarray, weights: np.ndarray) -> np.ndarray:
    frames, slots = costs.shape
    came_from = np.zeros((frames, slots), dtype=np.int16)
    totals, following = np.zeros(slots), np.zeros(slots)
    slot = 0
    for frame in range(frames):
        for slot in range(slots):
            best = np.inf
            for before in range(slots):
                steps = (
                    abs(semitones[frame, slot] - semitones[max(frame - 1, 0), before]) * _STEPS_PER_SEMITONE
                )
                total = totals[before] + weights[frame] * table[min(int(steps + 0.5), len(table) - 1)]
                if total < best:
                    best, came_from[frame, slot] = total, before
            following[slot] = best + costs[frame, slot]
        totals, following = following, totals
    for other in range(slots):
        if totals[other] < totals[slot]:
            slot = other
    path = np.zeros(frames, dtype=np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame] = slot
        slot = came_from[frame, slot]
    return path
