"""Sound as the analyses take it: one channel of float32 at a known rate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from melodysuite import notebook
from melodysuite.units import clock

ANALYSIS_RATE = 16000

BLOCK_SAMPLES = 2**17


@dataclass(frozen=True, eq=False, repr=False)
class Audio:
    """Mono samples, shape (samples,), at `sample_rate` Hz. Sample 0 is at time 0.

    The samples of a long recording lie in a temporary file. `padded` and `blocks` read it in flat memory.

    Example:
        >>> import melodysuite
        >>> audio = melodysuite.Recording("song.wav", end=2).audio
        >>> audio.sample_rate, audio.duration, audio.padded(-100, 100).shape
        (16000, 2.0, (200,))
    """

    samples: np.ndarray
    sample_rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.sample_rate

    def padded(self, start: int, stop: int) -> np.ndarray:
        """A copy of samples [start, stop), with zeros where that reaches past either end."""
        block = np.zeros(stop - start, dtype=np.float32)
        first, last = max(start, 0), min(stop, len(self.samples))
        if first < last:
            self._copy(first, block[first - start : last - start])
        return block

    def between(self, start: float, end: float) -> Audio:
        """The part between two times in seconds; this object itself if that is all of it."""
        first, stop = round(start * self.sample_rate), min(round(end * self.sample_rate), len(self.samples))
        return self if (first, stop) == (0, len(self.samples)) else self._part(first, stop)

    def blocks(self, size: int = BLOCK_SAMPLES) -> Iterator[np.ndarray]:
        """Copies of all the samples, `size` at a time."""
        for start in range(0, len(self.samples), size):
            yield self.padded(start, min(start + size, len(self.samples)))

    def __repr__(self) -> str:
        return f"<Audio of {clock(self.duration)} at {self.sample_rate} Hz>"

    def _repr_html_(self) -> str:
        return notebook.shown(repr(self)[1:-1], notebook.player(self.samples, self.sample_rate))

    def _part(self, first: int, stop: int) -> Audio:
        return Audio(self.samples[first:stop], self.sample_rate)

    def _copy(self, start: int, target: np.ndarray) -> None:
        target[:] = self.samples[start : start + len(target)]
