"""Many melody lines end to end on one clock, on which long notes and rests are cut short as hummers do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

TICKS_PER_SECOND = 100
SMALLEST_MOVE_CENTS = 70
"""A smaller step between two notes is a wavering of one pitch."""
BREATH_TICKS = 20
"""After a rest this long, even the same pitch is heard as a new note."""

# Hummers do not wait out a longer note or rest.
_LONGEST_NOTE_SECONDS = 2.0
_LONGEST_REST_SECONDS = 0.6
_TICKS_BETWEEN_LINES = 200  # So that no window or vote reaches from one line into the next.


class Tunes(NamedTuple):
    """A named tuple, so that kernels can take it whole."""

    tick: np.ndarray
    """Per note: when it starts on the shared clock."""
    length: np.ndarray
    """Per note: how many ticks it sounds."""
    cents: np.ndarray
    """Per note: 100 × its MIDI number."""
    seconds: np.ndarray
    """Per note: when it starts in its song."""
    first_note: np.ndarray
    """Per line, and one more: line `i` has the notes from `first_note[i]` up to `first_note[i + 1]`."""
    heard: np.ndarray
    """Per line: whether it comes from a pitch track, which has errors that written notes do not."""

    @staticmethod
    def of(tables: Sequence[np.ndarray], heard: Sequence[bool] | np.ndarray) -> Tunes:
        """From one table of onset, offset and MIDI number per line. None may be empty."""
        onsets, offsets, midi = np.concatenate(tables).T
        first_note = np.cumsum([0, *map(len, tables)])
        to_next = np.diff(onsets, append=0)
        to_next[first_note[1:] - 1] = np.inf
        sounding = np.minimum(offsets - onsets, to_next)
        rests = np.minimum(to_next - sounding, _LONGEST_REST_SECONDS)
        sounding = np.minimum(sounding, _LONGEST_NOTE_SECONDS)
        steps = np.maximum(np.rint((sounding + rests) * TICKS_PER_SECOND), 1).astype(np.int64)
        steps[first_note[1:] - 1] += _TICKS_BETWEEN_LINES
        return Tunes(
            (np.cumsum(steps) - steps).astype(np.int32),
            np.maximum(np.rint(sounding * TICKS_PER_SECOND), 1).astype(np.uint8),
            np.rint(midi * 100).astype(np.int16),
            onsets.astype(np.float32),
            first_note.astype(np.int64),
            np.array(heard, dtype=np.bool_),
        )

    @property
    def line_count(self) -> int:
        return len(self.heard)

    def bounds(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ticks at which these lines start and stop."""
        last = self.first_note[lines + 1] - 1
        return self.tick[self.first_note[lines]], self.tick[last] + self.length[last]
