"""How far a performance lies from the semitones of A = 440 Hz."""

import numpy as np
from numpy.typing import ArrayLike


def tuning_offset(semitones: ArrayLike, weights: ArrayLike = 1.0) -> float:
    """From -0.5 to 0.5 semitones: the circular mean of fractional MIDI numbers. NaN counts for nothing."""
    phasors = np.asarray(weights) * np.exp(2j * np.pi * np.asarray(semitones, dtype=np.float64))
    return float(np.angle(np.nansum(phasors)) / (2 * np.pi))
