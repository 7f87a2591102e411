"""Qmax local alignment (Serrà et al., 2009) on graded recurrences, in memory linear in the songs' length.

A cell scores the dot product of a query frame and a song frame; the frames carry the threshold with them.
A path steps (1, 1), (2, 1) or (1, 2), so no cell depends on its own row, and a row is one vector loop.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.runtime.jit import kernel

_MARGIN = 2  # The longest step: this many dead columns keep paths from crossing between variants.
_BLOCK_CELLS, _LEAST_ROWS = 2**18, 48  # With fewer rows, a matrix product spends its time on packing.


@dataclass(frozen=True)
class Costs:
    warp: float
    """For a step off the diagonal."""
    gap: float
    """The most that one mismatch costs."""


@dataclass(frozen=True)
class Peak:
    """The score of the best path, and the frames on which it ends."""

    score: float
    query_frame: int
    song_frame: int


class Aligner:
    """Variants of a query (keys, tempi) side by side, so that one sweep over a song aligns them all."""

    def __init__(self, variants: Sequence[np.ndarray], costs: Costs) -> None:
        """Each variant has shape (frames, features), and at least one frame."""
        self._costs = np.float32(costs.warp), np.float32(costs.gap)
        widths = np.array([len(variant) + _MARGIN for variant in variants])
        self._starts = np.cumsum(widths) - widths
        self.width = int(widths.sum())
        self._columns = np.zeros((variants[0].shape[1], self.width), dtype=np.float32)
        self._alive = np.zeros(self.width, dtype=np.float32)
        for start, variant in zip(self._starts + _MARGIN, variants, strict=True):
            self._columns[:, start : start + len(variant)] = variant.T
            self._alive[start : start + len(variant)] = 1

    def scores(self, song: np.ndarray) -> np.ndarray:
        """The Qmax of each variant against a song of shape (frames, features)."""
        return np.maximum.reduceat(self._sweep(song)[0], self._starts)

    def peak(self, song: np.ndarray) -> Peak:
        """The best path of an aligner that has one variant."""
        best, best_row = self._sweep(song)
        column = max(int(best.argmax()), _MARGIN)
        return Peak(float(best[column]), column - _MARGIN, int(best_row[column]))

    def _sweep(self, song: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.zeros((3, self.width), dtype=np.float32)
        best, best_row = np.zeros((2, self.width), dtype=np.float32)
        height = max(_BLOCK_CELLS // self.width, _LEAST_ROWS)
        for first in range(0, len(song), height):
            cells = song[first : first + height] @ self._columns
            _advance(cells, first, rows, self._alive, best, best_row, *self._costs)
        return best, best_row


@kernel
def _advance(
    cells: np.ndarray,
    first: int,
    rows: np.ndarray,
    alive: np.ndarray,
    best: np.ndarray,
    best_row: np.ndarray,
    warp: np.float32,
    gap: np.float32,
) -> None:
    """Take the last three `rows` of the score matrix through a block of cells; keep each column's best."""
    zero = np.float32(0)
    for offset in range(len(cells)):
        row = first + offset
        # Slices that start where the loop does have no negative indices to check, so the loops vectorise.
        now, cell, live = rows[row % 3][2:], cells[offset][2:], alive[2:]
        diagonal, left, above = rows[(row + 2) % 3][1:], rows[(row + 2) % 3], rows[(row + 1) % 3][1:]
        for column in range(len(now)):
            before = max(diagonal[column], max(left[column], above[column]) - warp)
            now[column] = max(before + max(cell[column], -gap), zero) * live[column]
        latest, number = rows[row % 3], np.float32(row)
        for column in range(len(best)):
            best_row[column] = number if latest[column] > best[column] else best_row[column]
            best[column] = max(best[column], latest[column])
