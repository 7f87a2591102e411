"""How a phrase that someone writes down departs from the notes that a library holds.

The writer gets a note wrong now and then. A line that was heard adds errors of its own: it has brief notes
that nobody would write, it runs repeated notes together, and its pitch is as it was sung.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.phrase.query import Phrase

LONGEST_STRIDE = 4
"""From one written note to the next, the song moves on by at most so many notes."""
SAME_PITCH_SEMITONES = 0.6


class Slips(NamedTuple):
    """Probabilities for each note, unless stated."""

    wrong: float
    """It is written at another pitch, most often a nearby one."""
    spread: float
    """In semitones: how far the song's pitch lies from the one that was meant."""
    flat: float
    """It was sung under its pitch, as a scoop or a blue note is."""
    extra: float
    """A note is written that the song lacks."""
    missed: float
    """A long note of the song is left out."""
    missed_repeat: float
    """Added to that, if it has the pitch of the note before."""
    brief_ticks: float
    """A note of this length is left out half of the time, as an ornament or a glide."""
    scoop_ticks: float
    """The same for one that rises into the next without a break, as singers scoop."""
    twice: float
    """A note of `_USUAL_TICKS` is written as two. The odds grow with its length."""
    other_octave: float


WRITTEN = Slips(
    wrong=0.07, spread=0.2, flat=0, extra=0.008, missed=0.008, missed_repeat=0.03,
    brief_ticks=2, scoop_ticks=2, twice=0.004, other_octave=0.05,
)  # fmt: skip
# Chosen on the karaoke charts of the training artists, with `benchmarks.find --split train`.
HEARD = Slips(
    wrong=0.1, spread=0.3, flat=0.09, extra=0.07, missed=0.01, missed_repeat=0.05,
    brief_ticks=9, scoop_ticks=26, twice=0.11, other_octave=0.3,
)  # fmt: skip

_BREVITY_POWER = 2.4  # How fast the odds of being left out fall with a note's length.
_UNBROKEN_TICKS = 2
_USUAL_TICKS = 25
_MOST_TWICE = 0.5
_NEARBY_SEMITONES = 2.5  # A wrong note grows less likely by a factor of e with each such distance.
_FLAT_SEMITONES = 0.6
_OTHER_OCTAVE_SEMITONES = 8  # More than a wrong note would explain.
_PHRASE_START_TICKS, _PHRASE_START_WEIGHT = 60, 3.0  # People tend to start after a long note or a rest.
# That of a song of some 300 notes. A place in a clip is no likelier to be meant than one in a whole song.
_SHORT_LINE_WEIGHT = 400
_STEPS_PER_SEMITONE = 10
_WRONG_DIRECTION = {False: 0.02, True: 0.08}  # For each other symbol of a contour, by whether it was heard.


def _pitch_probabilities(slips: Slips) -> np.ndarray:
    """Shape (12 written pitch classes, the song's pitch class in fine steps)."""
    song = np.arange(12 * _STEPS_PER_SEMITONE) / _STEPS_PER_SEMITONE
    under = (np.arange(12)[:, None] - song + 6) % 12 - 6
    shapes = np.exp(
        [
            -0.5 * (under / slips.spread) ** 2,
            -0.5 * ((under - _FLAT_SEMITONES) / _FLAT_SEMITONES) ** 2,
            -np.abs(under) / _NEARBY_SEMITONES,
        ]
    )
    shares = [1 - slips.flat - slips.wrong, slips.flat, slips.wrong]
    return np.tensordot(shares, shapes / shapes.sum(axis=1, keepdims=True), 1)


_PITCH_PROBABILITIES = {False: _pitch_probabilities(WRITTEN), True: _pitch_probabilities(HEARD)}


