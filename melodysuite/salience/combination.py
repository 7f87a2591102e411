"""The weighted combination of salience functions, and its refinement (Bosch 2016, 3.4)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from melodysuite.runtime.jit import kernel
from melodysuite.salience.base import PitchGrid, Salience
from melodysuite.spectrum.stft import BLOCK_FRAMES

_SIGMA_SEMITONES = 0.2
_NEIGHBOURHOOD = 0.05  # Seconds on each side.
_NEIGHBOUR_SEMITONES = 0.5
_NEIGHBOUR_SHARE = 0.5


def combine(parts: Sequence[tuple[Salience, float]], grid: PitchGrid, *, peaks: int) -> Salience:
    """Add a Gaussian at each peak of each weighted part, so that pitches gain where the parts agree.

    Each part counts as its weight in every frame. The sum then takes the parts' loudness back, for voicing.
    """
    frames, hop = len(parts[0][0].hz), parts[0][0].hop
    level = np.zeros(frames, dtype=np.float32)
    for part, weight in parts:
        level += weight * part.strength[:, 0] / (part.strength[:, 0].sum() / max(frames, 1) + 1e-30)

    def blocks() -> Iterator[np.ndarray]:
        for first in range(0, frames, BLOCK_FRAMES):
            rows = slice(first, first + BLOCK_FRAMES)
            block = np.zeros((len(level[rows]), grid.bins), dtype=np.float32)
            for part, weight in parts:
                position = grid.bins_per_octave * np.log2(
                    np.maximum(part.hz[rows], 1) / np.float32(grid.min_hz)
                )
                share = part.strength[rows] / (part.strength[rows].sum(axis=1, keepdims=True) + 1e-30)
                _add_gaussians(position, weight * share, _SIGMA_SEMITONES * grid.bins_per_octave / 12, block)
            yield block * (level[rows] / (block.max(axis=1) + 1e-12))[:, None]

    return Salience.from_blocks(blocks(), grid, frames=frames, hop=hop, peaks=peaks)


def refine(salience: Salience) -> Salience:
    """Re-rank each frame's peaks by the salience that their pitch has in the frames around."""
    semitones = 12 * np.log2(np.maximum(salience.hz, 1))
    support = _neighbour_support(semitones, salience.strength, round(_NEIGHBOURHOOD / salience.hop))
    strength = (1 - _NEIGHBOUR_SHARE) * salience.strength + _NEIGHBOUR_SHARE * support * (salience.hz > 0)
    order = np.argsort(-strength, axis=1, kind="stable")
    return Salience(
        salience.hop, *(np.take_along_axis(part, order, axis=1) for part in (salience.hz, strength))
    )


@kernel
def _add_gaussians(position: np.ndarray, height: np.ndarray, sigma: float, block: np.ndarray) -> None:
    for frame in range(len(block)):
        for slot in range(position.shape[1]):
            centre = position[frame, slot]
            for b in range(max(int(centre - 4 * sigma), 0), min(int(centre + 4 * sigma) + 1, block.shape[1])):
                block[frame, b] += height[frame, slot] * np.exp(-0.5 * ((b - centre) / sigma) ** 2)


@kernel
def _neighbour_support(semitones: np.ndarray, strength: np.ndarray, reach: int) -> np.ndarray:
    frames, slots = strength.shape
    support = np.zeros((frames, slots), dtype=np.float32)
    for frame in range(frames):
        for other in range(max(frame - reach, 0), min(frame + reach + 1, frames)):
            for slot in range(slots):
                for near in range(slots):
                    if abs(semitones[frame, slot] - semitones[other, near]) < _NEIGHBOUR_SEMITONES:
                        support[frame, slot] += strength[other, near] / (2 * reach + 1)
    return support
