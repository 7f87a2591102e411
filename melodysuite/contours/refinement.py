"""Sharpens a pitch track on the spectrum: the network says which line, its harmonics exactly where."""

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.stft import BLOCK_FRAMES, HOP, frames_at, transform

# Window and FFT size in samples. The harmonics of a low note lie too close together for the short window.
_SHORT, _LONG, _LOW_HZ = (832, 1024), (2048, 2048), 80.0
_HARMONICS, _MAX_HZ = 10, 4500.0
# A partial much further than this from where the line expects it belongs to something else.
_TRUST_CENTS = 18.0
_PRIOR_SHARE = 0.25


def refine(audio: Audio, hz: np.ndarray) -> np.ndarray:
    """`hz` has one value every `HOP` seconds; frames at 0 stay there."""
    refined, step = hz.astype(np.float32), round(HOP * audio.sample_rate)
    for (width, size), wanted in ((_SHORT, hz >= _LOW_HZ), (_LONG, (hz > 0) & (hz < _LOW_HZ))):
        bin_hz, voiced = audio.sample_rate / size, np.flatnonzero(wanted)
        for first in range(0, len(voiced), BLOCK_FRAMES):
            frames = voiced[first : first + BLOCK_FRAMES]
            spectra = transform(frames_at(audio, frames * step, width), size)
            bins = hz[frames].astype(np.float64) / bin_hz
            _move_to_partials(np.abs(spectra[:, : int(_MAX_HZ / bin_hz)]), bins, _TRUST_CENTS, _PRIOR_SHARE)
            refined[frames] = bins * bin_hz
    return refined


@kernel
def _move_to_partials(magnitudes: np.ndarray, bins: np.ndarray, trust: float, prior_share: float) -> None:
    offsets, weights = np.empty(_HARMONICS), np.empty(_HARMONICS)
    for frame, row in enumerate(magnitudes):
        found = 0
        for harmonic in range(1, _HARMONICS + 1):
            expected = bins[frame] * harmonic
            peak = round(expected)
            if not 3 <= peak < len(row) - 3:
                continue
            for _ in range(2):
                peak += int(row[peak + 1] > row[peak]) - int(row[peak - 1] > row[peak])
            if row[peak] > max(row[peak - 1], row[peak + 1]) and min(row[peak - 1], row[peak + 1]) > 0:
                rise, fall = np.log(row[peak] / row[peak - 1]), np.log(row[peak] / row[peak + 1])
                offsets[found] = 1200 * np.log2((peak + 0.5 * (rise - fall) / (rise + fall)) / expected)
                weights[found] = row[peak] * harmonic
                found += 1
        shift, prior = 0.0, prior_share * weights[:found].sum() + 1e-30
        for _ in range(3):
            total, moment = prior, 0.0
            for index in range(found):
                weight = weights[index] * np.exp(-0.5 * ((offsets[index] - shift) / trust) ** 2)
                total += weight
                moment += weight * offsets[index]
            shift = moment / total
        bins[frame] *= 2 ** (shift / 1200)
