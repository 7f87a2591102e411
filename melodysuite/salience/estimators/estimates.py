"""What each estimator hands to the hidden Markov model."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Estimates:
    """One pitch per frame, 0 where there is none, and its reliability from 0 to 1."""

    hz: np.ndarray
    reliability: np.ndarray
