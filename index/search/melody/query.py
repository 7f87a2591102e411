"""A hum, or an excerpt of any melody, made ready for matching."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.segmentation import FRAME_SECONDS, NoteTrack
from melodysuite.index.search.melody.tunes import SMALLEST_MOVE_CENTS, TICKS_PER_SECOND, Tunes

FEWEST_NOTES = 5
COARSE_TICKS, FINE_TICKS = 10, 5

_FEWEST_MOVES = 3
_FEWEST_TICKS = 50
_GLIDE_SEMITONES = 1.0  # A frame this far from its note counts half.
_SETTLING_TICKS = 100  # So does one this late in a note, which has little more to tell.


class Frames(NamedTuple):
    """A hum at even steps of its clock."""

    ticks_per_frame: int
    midi: np.ndarray
    """As sung; a breath holds the note before it."""
    weight: np.ndarray
    """0 in a breath, and less in a glide or late in a long note."""
    onset: np.ndarray
    """1 where a note starts."""
    note: np.ndarray


@dataclass(frozen=True, eq=False)
class Query:
    tune: Tunes
    coarse: Frames
    fine: Frames
    wobble: float
    """How far the pitch strays from its notes, in semitones. Speech strays further than song."""

    @staticmethod
    def of(track: NoteTrack) -> Query | None:
        """None if there are too few notes to tell songs apart."""
        notes, midi = track
        moves = np.sum(100 * np.abs(np.diff(notes[:, 2])) >= SMALLEST_MOVE_CENTS)
        if len(notes) < FEWEST_NOTES or moves < _FEWEST_MOVES:
            return None
        tune = Tunes.of([notes], [True])
        if tune.tick[-1] < _FEWEST_TICKS:
            return None
        fine = _frames(tune, midi, FINE_TICKS)
        strays = np.minimum(np.abs(fine.midi - tune.cents[fine.note] / 100), 1)[fine.weight > 0]
        return Query(tune, _frames(tune, midi, COARSE_TICKS), fine, float(strays.mean()))

    @property
    def ticks(self) -> int:
        return int(self.tune.tick[-1]) + int(self.tune.length[-1])


def _frames(tune: Tunes, midi: np.ndarray, step: int) -> Frames:
    ticks = np.arange(step // 2, int(tune.tick[-1]) + int(tune.length[-1]), step)
    note = np.searchsorted(tune.tick, ticks, side="right") - 1
    age = ticks - tune.tick[note]
    seconds = tune.seconds[note] + age / TICKS_PER_SECOND
    sung = midi[np.minimum((seconds / FRAME_SECONDS).astype(np.int64), len(midi) - 1)]
    level = tune.cents[note] / 100
    sounding = (age < tune.length[note]) & np.isfinite(sung)
    sung = np.where(sounding, sung, level)
    weight = sounding / (1 + ((sung - level) / _GLIDE_SEMITONES) ** 2) / (1 + age / _SETTLING_TICKS)
    weight /= weight.mean()
    onset = np.diff(note, prepend=-1) > 0
    return Frames(step, sung.astype(np.float32), weight.astype(np.float32), onset.astype(np.float32), note)
