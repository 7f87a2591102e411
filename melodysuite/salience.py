"""Salience: how strongly each pitch sounds in each frame.

A salience function yields dense blocks of shape (frames, bins) on a `PitchGrid`. `Salience.from_blocks`
keeps only their peaks, which is all that contour tracking needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from melodysuite.audio import Audio
from melodysuite.jit import kernel
from melodysuite.peaks import FrontEnd, Peaks, peak_blocks
from melodysuite.spectra import frame_count

BINS_PER_OCTAVE = 120
_LOBE_BINS = 10  # A partial counts towards pitches up to a semitone away.
_LOBE = (np.cos(np.arange(1 - _LOBE_BINS, _LOBE_BINS) * np.pi / 2 / _LOBE_BINS) ** 2).astype(np.float32)


@dataclass(frozen=True)
class PitchGrid:
    """Pitches 10 cents apart, from `min_hz` up to `max_hz`."""

    min_hz: float = 55.0
    max_hz: float = 1760.0

    @property
    def bins(self) -> int:
        return int(BINS_PER_OCTAVE * np.log2(self.max_hz / self.min_hz)) + 1

    @property
    def hz(self) -> np.ndarray:
        return self.min_hz * 2 ** (np.arange(self.bins) / BINS_PER_OCTAVE)


@dataclass(frozen=True, eq=False)
class Salience:
    """The strongest pitches of each frame, strongest first. Frame `i` is centred on `i * hop` seconds.

    Both arrays have shape (frames, peaks), and are 0 where a frame has fewer peaks.
    """

    hop: float
    hz: np.ndarray
    strength: np.ndarray
    """It compares pitches of one recording and salience function, nothing more."""

    @property
    def times(self) -> np.ndarray:
        return np.arange(len(self.hz)) * self.hop

    @classmethod
    def from_blocks(
        cls, blocks: Iterable[np.ndarray], grid: PitchGrid, *, frames: int, hop: float, peaks: int = 8
    ) -> Salience:
        """Keep the highest `peaks` local maxima of each frame of a salience function."""
        hz, strength = np.zeros((2, frames, peaks), dtype=np.float32)
        first = 0
        for block in blocks:
            rows = slice(first, first + len(block))
            _keep_maxima(np.ascontiguousarray(block, dtype=np.float32), hz[rows], strength[rows])
            hz[rows] = (strength[rows] > 0) * grid.min_hz * np.exp2(hz[rows] / BINS_PER_OCTAVE)
            first = rows.stop
        return cls(hop, hz, strength)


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

    def blocks(self, audio: Audio, grid: PitchGrid) -> Iterator[np.ndarray]:
        return (self.of_peaks(peaks, grid) for peaks in peak_blocks(audio, self.front_end))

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


@kernel
def _keep_maxima(block: np.ndarray, position: np.ndarray, strength: np.ndarray) -> None:
    maxima = np.empty(block.shape[1], dtype=np.int64)
    for frame in range(len(block)):
        row, found = block[frame], 0
        for b in range(1, len(row) - 1):
            maxima[found] = b
            found += (row[b] > row[b - 1]) & (row[b] >= row[b + 1])
        for index in range(found):
            b, slot = maxima[index], position.shape[1] - 1
            if row[b] <= strength[frame, slot]:
                continue
            while slot > 0 and row[b] > strength[frame, slot - 1]:
                position[frame, slot] = position[frame, slot - 1]
                strength[frame, slot] = strength[frame, slot - 1]
                slot -= 1
            rise, fall = row[b] - row[b - 1], row[b] - row[b + 1]
            position[frame, slot] = b + 0.5 * (rise - fall) / (rise + fall)
            strength[frame, slot] = row[b]
