"""Whether numbers that were read as pitches can be music."""

import os

import numpy as np

from melodysuite.errors import InputError
from melodysuite.units import hz_to_midi

LOWEST_HZ, HIGHEST_HZ = 20, 5000
"""Where the middle of any melody lies; single notes may be outside."""

HIGHEST_MIDI = 127
_FEWEST_PITCHES = 3
_LEAP_SEMITONES = 4
_FEWEST_STEPS = 100


def is_in_range(hz: np.ndarray) -> bool:
    """False too if nothing sounds."""
    sounding = hz[hz > 0]
    return bool(len(sounding) and LOWEST_HZ <= np.median(sounding) <= HIGHEST_HZ)


def require_range(hz: np.ndarray, path: str | os.PathLike[str], remedy: str) -> None:
    if (hz > 0).any() and not is_in_range(hz):
        raise InputError(path, f"would be a melody at {np.median(hz[hz > 0]):.4g} Hz", remedy)


def likeness_to_midi(values: np.ndarray) -> tuple[float, float]:
    """How well bare numbers are in tune as MIDI numbers, and as Hz: 1 if exactly, about 0 if by chance.

    Both are 0 if the numbers are too high for MIDI, or too few to tell.
    """
    sounding = values[values > 0]
    if sounding.max(initial=0) > HIGHEST_MIDI or len(np.unique(np.rint(sounding))) < _FEWEST_PITCHES:
        return 0.0, 0.0
    as_midi, as_hz = (float(np.cos(2 * np.pi * midi).mean()) for midi in (sounding, hz_to_midi(sounding)))
    return as_midi, as_hz


def leaps_at_random(hz: np.ndarray) -> bool:
    """Whether most frames are far from the one before, as in no voice or instrument."""
    steps = np.abs(np.diff(hz_to_midi(hz)))
    steps = steps[~np.isnan(steps)]
    return len(steps) >= _FEWEST_STEPS and bool(np.median(steps) > _LEAP_SEMITONES)
