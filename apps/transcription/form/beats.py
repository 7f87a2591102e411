"""What each beat of a song is like, in its tune, its chords, its sound and its words."""

from __future__ import annotations

from typing import NamedTuple
from zlib import crc32

import numpy as np

from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.rhythm.analysis import Rhythm
from melodysuite.spectrum.condensed import ROW_SECONDS
from melodysuite.spectrum.stft import HOP

_CELLS_PER_BEAT = 3
# A note is taken to last until the next, over a consonant or a snatched breath.
_HELD_ON_SECONDS = 0.25
# A semitone is easily misheard, so each pitch class has a share in its neighbours.
_PITCH_BLUR = np.eye(12) + 0.25 * (np.eye(12)[np.arange(12) - 1] + np.eye(12)[np.arange(12) - 11])
# Two rests are only so much alike as two equal notes: every song has rests all over.
_REST_LIKENESS = 0.5
_WORD_BUCKETS = 128


class Beats(NamedTuple):
    """A row for each beat of the sheet's pulse. The product of two rows says how alike they are, up to 1."""

    tune: np.ndarray
    """Shape (beats, cells, 13): the pitch classes, and then a rest."""
    chords: np.ndarray
    """Shape (beats, 12)."""
    sound: np.ndarray
    words: np.ndarray

    @property
    def sung(self) -> np.ndarray:
        """The share of each beat that has a note."""
        return (self.tune[:, :, 12] == 0).mean(axis=1)

    def music(self, semitones: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The tune and the chords, that much higher."""
        tune = np.concatenate(
            [np.roll(self.tune[:, :, :12], semitones, axis=2), self.tune[:, :, 12:]], axis=2
        )
        return tune.reshape(len(tune), -1), np.roll(self.chords, semitones, axis=1)


def describe_beats(sheet: Sheet, rhythm: Rhythm | None) -> Beats:
    """`rhythm` is the recording's, if that is at hand, and the sheet's times are then the recording's too."""
    if rhythm is None:
        chords, sound = _written_chords(sheet), np.zeros((len(sheet.pulse.times) - 1, 0))
    else:
        chords = chord_tones(rhythm, sheet.pulse)
        sound = _means(rhythm.texture(0, sheet.end), sheet.pulse.times / ROW_SECONDS)
        sound = (sound - sound.mean(axis=0)) / (sound.std(axis=0) + 1e-6)
    return Beats(_tune(sheet), _unit(chords - chords.mean(axis=0)), _unit(sound), _words(sheet))


def vowels(timbre: np.ndarray, beats: Beats, pulse: Pulse) -> np.ndarray:
    """What stands in for the words where nobody gave them: the course of the lead's `timbre` in each beat."""
    edges = pulse.times_at(np.arange(len(beats.tune) * _CELLS_PER_BEAT + 1) / _CELLS_PER_BEAT)
    cells, pitches = _means(timbre, edges / HOP), beats.tune.reshape(-1, 13)[:, :12]
    sung = pitches.any(axis=1, keepdims=True)
    # Much of the timbre comes with the pitch, and would make any two verses alike.
    cells = (cells - pitches @ np.linalg.lstsq(pitches, cells * sung, rcond=None)[0]) * sung
    return (
        _unit((cells / (cells.std(axis=0) + 1e-6)).reshape(len(beats.tune), -1))
        * np.sqrt(beats.sung)[:, None]
    )


def chord_tones(rhythm: Rhythm, pulse: Pulse) -> np.ndarray:
    """For each beat, the probability that each pitch class is in its chord."""
    return _means(rhythm.chord_tones, pulse.times / ROW_SECONDS)


def _tune(sheet: Sheet) -> np.ndarray:
    times = sheet.pulse.times_at(
        (np.arange((len(sheet.pulse.times) - 1) * _CELLS_PER_BEAT) + 0.6) / _CELLS_PER_BEAT
    )
    notes = [item.note for item in sheet.notes]
    latest = np.searchsorted([note.onset for note in notes], times)
    sounding = times < np.array([-np.inf, *(note.offset + _HELD_ON_SECONDS for note in notes)])[latest]
    pitches = _unit(_PITCH_BLUR)[np.array([0, *(note.midi % 12 for note in notes)])[latest]]
    cells = np.column_stack([pitches * sounding[:, None], np.sqrt(_REST_LIKENESS) * ~sounding])
    return (cells.reshape(-1, _CELLS_PER_BEAT, 13) / np.sqrt(_CELLS_PER_BEAT)).astype(np.float32)


def _written_chords(sheet: Sheet) -> np.ndarray:
    tones = np.zeros((len(sheet.chords) + 1, 12))
    for row, (_, chord) in zip(tones[1:], sheet.chords, strict=True):
        row[chord.pitch_classes if chord else []] = 1
    middles = (sheet.pulse.times[1:] + sheet.pulse.times[:-1]) / 2
    return tones[np.searchsorted([time for time, _ in sheet.chords], middles)]


def _words(sheet: Sheet) -> np.ndarray:
    bags = np.zeros((len(sheet.pulse.times) - 1, _WORD_BUCKETS if sheet.words else 0))
    for word in sheet.words:
        if word.start is not None and word.end is not None:
            first, last = sheet.pulse.beats_at([word.start, word.end]).astype(int)
            letters = "".join(filter(str.isalnum, word.text.casefold()))
            bags[first : last + 1, crc32(letters.encode()) % _WORD_BUCKETS] = 1
    return _unit(bags)


def _means(rows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    places = np.rint(edges).astype(int).clip(0, len(rows))
    totals = np.vstack([np.zeros(rows.shape[1]), rows.cumsum(axis=0, dtype=np.float64)])
    return np.diff(totals[places], axis=0) / np.maximum(np.diff(places), 1)[:, None]


def _unit(rows: np.ndarray) -> np.ndarray:
    return (rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-6)).astype(np.float32)
