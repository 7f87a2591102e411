"""The cheapest line through the peaks of every frame."""

from collections.abc import Callable

import numpy as np

from melodysuite.runtime.jit import kernel
from melodysuite.sequence import blocks, cheapest_path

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
    semitones, table, weights = (
        np.ascontiguousarray(values, dtype=np.float64) for values in (semitones, table, weights)
    )
    slots = costs.shape[1]

    def leaps(rows: slice) -> np.ndarray:
        steps = np.empty((rows.stop - rows.start, slots, slots))
        _fill_leap_costs(semitones[rows.start :], table, weights[rows.start :], steps)
        return steps

    return cheapest_path(costs, map(leaps, blocks(len(costs) - 1, slots**2)))


@kernel
def _fill_leap_costs(
    semitones: np.ndarray, table: np.ndarray, weights: np.ndarray, steps: np.ndarray
) -> None:
    for frame in range(len(steps)):
        for before in range(steps.shape[1]):
            for slot in range(steps.shape[2]):
                size = abs(semitones[frame + 1, slot] - semitones[frame, before]) * _STEPS_PER_SEMITONE
                steps[frame, before, slot] = weights[frame + 1] * table[min(int(size + 0.5), len(table) - 1)]
