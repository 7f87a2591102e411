"""How far a performance lies from A = 440 Hz, in semitones, as a whole and as it drifts."""

import numpy as np

_OFFSETS = np.linspace(-3, 3, 121)
# How tightly notes gather around the tuning (a von Mises concentration), and a slight pull to 440 Hz.
_CONCENTRATION = 1.6
_PULL = 0.03
# Semitones per root second. Only a singer alone is free to drift; a tape or a band does so far more slowly.
_SOLO_DRIFT, _ACCOMPANIED_DRIFT = 0.04, 0.01


def overall_tuning(pitches: np.ndarray, weights: np.ndarray) -> float:
    """From -0.5 to 0.5."""
    return float(np.angle(weights @ np.exp(2j * np.pi * pitches)) / (2 * np.pi))


def drifting_tuning(
    times: np.ndarray, pitches: np.ndarray, weights: np.ndarray, *, accompanied: bool
) -> np.ndarray:
    """The tuning at each note, by Viterbi. It starts near 440 Hz and may end semitones away."""
    drift = _ACCOMPANIED_DRIFT if accompanied else _SOLO_DRIFT
    fits = _CONCENTRATION * weights[:, None] * np.cos(2 * np.pi * (pitches[:, None] - _OFFSETS))
    fits += _PULL * np.cos(2 * np.pi * _OFFSETS)
    moves = (_OFFSETS[:, None] - _OFFSETS) ** 2 / (2 * drift**2)
    total = np.where(np.abs(_OFFSETS) < 0.51, fits[0], -np.inf)
    pointers = []
    for fit, seconds in zip(fits[1:], np.diff(times), strict=True):
        scores = total - moves / np.clip(seconds, 0.5, 10)
        pointers.append(scores.argmax(axis=1))
        total = scores.max(axis=1) + fit
    path = [total.argmax()]
    for previous in reversed(pointers):
        path.append(previous[path[-1]])
    tuning = _OFFSETS[path[::-1]]
    # A singer who starts sharp or flat and then settles is in the key of the settled part.
    return tuning - np.rint(np.median(tuning[: max(8, len(tuning) // 3)]))
