"""Telling the same recording twice (another format, a cut of it) from a second performance."""

from __future__ import annotations

import numpy as np

from melodysuite.spectrum.chroma import Chroma
from melodysuite.spectrum.smoothing import box_filter

SAME_RECORDING = 0.66
"""The `likeness` from which two sounds are one recording."""
_BLUR_FRAMES, _CONTEXT_FRAMES = 3, 9  # Without the blur, a cut between two frames would matter.
_MIN_SECONDS = 4.0


def likeness(first: Chroma | None, second: Chroma | None) -> float:
    """The correlation of the quick changes of chroma, at the best fixed offset and over the shorter sound.

    No two performances keep together to a tenth of a second, in one key and on the same instruments.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    if first is None or second is None or min(first.duration, second.duration) < _MIN_SECONDS:
        return 0.0
    short, long = sorted((_changes(first), _changes(second)), key=len)
    size = next_fast_len(len(short) + len(long), real=True)
    spectrum, other = rfft(short, size, axis=0).conj(), rfft(long, size, axis=0)
    energy = irfft(rfft(np.ones(len(short)), size).conj() * rfft((long**2).sum(axis=1), size), size)
    own = float((short**2).sum())
    scale = np.sqrt(own * np.maximum(energy, own / 2)) + 1e-3 * len(short)
    # Near a quarter tone off, two copies may round to neighbouring semitones.
    step = round((first.tuning_cents - second.tuning_cents) / 100)
    products = (irfft((spectrum * np.roll(other, key, axis=1)).sum(axis=1), size) for key in {step, -step})
    return max(float((product / scale).max()) for product in products)


def _changes(chroma: Chroma) -> np.ndarray:
    values = chroma.values - chroma.values.mean(axis=1, keepdims=True)
    return box_filter(values, _BLUR_FRAMES) - box_filter(values, _CONTEXT_FRAMES)
