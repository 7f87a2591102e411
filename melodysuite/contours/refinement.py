"""Sharpens a pitch track on the spectrum: the network says which line, its harmonics exactly where."""

from functools import partial

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.threads import map_in_threads
from melodysuite.spectrum.stft import BLOCK_FRAMES, HOP, frames_at, transform

# Window and FFT size in samples. The harmonics of a low note lie too close together for the short window.
_SHORT, _LONG, _LOW_HZ = (832, 1024), (2048, 2048), 80.0
_HARMONICS, _MAX_HZ = 10, 4500.0
# A partial much further than this from where the line expects it belongs to something else. The network
# places a low partial only to a few Hz, which is far more cents.
_TRUST_CENTS, _TRUST_HZ = 18.0, 2.5
_PRIOR_SHARE = 0.25


def refine(audio: Audio, hz: np.ndarray) -> np.ndarray:
    """`hz` has one value every `HOP` seconds; frames at 0 stay there."""
    refined, step = hz.astype(np.float32), round(HOP * audio.sample_rate)

    def sharpen(width: int, size: int, frames: np.ndarray) -> None:
        spectra, bin_hz = transform(frames_at(audio, frames * step, width), size), audio.sample_rate / size
        offsets, weights = _partials(
            spectra[:, : int(_MAX_HZ / bin_hz)], hz[frames].astype(np.float64) / bin_hz
        )
        refined[frames] = hz[frames] * 2 ** (_agreed_shift(offsets, weights, hz[frames]) / 1200)

    for sizes, wanted in ((_SHORT, hz >= _LOW_HZ), (_LONG, (hz > 0) & (hz < _LOW_HZ))):
        voiced = np.flatnonzero(wanted)
        blocks = [voiced[first : first + BLOCK_FRAMES] for first in range(0, len(voiced), BLOCK_FRAMES)]
        list(map_in_threads(partial(sharpen, *sizes), blocks))
    return refined


def _partials(spectra: np.ndarray, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By frame and harmonic: how many cents off the nearest peak lies, and its weight (0 if none)."""
    harmonics, rows = np.arange(1, _HARMONICS + 1), np.arange(len(spectra))[:, None]
    expected = bins[:, None] * harmonics
    nearest = np.rint(expected).astype(np.intp)
    peak = np.clip(nearest, 3, spectra.shape[1] - 4)
    in_range = peak == nearest

    def heights() -> list[np.ndarray]:
        return [np.abs(spectra[rows, peak + step]) for step in (-1, 0, 1)]

    for _ in range(2):
        below, at, above = heights()
        peak += (above > at).astype(np.intp) - (below > at)
    below, at, above = heights()
    found = in_range & (at > np.maximum(below, above)) & (np.minimum(below, above) > 0)
    with np.errstate(all="ignore"):
        rise, fall = np.log(at / below), np.log(at / above)
        offsets = 1200 * np.log2((peak + 0.5 * (rise - fall) / (rise + fall)) / expected)
    return np.where(found, offsets, 0), np.where(found, at * harmonics, 0)


def _agreed_shift(offsets: np.ndarray, weights: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """In cents, by mean shift from 0, where the line is now."""
    partials = hz[:, None] * np.arange(1, _HARMONICS + 1)
    trust = np.maximum(_TRUST_CENTS, 1200 * np.log2(1 + _TRUST_HZ / partials))
    prior = _PRIOR_SHARE * (weights * (_TRUST_CENTS / trust) ** 2).sum(axis=1) + 1e-30
    shift = np.zeros(len(offsets))
    for _ in range(3):
        trusted = weights * np.exp(-0.5 * ((offsets - shift[:, None]) / trust) ** 2)
        shift = (trusted * offsets).sum(axis=1) / (prior + trusted.sum(axis=1))
    return shift
