"""A phrase as someone wrote it down: some of its pitches, octaves and rhythm may be unknown."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

FEWEST_NOTES = 4
MOST_NOTES = 100
"""The likelihood of many more would be too small for a float."""

# A program or a person that has no rhythm to give makes the notes alike, but for a few breaks.
_EVEN_SHARE, _EVEN_TOLERANCE = 0.9, 0.05


@dataclass(frozen=True, eq=False)
class Phrase:
    midi: np.ndarray
    """Whole numbers. Those of a contour only go up and down as it does."""
    onsets: np.ndarray | None = None
    """In any unit; None if the rhythm is not known."""
    has_octaves: bool = True
    is_contour: bool = False

    @staticmethod
    def of_notes(notes: np.ndarray) -> Phrase:
        """From rows of onset, offset and fractional MIDI number. Notes past `MOST_NOTES` are left out."""
        onsets, _, midi = notes[:MOST_NOTES].T
        tuning = np.angle(np.exp(2j * np.pi * midi).sum()) / (2 * np.pi)
        return Phrase(np.rint(midi - tuning).astype(np.int64), onsets if has_rhythm(onsets) else None)

    def __len__(self) -> int:
        return len(self.midi)

    def pitches(self, first: int, stop: int) -> Phrase:
        """Some of its notes, without their rhythm."""
        return replace(self, midi=self.midi[first:stop], onsets=None)


def has_rhythm(onsets: np.ndarray) -> bool:
    """False if the notes follow each other evenly, which says nothing of how the tune really goes."""
    waits = np.diff(onsets)
    if not len(waits):
        return False
    usual = np.median(waits)
    return bool(np.mean(np.abs(waits - usual) <= _EVEN_TOLERANCE * usual) < _EVEN_SHARE)
