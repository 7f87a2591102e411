"""The types that every salience function shares.

A function makes dense blocks of shape (frames, bins) on a `PitchGrid`. `Salience.from_blocks` keeps only
their peaks, which is all that tracking needs.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from melodysuite import notebook
from melodysuite.runtime.jit import kernel
from melodysuite.runtime.progress import advance
from melodysuite.salience.settings import DEFAULT_RANGE

BINS_PER_OCTAVE = 120

_MOST_DRAWN_PEAKS = 50_000


@dataclass(frozen=True)
class PitchGrid:
    """Pitches at equal intervals, 10 cents by default, from `min_hz` up to `max_hz`."""

    min_hz: float = DEFAULT_RANGE[0]
    max_hz: float = DEFAULT_RANGE[1]
    bins_per_octave: int = BINS_PER_OCTAVE

    @property
    def bins(self) -> int:
        return int(self.bins_per_octave * np.log2(self.max_hz / self.min_hz)) + 1

    @property
    def hz(self) -> np.ndarray:
        return self.min_hz * 2 ** (np.arange(self.bins) / self.bins_per_octave)


@dataclass(frozen=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        return f"<Salience of {len(self.hz)} frames, {self.hz.shape[1]} pitches each>"

    def _repr_html_(self) -> str:
        figure, every = notebook.blank_figure((10, 2.8)), max(1, self.hz.size // _MOST_DRAWN_PEAKS)
        rows, peaks = np.nonzero(self.hz[::every])
        hz, strength = self.hz[::every][rows, peaks], self.strength[::every][rows, peaks]
        axes = figure.subplots()
        axes.scatter(rows * every * self.hop, hz, c=strength, s=1, cmap="Greys", vmin=0)
        axes.set(xlabel="time (s)", ylabel="pitch (Hz)", yscale="log" if len(hz) else "linear")
        return notebook.shown(repr(self)[1:-1], notebook.picture(figure))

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
            hz[rows] = (strength[rows] > 0) * grid.min_hz * np.exp2(hz[rows] / grid.bins_per_octave)
            first = rows.stop
            advance(first / frames)
        return cls(hop, hz, strength)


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
