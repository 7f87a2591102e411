"""How far a performance lies from A = 440 Hz, in semitones, as it drifts."""

import numpy as np

from melodysuite.sequence import cheapest_path

_STEPS_PER_SEMITONE = 20
_STEPS = np.arange(-3 * _STEPS_PER_SEMITONE, 3 * _STEPS_PER_SEMITONE + 1)
_OFFSETS = _STEPS / _STEPS_PER_SEMITONE
# How tightly notes gather around the tuning (a von Mises concentration), and a slight pull to 440 Hz.
_CONCENTRATION = 1.6
_PULL = 0.03
# Semitones per root second. Only a singer alone is free to drift; a tape or a band does so far more slowly.
_SOLO_DRIFT, _ACCOMPANIED_DRIFT = 0.02, 0.01


def drifting_tuning(
    times: np.ndarray, pitches: np.ndarray, weights: np.ndarray, *, accompanied: bool
) -> np.ndarray:
    """The tuning at each note, by Viterbi. It starts near 440 Hz and may end semitones away."""
    drift = _ACCOMPANIED_DRIFT if accompanied else _SOLO_DRIFT
    fits = _CONCENTRATION * weights[:, None] * np.cos(2 * np.pi * (pitches[:, None] - _OFFSETS))
    fits += _PULL * np.cos(2 * np.pi * _OFFSETS)
    moves = (_OFFSETS[:, None] - _OFFSETS) ** 2 / (2 * drift**2)
    fits[0, _whole_semitones(_STEPS) != 0] = -np.inf
    steps = _STEPS[cheapest_path(-fits, (moves / seconds for seconds in np.diff(times).clip(0.5, 10)))]
    # A singer who starts sharp or flat and then settles is in the key of the settled part.
    settled = np.median(steps[: max(8, len(steps) // 3)])
    return steps / _STEPS_PER_SEMITONE - _whole_semitones(settled)


def _whole_semitones(steps: np.ndarray | np.floating) -> np.ndarray:
    """A quarter tone sharp and one flat fit equally, and rounding must not choose: it counts as flat."""
    return np.floor_divide(steps + _STEPS_PER_SEMITONE // 2, _STEPS_PER_SEMITONE)
