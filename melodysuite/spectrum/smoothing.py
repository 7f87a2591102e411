"""Sliding sums, means and maxima, without the time that scipy takes to import."""

import numpy as np


def sliding_sum(values: np.ndarray, width: int) -> np.ndarray:
    """The sum of the `width` values centred on each one; an even `width` counts as the next odd one."""
    reach = width // 2
    totals = np.pad(np.cumsum(np.append(0.0, values), dtype=np.float64), reach, mode="edge")
    return totals[2 * reach + 1 :] - totals[: len(values)]


def sliding_mean(values: np.ndarray, width: int, *, weights: np.ndarray | None = None) -> np.ndarray:
    """The weighted mean around each value. Stretches with no weight are bridged; with none at all it is 0."""
    weights = np.ones(len(values)) if weights is None else weights
    known = np.flatnonzero(sliding_sum(weights > 0, width))
    if len(known) == 0:
        return np.zeros(len(values))
    totals = np.maximum(sliding_sum(weights, width)[known], 1e-12 * np.max(weights))
    return np.interp(np.arange(len(values)), known, sliding_sum(values * weights, width)[known] / totals)


def box_filter(values: np.ndarray, width: int, axis: int = 0) -> np.ndarray:
    """The mean of `width` values around each one, mirrored at the ends: scipy's `uniform_filter1d`."""
    rows = np.moveaxis(values, axis, 0)
    # One place more on the left, so that each sum is the difference of two running totals.
    places = np.arange(-1 - width // 2, len(rows) + (width - 1) // 2) % max(2 * len(rows), 1)
    mirrored = rows[np.minimum(places, 2 * len(rows) - 1 - places)] if len(rows) else rows
    totals = np.cumsum(mirrored, axis=0, dtype=np.float64)
    return np.moveaxis((totals[width:] - totals[:-width]) / width, 0, axis).astype(values.dtype)


def sliding_max(values: np.ndarray, reach: int) -> np.ndarray:
    """The largest of the values up to `reach` places from each one."""
    largest, covered, width = np.pad(values, reach, constant_values=-np.inf), 1, 2 * reach + 1
    while covered < width:
        step = min(covered, width - covered)
        largest, covered = np.maximum(largest[:-step], largest[step:]), covered + step
    return largest


def local_level(values: np.ndarray, hop: float) -> np.ndarray:
    """The mean of the positive values in the two minutes around each frame.

    That is long enough to see past an introduction, and short enough for each song of a concert to be
    judged by its own level.
    """
    return sliding_mean(values, round(120 / hop), weights=values > 0)
