"""Salience by harmonic summation of spectral peaks (Salamon 2013, 3.3)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.salience.base import BINS_PER_OCTAVE, PitchGrid, Salience
from melodysuite.spectrum.peaks import MULTI_RESOLUTION, FrontEnd, Peaks, peak_blocks
from melodysuite.spectrum.steady_partials import damp_steady_partials
from melodysuite.spectrum.stft import frame_count

_LOBE_BINS = 10  # A partial counts towards pitches up to a semitone away.
_LOBE = (np.cos(np.arange(1 - _LOBE_BINS, _LOBE_BINS) * np.pi / 2 / _LOBE_BINS) ** 2).astype(np.float32)


@dataclass(frozen=True)
class HarmonicSum:
    """The salience function that adds each sinusoid to every pitch that it could be a harmonic of."""

    front_end: FrontEnd = field(default_factory=FrontEnd)
    harmonics: int = 20
    decay: float = 0.8
    """The weight of each harmonic relative to the one below."""
    compression: float = 1.0
    """Amplitudes are raised to this power."""
    even_weight: float = 1.0
    """For even harmonics from the fourth on. They are all that supports the octave below a true pitch."""
    between_weight: float = 0.0
    """Partials halfway between the first harmonics belong to the octave below, and count against."""
    pitch_weighting: Callable[[np.ndarray], np.ndarray] = np.ones_like
    """Gain as a function of the pitch in Hz."""
    steady_gain: float = 1.0
    """For partials that hold still. Below 1 it favours a voice over instruments."""

    def blocks(self, audio: Audio, grid: PitchGrid) -> Iterator[np.ndarray]:
        blocks = peak_blocks(audio, self.front_end)
        if self.steady_gain != 1:
            blocks = damp_steady_partials(blocks, self.steady_gain)
        return (self.of_peaks(peaks, grid) for peaks in blocks)

    def of_peaks(self, peaks: Peaks, grid: PitchGrid) -> np.ndarray:
        numbers, weights, gains = _comb(self, grid)
        positions = BINS_PER_OCTAVE * np.log2(np.maximum(peaks.hz, 1) / np.float32(grid.min_hz))
        block = np.zeros((len(positions), grid.bins), dtype=np.float32)
        amplitudes = peaks.amplitude ** np.float32(self.compression)
        _sum_harmonics(positions, amplitudes, BINS_PER_OCTAVE * np.log2(numbers), weights, block)
        block *= gains
        return block

    def salience(self, audio: Audio, grid: PitchGrid, *, peaks: int = 8) -> Salience:
        hop = self.front_end.hop
        frames = frame_count(audio, hop)
        return Salience.from_blocks(self.blocks(audio, grid), grid, frames=frames, hop=hop, peaks=peaks)


def melody_summation(*, multi_resolution: bool = False, sung: bool = False) -> HarmonicSum:
    """The settings that suit a melody."""
    return HarmonicSum(
        FrontEnd(window=0.064, halve_above=MULTI_RESOLUTION if multi_resolution else (1000,)),
        harmonics=16,
        decay=0.9,
        even_weight=0.6,
        between_weight=0.33,
        pitch_weighting=_pitch_preference,
        steady_gain=0.2 if sung else 1.0,
    )


def _pitch_preference(hz: np.ndarray) -> np.ndarray:
    """Low pitches collect more stray partials, and below 100 Hz they are mostly the bass."""
    return np.interp(np.log2(hz), np.log2([65, 100, 220, 440, 880]), [0.55, 1, 1, 1.2, 1.3])


@lru_cache(maxsize=16)
def _comb(summation: HarmonicSum, grid: PitchGrid) -> tuple[np.ndarray, ...]:
    """The multiples of a pitch that count, rising; their weights; and the gain of each pitch."""
    weights = {
        float(number): summation.decay ** (number - 1)
        * (1 if number % 2 or number == 2 else summation.even_weight)
        for number in range(1, summation.harmonics + 1)
    }
    if summation.between_weight:
        weights |= {number + 0.5: -summation.between_weight for number in range(5)}
    numbers = sorted(weights)
    columns = numbers, [weights[number] for number in numbers], summation.pitch_weighting(grid.hz)
    return tuple(np.asarray(column, dtype=np.float32) for column in columns)


@kernel
def _sum_harmonics(
    positions: np.ndarray, amplitudes: np.ndarray, drops: np.ndarray, weights: np.ndarray, block: np.ndarray
) -> None:
    """Drop each sub-harmonic on its two nearest bins, then widen them all into lobes in one pass."""
    bins = block.shape[1]
    votes = np.empty(bins + len(_LOBE), dtype=np.float32)
    for frame in range(len(block)):
        votes[:] = 0
        for slot in range(positions.shape[1]):
            if amplitudes[frame, slot] == 0:
                break
            for harmonic in range(len(drops)):
                position = positions[frame, slot] - drops[harmonic] + np.float32(_LOBE_BINS - 1)
                if position < 0:
                    break
                if position < len(votes) - 1:
                    below = np.uint32(position)
                    vote = amplitudes[frame, slot] * weights[harmonic]
                    upper = vote * (position - np.float32(below))
                    votes[below] += vote - upper
                    votes[below + np.uint32(1)] += upper
        row = block[frame]
        for tap in range(len(_LOBE)):
            shifted, weight = votes[tap:], _LOBE[tap]
            for b in range(bins):
                row[b] += weight * shifted[b]
