"""Follows the harmonics of contours through the spectrum (Ishwar 2014, 3.4.2)."""

from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.stft import HOP, magnitude_blocks

HARMONICS = 30
_WINDOW, _FFT_SIZE = 0.048, 1024
_MARGIN_FRAMES = 3
_FLOOR = 1e-4  # Of the passage's level, so that silence has a finite number of decibels.


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Arrays of shape (points, HARMONICS), with amplitudes relative to the level of the passage."""

    amplitude: np.ndarray
    between: np.ndarray
    """The amplitude half a harmonic lower, where the contour an octave below has its odd harmonics."""
    cents: np.ndarray
    """How far each peak lies from its multiple of the pitch."""
    hz: np.ndarray
    frame_energy: np.ndarray
    """Shape (points,): the energy of everything that sounds, in the units of `amplitude` squared."""


def follow_harmonics(audio: Audio, frames: np.ndarray, hz: np.ndarray) -> Harmonics:
    """Measure points, given as frames of `HOP` seconds and pitches, that lie within a short passage."""
    step, first = round(HOP * audio.sample_rate), int(frames.min()) - _MARGIN_FRAMES
    passage = Audio(
        audio.padded(first * step, (int(frames.max()) + _MARGIN_FRAMES + 1) * step), audio.sample_rate
    )
    magnitudes = np.concatenate(list(magnitude_blocks(passage, window=_WINDOW, hop=HOP, fft_size=_FFT_SIZE)))
    magnitudes = magnitudes / np.float32(passage.samples.std() + 1e-20) + np.float32(_FLOOR)
    bins = hz * _FFT_SIZE / audio.sample_rate
    amplitude, between, cents = _measure(magnitudes, frames - first, bins)
    # A Hann window spreads a sinusoid over this many bins.
    spread = 1.5 * _FFT_SIZE / (_WINDOW * audio.sample_rate)
    energy = np.einsum("ij,ij->i", magnitudes, magnitudes)[frames - first] / spread
    partials = (hz[:, None] * np.arange(1, HARMONICS + 1)).astype(np.float32)
    return Harmonics(amplitude, between, cents, partials, energy)


@kernel
def _measure(magnitudes: np.ndarray, frames: np.ndarray, bins: np.ndarray) -> np.ndarray:
    result = np.full((3, len(frames), HARMONICS), _FLOOR, dtype=np.float32)
    for point in range(len(frames)):
        row = magnitudes[frames[point]]
        for index in range(HARMONICS):
            expected = bins[point] * (index + 1)
            reach = max(1, int(min(0.02 * expected, 0.25 * bins[point])))
            centre = max(round(expected), reach + 1)
            if centre + reach + 1 >= len(row):
                break
            peak = centre
            for candidate in range(centre - reach, centre + reach + 1):
                if row[candidate] > row[peak]:
                    peak = candidate
            rise, fall = row[peak] - row[peak - 1], row[peak] - row[peak + 1]
            offset = 0.5 * (rise - fall) / (rise + fall) if rise > 0 and fall > 0 else 0.0
            result[0, point, index] = row[peak]
            result[1, point, index] = row[round(expected - bins[point] / 2)]
            result[2, point, index] = min(max(1731 * ((peak + offset) / expected - 1), -100), 100)
    return result
