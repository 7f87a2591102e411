"""Sung phrases, from how likely singing is in each frame."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from melodysuite.melody import Contour, true_runs
from melodysuite.spectrum.log_spectra import HOP
from melodysuite.spectrum.smoothing import sliding_max, sliding_mean

VOCAL_FROM = 0.5


class PhraseRules(NamedTuple):
    sung: float
    """The probability from which a frame is sung."""
    surely_sung: float


CONTOUR_RULES = PhraseRules(sung=VOCAL_FROM, surely_sung=0.85)
NETWORK_RULES = PhraseRules(sung=0.35, surely_sung=0.75)
# In seconds. A phrase goes on through consonants and breaths, which have no pitch.
_LONGEST_BREATH, _CONSONANT, _LEAST_SINGING = 0.35, 0.03, 0.2
_ECHO_SHARE, _NEARBY_SECONDS, _SMOOTHING_SECONDS = 0.85, 2.0, 0.2


def without_echoes(singing: np.ndarray) -> np.ndarray:
    """The network's answer rings on after a phrase. A fixed threshold would cut a hard voice as well."""
    smooth = sliding_mean(singing, round(_SMOOTHING_SECONDS / HOP))
    nearby = sliding_max(smooth, round(_NEARBY_SECONDS / HOP / 2))
    return np.where(singing >= _ECHO_SHARE * nearby, singing, 0)


def phrases(
    singing: np.ndarray, duration: float, rules: PhraseRules = CONTOUR_RULES
) -> tuple[tuple[float, float], ...]:
    """Join the sung frames across short gaps. A phrase needs some that are surely sung."""
    joined: list[tuple[int, int]] = []
    for first, stop in true_runs(singing >= rules.sung).tolist():
        if joined and (first - joined[-1][1]) * HOP <= _LONGEST_BREATH:
            first = joined.pop()[0]
        joined.append((first, stop))
    return tuple(
        (max(first * HOP - _CONSONANT, 0.0), min(stop * HOP + _CONSONANT, duration))
        for first, stop in joined
        if np.sum(singing[first:stop] >= rules.surely_sung) * HOP >= _LEAST_SINGING
    )


def by_frame(contours: Iterable[Contour], probabilities: np.ndarray, frames: int) -> np.ndarray:
    """The highest probability among the contours that sound in each frame of `HOP` seconds."""
    highest = np.zeros(frames, dtype=np.float32)
    for contour, probability in zip(contours, probabilities, strict=True):
        span = highest[round(contour.start / HOP) : round(contour.end / HOP)]
        np.maximum(span, probability, out=span)
    return highest


def network_phrases(singing: np.ndarray, duration: float) -> tuple[tuple[float, float], ...]:
    """From `Hearing.singing`."""
    return phrases(without_echoes(singing), duration, NETWORK_RULES)