class States(NamedTuple):
    """Stretches of lines end to end, a state for each note. All are written, or all are heard."""

    note: np.ndarray
    """Its place in the `Tunes`."""
    first: np.ndarray
    """Per stretch: its first state."""
    midi: np.ndarray
    """Less the tuning of its line."""
    start: np.ndarray
    """How likely a phrase is to start here, beside other notes."""
    strides: np.ndarray
    """Shape (LONGEST_STRIDE + 1, states): the probability of coming here from so many states back."""
    heard: bool

    @staticmethod
    def of_lines(tunes: Tunes, lines: np.ndarray) -> States:
        """Whole lines, of which there must be one."""
        counts = tunes.first_note[lines + 1] - tunes.first_note[lines]
        note, first = _ranges(tunes.first_note[lines], counts)
        heard = bool(tunes.heard[lines[0]])
        midi, ticks = tunes.cents[note] / 100, tunes.length[note].astype(np.float64)
        if heard or (tunes.cents[note] % 100).any():
            turns = np.add.reduceat(ticks * np.exp(2j * np.pi * midi), first)
            midi -= np.repeat(np.angle(turns) / (2 * np.pi), counts)
        waits = np.diff(tunes.tick[note], append=0)
        opens = np.roll(waits, 1) >= _PHRASE_START_TICKS
        opens[first] = True
        start = np.where(opens, _PHRASE_START_WEIGHT, 1)
        start /= np.repeat(np.maximum(np.add.reduceat(start, first), _SHORT_LINE_WEIGHT), counts)
        strides = _strides(midi, ticks, waits - ticks, HEARD if heard else WRITTEN)
        return States(note, first, midi, start, _cut_at(strides, first), heard)

    def before(self, ends: np.ndarray, width: int) -> States:
        """The stretches of at most `width` states that lead up to each of `ends`."""
        starts = np.maximum(ends - width + 1, self.first[self.stretch_of(ends)])
        kept, first = _ranges(starts, ends - starts + 1)
        strides = _cut_at(self.strides.take(kept, axis=1), first)
        return States(self.note[kept], first, self.midi[kept], self.start[kept], strides, self.heard)

    def stretch_of(self, states: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.first, states, side="right") - 1

    def emissions(self, phrase: Phrase) -> np.ndarray:
        """Shape (pitch classes, states): the probability that each is written. A contour has one class."""
        if phrase.is_contour:
            return np.ones((1, len(self.midi)))
        steps = np.rint(self.midi * _STEPS_PER_SEMITONE).astype(np.int64) % (12 * _STEPS_PER_SEMITONE)
        return _PITCH_PROBABILITIES[self.heard].take(steps, axis=1)

    def extra(self, phrase: Phrase) -> float:
        """The probability of one particular extra note."""
        return (HEARD if self.heard else WRITTEN).extra / (3 if phrase.is_contour else 12)

    def transitions(self, phrase: Phrase) -> Iterator[np.ndarray]:
        """For each written note after the first: `strides`, given the way in which the phrase moves."""
        if not phrase.has_octaves and not phrase.is_contour:
            yield from [self.strides] * (len(phrase) - 1)
            return
        moves = np.array([self.midi - np.roll(self.midi, back) for back in range(len(self.strides))])
        known: dict[int, np.ndarray] = {}
        for step in np.diff(phrase.midi).tolist():
            if step not in known:
                if phrase.is_contour:
                    wrong = _WRONG_DIRECTION[self.heard]
                    agreement = np.where(direction(moves) == step, 1 - 2 * wrong, wrong)
                else:
                    slipped = np.abs(moves - step) > _OTHER_OCTAVE_SEMITONES
                    agreement = np.where(slipped, (HEARD if self.heard else WRITTEN).other_octave, 1)
                known[step] = self.strides * agreement
            yield known[step]


def direction(semitones: np.ndarray) -> np.ndarray:
    return np.sign(semitones) * (np.abs(semitones) >= SAME_PITCH_SEMITONES)


def _strides(midi: np.ndarray, ticks: np.ndarray, rests: np.ndarray, slips: Slips) -> np.ndarray:
    repeats = np.abs(np.diff(midi, prepend=np.inf)) < SAME_PITCH_SEMITONES
    scoops = (rests <= _UNBROKEN_TICKS) & (np.roll(midi, -1) > midi)
    brevity = np.where(scoops, slips.scoop_ticks, slips.brief_ticks) / ticks
    kept = 1 / (1 + slips.missed + slips.missed_repeat * repeats + brevity**_BREVITY_POWER)
    twice = np.minimum(slips.twice * (ticks / _USUAL_TICKS) ** 1.5, _MOST_TWICE)
    strides = np.zeros((LONGEST_STRIDE + 1, len(midi)))
    strides[0], passing = twice, (1 - twice) * (1 - slips.extra)
    for back in range(1, LONGEST_STRIDE + 1):
        arriving = np.roll(passing, 1)
        strides[back], passing = arriving * kept, arriving * (1 - kept)
    return strides


def _cut_at(strides: np.ndarray, first: np.ndarray) -> np.ndarray:
    """No stride leads from one stretch into the next."""
    for depth in range(LONGEST_STRIDE):
        states = first + depth
        strides[depth + 1 :, states[states < strides.shape[1]]] = 0
    return strides


def _ranges(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ranges of numbers end to end, and where each begins among them."""
    first = np.cumsum(counts) - counts
    return np.arange(counts.sum()) + np.repeat(starts - first, counts), first
