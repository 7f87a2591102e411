"""A hum, made ready for matching."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melodysuite.apps.humming.segmentation import FRAME_SECONDS, resampled, segment
from melodysuite.apps.humming.tunes import TICKS_PER_SECOND, Tunes
from melodysuite.melody import Melody
from melodysuite.units import hz_to_midi

MAX_SECONDS = 40.0
FEWEST_NOTES = 5
COARSE_TICKS, FINE_TICKS = 10, 5

_SMALLEST_MOVE_CENTS = 70
_FEWEST_MOVES = 3
_GLIDE_SEMITONES = 1.0
_SETTLING_TICKS = 100
_STRAY_GAP_SECONDS = 1.0
_STRAY_SECONDS = 0.3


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
    def of(melody: Melody) -> Query | None:
        """None if the melody has too few notes to tell songs apart."""
        midi = resampled(hz_to_midi(melody.hz), melody.hop)
        notes = _without_strays(segment(midi))
        notes = notes[notes[:, 0] < notes[:1, 0] + MAX_SECONDS]
        moves = np.sum(100 * np.abs(np.diff(notes[:, 2])) >= _SMALLEST_MOVE_CENTS)
        if len(notes) < FEWEST_NOTES or moves < _FEWEST_MOVES:
            return None
        tune = Tunes.of([notes], [True])
        fine = _frames(tune, midi, FINE_TICKS)
        strays = np.minimum(np.abs(fine.midi - tune.cents[fine.note] / 100), 1)[fine.weight > 0]
        return Query(tune, _frames(tune, midi, COARSE_TICKS), fine, float(strays.mean()))

    @property
    def ticks(self) -> int:
        return int(self.tune.tick[-1]) + int(self.tune.length[-1])


def _without_strays(notes: np.ndarray) -> np.ndarray:
    """Drop brief sounds that stand alone, such as a cough or a tap on the phone."""
    if not len(notes):
        return notes
    group = np.cumsum(np.append(False, notes[1:, 0] - notes[:-1, 1] > _STRAY_GAP_SECONDS))
    kept = notes[np.bincount(group, notes[:, 1] - notes[:, 0])[group] > _STRAY_SECONDS]
    return kept if 2 * len(kept) > len(notes) else notes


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
