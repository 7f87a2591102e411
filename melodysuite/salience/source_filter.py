"""Salience from a source/filter model, fitted by non-negative factorisation (Durrieu; Bosch 2016, 3.1).

The power spectrogram is modelled as (smooth filters) × (harmonic combs) + (a free accompaniment). The
Itakura-Saito divergence weighs faint high partials as much as loud low ones, so a bright line stands out
even where it is not the loudest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from melodysuite.audio import Audio
from melodysuite.salience.base import PitchGrid, Salience
from melodysuite.spectrum.stft import HOP, fft_size_for, frame_count, magnitude_blocks

_WINDOW = 0.064
_BINS_PER_OCTAVE = 48
_FLOOR = np.float32(1e-6)  # Of the mean power. The divergence would otherwise fit the dither.
_TINY = np.float32(1e-12)


@dataclass(frozen=True)
class SourceFilter:
    max_hz: float = 3800.0
    slope: float = 1.25
    """The power of a comb's harmonics falls with their number to this power."""
    filter_bands: int = 16
    filters: int = 4
    accompaniment_spectra: int = 16
    iterations: int = 8
    block_seconds: float = 5.0
    """Each stretch is fitted by itself, so that memory is bounded and the instruments may change."""

    def salience(self, audio: Audio, grid: PitchGrid, *, peaks: int = 8) -> Salience:
        grid = replace(grid, bins_per_octave=_BINS_PER_OCTAVE)
        frames, size = frame_count(audio, HOP), fft_size_for(_WINDOW, audio.sample_rate)
        stretches = max(round(audio.duration / self.block_seconds), 1)
        spectra = magnitude_blocks(
            audio,
            window=_WINDOW,
            hop=HOP,
            fft_size=size,
            max_hz=self.max_hz,
            block_frames=frames // stretches + 1,
        )
        hz = np.fft.rfftfreq(size, 1 / audio.sample_rate)
        combs = self._combs(hz[hz <= self.max_hz], grid.hz)
        blocks = (self._lead_amplitudes(block, combs) for block in spectra)
        return Salience.from_blocks(blocks, grid, frames=frames, hop=HOP, peaks=peaks)

    def _combs(self, hz: np.ndarray, pitches: np.ndarray) -> np.ndarray:
        """The power spectrum of each pitch as the Hann window shows it, shape (bins, pitches)."""
        combs = np.zeros((len(hz), len(pitches)))
        for neighbour in (-1, 0, 1):
            number = np.rint(hz[:, None] / pitches) + neighbour
            offset = (hz[:, None] - number * pitches) * _WINDOW
            lobe = np.sinc(offset) + (np.sinc(offset - 1) + np.sinc(offset + 1)) / 2
            combs += (number >= 1) * lobe**2 / np.maximum(number, 1) ** self.slope
        combs = (pitches < self.max_hz) * combs / (combs.sum(axis=0) + _TINY)
        return np.where(combs > 1e-9, combs, 0).astype(np.float32)

    def _lead_amplitudes(self, magnitudes: np.ndarray, combs: np.ndarray) -> np.ndarray:
        """From spectra of shape (frames, bins) to the lead's amplitude per pitch, shape (frames, pitches)."""
        level = np.sqrt(np.mean(magnitudes.astype(np.float64) ** 2))
        if level == 0 or not combs.any():
            return np.zeros((len(magnitudes), combs.shape[1]))
        power = np.ascontiguousarray((magnitudes.T / np.float32(level)) ** 2) + _FLOOR
        energy = np.pad(self._fit(power, combs), ((1, 1), (0, 0)))
        energy = energy[:-2] + 2 * energy[1:-1] + energy[2:]  # A pitch between two combs is shared by them.
        return level * np.sqrt(energy.T) * magnitudes.any(axis=1, keepdims=True)

    def _fit(self, power: np.ndarray, combs: np.ndarray) -> np.ndarray:
        """The energy that the model gives to each comb in each frame, by multiplicative updates."""
        bins, frames = power.shape
        random = np.random.default_rng(0)

        def start(*shape: int) -> np.ndarray:
            return random.uniform(0.5, 1.5, shape).astype(np.float32)

        centres = np.linspace(0, self.filter_bands - 1, bins)[:, None] - np.arange(self.filter_bands)
        bands = (np.cos(np.clip(centres / 2, -1, 1) * np.pi / 2) ** 2 + 1e-6).astype(np.float32)
        shapes, shape_gains = start(self.filter_bands, self.filters), start(self.filters, frames)
        shape_gains /= (bands @ shapes @ shape_gains).mean()
        pitch_gains = np.full((combs.shape[1], frames), bins / combs.sum(), dtype=np.float32)
        spectra = start(bins, self.accompaniment_spectra) * power.mean(axis=1, keepdims=True)
        spectrum_gains = start(self.accompaniment_spectra, frames) / self.accompaniment_spectra
        envelope, source, rest = bands @ shapes @ shape_gains, combs @ pitch_gains, spectra @ spectrum_gains

        def gradient(
            envelope: np.ndarray, source: np.ndarray, rest: np.ndarray
        ) -> tuple[np.ndarray, np.ndarray]:
            """The negative and positive parts of the divergence's gradient."""
            inverse = 1 / (envelope * source + rest + _FLOOR)
            return power * inverse * inverse, inverse

        def update(factor: np.ndarray, negative: np.ndarray, positive: np.ndarray) -> None:
            # The lower bound keeps out subnormal numbers, which are a hundred times slower.
            np.maximum(factor * negative / (positive + _TINY), _TINY, out=factor)

        for _ in range(self.iterations):
            update(pitch_gains, *(combs.T @ (part * envelope) for part in gradient(envelope, source, rest)))
            source = combs @ pitch_gains
            filters = bands @ shapes
            update(shape_gains, *(filters.T @ (part * source) for part in gradient(envelope, source, rest)))
            envelope = filters @ shape_gains
            update(spectrum_gains, *(spectra.T @ part for part in gradient(envelope, source, rest)))
            parts = gradient(envelope, source, spectra @ spectrum_gains)
            update(shapes, *(bands.T @ ((part * source) @ shape_gains.T) for part in parts))
            update(spectra, *(part @ spectrum_gains.T for part in parts))
            envelope, rest = bands @ shapes @ shape_gains, spectra @ spectrum_gains
        return pitch_gains * (combs.T @ envelope)
