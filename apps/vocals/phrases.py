"""Sung phrases, from how likely singing is in each frame."""

from collections.abc import Iterable

import numpy as np

from melodysuite.melody import Contour, true_runs
from melodysuite.spectrum.log_spectra import HOP

VOCAL_FROM = 0.5
# The probability from which a frame is sung, and surely sung. The network's rings on after a phrase.
CONTOUR_THRESHOLDS, NETWORK_THRESHOLDS = (VOCAL_FROM, 0.85), (0.72, 0.9)
# In seconds. A phrase goes on through consonants and breaths, which have no pitch.
_LONGEST_BREATH, _CONSONANT, _LEAST_SINGING = 0.35, 0.03, 0.2


def phrases(
    singing: np.ndarray, duration: float, thresholds: tuple[float, float] = CONTOUR_THRESHOLDS
) -> tuple[tuple[float, float], ...]:
    """Join the sung frames across short gaps. A phrase needs some that are surely sung."""
    sung, surely_sung = thresholds
    joined: list[tuple[int, int]] = []
    for first, stop in true_runs(singing >= sung).tolist():
        if joined and (first - joined[-1][1]) * HOP <= _LONGEST_BREATH:
            first = joined.pop()[0]
        joined.append((first, stop))
    return tuple(
        (max(first * HOP - _CONSONANT, 0.0), min(stop * HOP + _CONSONANT, duration))
        for first, stop in joined
        if np.sum(singing[first:stop] >= surely_sung) * HOP >= _LEAST_SINGING
    )


def by_frame(contours: Iterable[Contour], probabilities: np.ndarray, frames: int) -> np.ndarray:
    """The highest probability among the contours that sound in each frame of `HOP` seconds."""
    highest = np.zeros(frames, dtype=np.float32)
    for contour, probability in zip(contours, probabilities, strict=True):
        span = highest[round(contour.start / HOP) : round(contour.end / HOP)]
        np.maximum(span, probability, out=span)
    return highest
