"""Favouring the voice: most instruments hold their partials still, and a singer cannot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.peaks import Peaks

_REACH_FRAMES = 10
_MOVING_RATIO = 0.023  # 40 cents.


def damp_steady_partials(blocks: Iterator[Peaks], gain: float) -> Iterator[Peaks]:
    """Scale by `gain` each peak that is also there ten frames before and after; one that moves keeps more."""
    nothing = np.zeros((_REACH_FRAMES, 1), dtype=np.float32)
    before, block = nothing, next(blocks, None)
    while block is not None:
        following = next(blocks, None)
        parts = (before, block.hz, following.hz[:_REACH_FRAMES] if following else nothing, nothing)
        slots = max(part.shape[1] for part in parts)
        context = np.concatenate([np.pad(part, ((0, 0), (0, slots - part.shape[1]))) for part in parts])
        yield Peaks(block.hz, block.amplitude * (gain + (1 - gain) * _movement(block.hz, context)))
        before, block = block.hz[-_REACH_FRAMES:], following


@kernel
def _movement(hz: np.ndarray, context: np.ndarray) -> np.ndarray:
    """From 0 (still) to 1 per peak. `context` is `hz` with the frames before and after it."""
    movement = np.zeros(hz.shape, dtype=np.float32)
    for frame in range(len(hz)):
        for slot in range(hz.shape[1]):
            far = hz[frame, slot] * _MOVING_RATIO
            if far == 0:
                break
            for other in (frame, frame + 2 * _REACH_FRAMES):
                nearest = far
                for neighbour in range(context.shape[1]):
                    nearest = min(nearest, abs(context[other, neighbour] - hz[frame, slot]))
                movement[frame, slot] += nearest / far / 2
    return movement
