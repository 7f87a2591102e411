"""Telling pitched sound from noise. Salience cannot: it is relative, and noise has peaks too."""

from __future__ import annotations

import numpy as np

from melodysuite.audio import Audio
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import fft_size_for, frame_count, magnitude_blocks

_NEIGHBOURS = 8  # Bins on each side that give the level around a bin.
_SMOOTHING_FRAMES = 7
_NOISE_DB = 7.5


def tonalness(audio: Audio, *, window: float, step: float) -> np.ndarray:
    """Every `step` seconds, how many dB the energy stands above the spectrum around it.

    Noise of any colour and level gives about 5; a clear note gives 15 or more; silence gives 0.
    """
    size, width = fft_size_for(window, audio.sample_rate), 2 * _NEIGHBOURS + 1
    values = [np.zeros(0)]
    for block in magnitude_blocks(audio, window=window, hop=step, fft_size=size, max_hz=3400):
        block = block / (block.max(axis=1, keepdims=True) + np.float32(1e-30))
        level = 20 * np.log10(block + np.float32(1e-4))
        totals = np.cumsum(np.pad(level, ((0, 0), (_NEIGHBOURS + 1, _NEIGHBOURS)), "reflect"), axis=1)
        height = level - (totals[:, width:] - totals[:, :-width]) / width
        power = block[:, 5:] ** 2  # The lowest bins hold rumble and DC.
        values.append((power * height[:, 5:]).sum(axis=1) / (power.sum(axis=1) + 1e-12))
    return np.concatenate(values)


def pitched_frames(audio: Audio, hop: float, *, window: float = 0.064) -> np.ndarray:
    """Which frames lie in or beside pitched sound, shape (frames,)."""
    frames = frame_count(audio, hop)
    if audio.duration < window:
        return np.zeros(frames, dtype=bool)
    stride = max(round(window / hop), 1)
    values = tonalness(audio, window=window, step=stride * hop)
    pitched = sliding_mean(values, _SMOOTHING_FRAMES, weights=values != 0) > _NOISE_DB
    return pitched[np.minimum((np.arange(frames) + stride // 2) // stride, len(pitched) - 1)]
