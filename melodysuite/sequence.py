"""The Viterbi algorithm over notes, each of which has a few options."""

from collections.abc import Iterable

import numpy as np


def cheapest_path(costs: np.ndarray, steps: Iterable[np.ndarray]) -> list[int]:
    """An option for each row of `costs`. `steps` has the costs of shape (from, to) into each later row."""
    total, pointers = costs[0], []
    for cost, step in zip(costs[1:], steps, strict=True):
        options = total[:, None] + step
        pointers.append(options.argmin(axis=0))
        total = options.min(axis=0) + cost
    path = [int(total.argmin())]
    for previous in reversed(pointers):
        path.append(int(previous[path[-1]]))
    return path[::-1]
