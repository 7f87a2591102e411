"""Sound as the analyses take it: one channel of float32 at a known rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

ANALYSIS_RATE = 16000

# What is accepted as input.
MIN_RATE, MAX_RATE = 4000, 768000
MAX_CHANNELS = 64


@dataclass(frozen=True, eq=False)
class Audio:
    """Mono samples, shape (samples,). Sample 0 is at time 0."""

    samples: np.ndarray
    sample_rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.sample_rate

    def padded(self, start: int, stop: int) -> np.ndarray:
        """A copy of samples [start, stop), with zeros where that reaches past either end."""
        block = np.zeros(stop - start, dtype=np.float32)
        inside = self.samples[max(start, 0) : max(stop, 0)]
        block[max(-start, 0) : max(-start, 0) + len(inside)] = inside
        return block
