"""Runs of true frames."""

import numpy as np


def true_runs(mask: np.ndarray) -> np.ndarray:
    """The [start, stop) frames of each run of true values, shape (runs, 2)."""
    return np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False)).reshape(-1, 2)
