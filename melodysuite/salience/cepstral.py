"""Salience from the cepstrum-biased harmonic product spectrum (Libovický 2013, 3.1.3).

The product of harmonics errs towards multiples of the pitch and the cepstrum towards its fractions, so
their product keeps the pitch itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.salience.base import PitchGrid, Salience
from melodysuite.spectrum.peaks import equal_loudness
from melodysuite.spectrum.stft import HOP, fft_size_for, frame_count, magnitude_blocks

_WINDOW = 0.064
_MAX_HZ = 3800.0


@dataclass(frozen=True)
class CepstralProduct:
    harmonics: int = 3
    floor: float = 0.01
    """Of the frame's highest bin. It keeps one missing harmonic from cancelling a pitch."""
    tilt: float = 1.25
    """Salience grows with pitch to this power: a chord's notes are all harmonics of some low pitch."""

    def salience(self, audio: Audio, grid: PitchGrid, *, peaks: int = 8) -> Salience:
        frames = frame_count(audio, HOP)
        return Salience.from_blocks(self._blocks(audio, grid), grid, frames=frames, hop=HOP, peaks=peaks)

    def _blocks(self, audio: Audio, grid: PitchGrid) -> Iterator[np.ndarray]:
        size = 2 * fft_size_for(_WINDOW, audio.sample_rate)
        hz = np.fft.rfftfreq(size, 1 / audio.sample_rate)
        hz = hz[hz <= _MAX_HZ, None]
        # On the logarithm of the spectrum both are linear: a mean over harmonics, and a cosine transform
        # taken at just the periods of the grid.
        harmonics = grid.hz * np.arange(1, self.harmonics + 1)[:, None, None]
        product = np.maximum(1 - np.abs(hz - harmonics) / hz[1], 0).mean(axis=0).astype(np.float32)
        cosines = np.cos(2 * np.pi * hz / grid.hz)
        cosines = ((cosines - cosines.mean(axis=0)) / len(hz) * (grid.hz / 440) ** self.tilt).astype(
            np.float32
        )
        gain = equal_loudness(hz[:, 0]).astype(np.float32)
        for block in magnitude_blocks(audio, window=_WINDOW, hop=HOP, fft_size=size, max_hz=_MAX_HZ):
            block *= gain
            floor = self.floor * block.max(axis=1, keepdims=True)
            level = np.log1p(block / np.maximum(floor, np.float32(1e-30)))
            yield floor * np.exp(level @ product) * np.maximum(level @ cosines, 0)
