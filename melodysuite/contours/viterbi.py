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
    semitones, costs, table, weights = (
        np.ascontiguousarray(values, dtype=np.float64) for values in (semitones, costs, table, weights)
    )
    came_from, totals = np.zeros(costs.shape, dtype=np.int16), np.zeros((2, costs.shape[1]))
    _advance(semitones, costs, table, weights, came_from, totals)
    path = np.empty(len(costs), dtype=np.int64)
    _trace_back(came_from, int(totals[len(costs) % 2].argmin()), path)
    return path


@kernel
def _advance(
    semitones: np.ndarray,
    costs: np.ndarray,
    table: np.ndarray,
    weights: np.ndarray,
    came_from: np.ndarray,
    totals: np.ndarray,
) -> None:
    """The two rows of `totals` take turns to hold the cheapest way to each peak of a frame."""
    frames, slots = costs.shape
    for frame in range(frames):
        earlier = frame - 1 if frame else 0
        for slot in range(slots):
            best = np.inf
            for before in range(slots):
                steps = int(
                    abs(semitones[frame, slot] - semitones[earlier, before]) * _STEPS_PER_SEMITONE + 0.5
                )
                total = totals[frame % 2, before] + weights[frame] * table[min(steps, len(table) - 1)]
                if total < best:
                    best, came_from[frame, slot] = total, before
            totals[1 - frame % 2, slot] = best + costs[frame, slot]


@kernel
def _trace_back(came_from: np.ndarray, slot: int, path: np.ndarray) -> None:
    for frame in range(len(path) - 1, -1, -1):
        path[frame] = slot
        slot = came_from[frame, slot]
