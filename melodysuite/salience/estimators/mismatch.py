"""Pitch by two-way mismatch between measured and predicted partials (Maher and Beauchamp; Sutton 3.2.2)."""

from __future__ import annotations

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.salience.estimators import cancellation
from melodysuite.salience.estimators.estimates import Estimates
from melodysuite.spectrum.peaks import FrontEnd, peak_blocks
from melodysuite.spectrum.smoothing import local_level
from melodysuite.spectrum.stft import HOP

_WINDOW = 0.05
_MEASURED = 14  # Peaks per frame.
_PREDICTED = 12
_REACH = 0.1  # A partial this far from its match, as a share of the pitch, is wholly mismatched.
_MISSING_COST = 0.6  # Of predicted partials that are absent, against measured ones that are unexplained.


def mismatch_estimates(audio: Audio, low: float, high: float) -> Estimates:
    """The best pitch of each frame once the semitones are cancelled."""
    front_end = FrontEnd(window=_WINDOW, max_hz=cancellation.BAND[1], range_db=30)
    blocks = [np.zeros((0, 3))]
    for peaks in peak_blocks(cancellation.cancel_semitones(audio), front_end):
        order = np.argsort(-peaks.amplitude, axis=1)[:, :_MEASURED]
        hz, amplitude = (np.take_along_axis(part, order, axis=1) for part in (peaks.hz, peaks.amplitude))
        blocks.append(_best_pitches(hz, amplitude, low, high))
    hz, error, level = np.concatenate(blocks).T
    # What is left of a cancelled instrument can match well, but it is faint.
    loudness = np.sqrt(np.minimum(level / (local_level(level, HOP) + 1e-30), 1))
    return Estimates(hz, np.clip(1 - error, 0, 1) * loudness)


@kernel
def _best_pitches(hz: np.ndarray, amplitude: np.ndarray, low: float, high: float) -> np.ndarray:
    """Rows of pitch, error and level. The candidates are whole fractions of the strongest peaks."""
    result = np.zeros((len(hz), 3))
    present = np.empty(_PREDICTED)
    for frame in range(len(hz)):
        least = np.inf
        for peak in range(min(4, hz.shape[1])):
            for divisor in range(1, 9):
                if low <= hz[frame, peak] / divisor <= high:
                    pitch, error, level = _mismatch(
                        hz[frame], amplitude[frame], hz[frame, peak] / divisor, present
                    )
                    if error < least:
                        least = error
                        result[frame, 0], result[frame, 1], result[frame, 2] = pitch, error, level
    return result


@kernel
def _mismatch(
    hz: np.ndarray, amplitude: np.ndarray, pitch: float, present: np.ndarray
) -> tuple[float, float, float]:
    """The pitch as its partials correct it, its error from 0 to 1, and the amplitude that it explains."""
    present[:] = 0
    total = explained = moment = weight = 0.0
    for slot in range(len(hz)):
        number = max(round(hz[slot] / pitch), 1)
        matched = amplitude[slot] * max(1 - ((hz[slot] / pitch - number) / _REACH) ** 2, 0)
        total += amplitude[slot]
        explained += matched
        moment += matched * hz[slot]
        weight += matched * number
        if number <= _PREDICTED:
            present[number - 1] = max(present[number - 1], min(4 * matched / amplitude[0], 1))
    expected = min(_PREDICTED, max(int(2000 / pitch), 2))
    error = 1 - explained / total + _MISSING_COST * (1 - present[:expected].sum() / expected)
    return moment / weight, error / (1 + _MISSING_COST), explained
