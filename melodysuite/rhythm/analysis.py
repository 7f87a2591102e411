"""From the network's activations to beats, bars, chords and keys."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from melodysuite.learning.logits import softmax
from melodysuite.rhythm.activations import Activations
from melodysuite.rhythm.bars import count_bars, division_of, is_a_quick_waltz, probabilities_at
from melodysuite.rhythm.beats import FASTEST, are_heard, track_beats
from melodysuite.rhythm.chords import ChordSpan, chord_tones, find_chords
from melodysuite.spectrum.condensed import ROW_SECONDS

_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The beats, bars, chords and key that are heard in a recording.

    Example:
        >>> import melodysuite
        >>> rhythm = melodysuite.Recording("song.wav").rhythm()
        >>> len(rhythm.beats) == len(rhythm.places), rhythm.key_probabilities().shape
        (True, (24,))
    """

    beats: np.ndarray
    """Seconds. A sound that is too short has none."""
    places: np.ndarray
    """Of each beat in its bar, from 0."""
    beats_per_bar: int
    division: str
    """How a beat divides: "even", "swing" or "compound"."""
    beat_certainty: float
    """From 0 to 1."""
    bar_certainty: float
    _activations: Activations = field(repr=False)

    @cached_property
    def chords(self) -> list[ChordSpan]:
        return find_chords(self._activations, self.beats, self.places) if len(self.beats) else []

    @property
    def chord_tones(self) -> np.ndarray:
        """Shape (rows of 80 ms, 12): the probability that each pitch class, from C, is in the triad."""
        return chord_tones(self._activations)

    @property
    def bar_lines(self) -> np.ndarray:
        return self.beats[self.places == 0]

    @property
    def tempo(self) -> float:
        """Beats a minute, or 0."""
        return 60 / float(np.median(np.diff(self.beats))) if len(self.beats) else 0.0

    def texture(self, start: float, end: float) -> np.ndarray:
        """The network's hidden units between two times, shape (rows, units). They differ by release."""
        return self._activations.texture[int(start / ROW_SECONDS) : int(end / ROW_SECONDS) + 1]

    def key_probabilities(self, start: float = 0, end: float = np.inf) -> np.ndarray:
        """Between two times: the probabilities of the 12 major keys from C, and then of the minor ones."""
        logits = self._activations.keys
        first, stop = np.clip([start / ROW_SECONDS, end / ROW_SECONDS + 1], 0, len(logits)).astype(int)
        total = logits[first:stop].sum(axis=0, dtype=np.float64)
        return softmax(total / max(stop - first, 1))

    def recounted(self, *, tempo: float | None = None, beats_per_bar: int | None = None) -> "Rhythm":
        """Near this tempo, in beats a minute, and with every bar of this length."""
        beats = self.beats if tempo is None else track_beats(self._activations, tempo)
        return _counted(self._activations, beats, beats_per_bar)


def analyse_rhythm(activations: Activations) -> Rhythm:
    rhythm = _counted(activations, track_beats(activations), None)
    if 2 * rhythm.tempo < FASTEST and is_a_quick_waltz(activations, rhythm.beats, rhythm.places):
        return rhythm.recounted(tempo=2 * rhythm.tempo, beats_per_bar=3)
    return rhythm


def _counted(activations: Activations, beats: np.ndarray, beats_per_bar: int | None) -> Rhythm:
    if len(beats) < _FEWEST_BEATS:
        return Rhythm(np.zeros(0), np.zeros(0, dtype=int), beats_per_bar or 4, "even", 0.0, 0.0, activations)
    heard = are_heard(activations, beats)
    count = count_bars(activations, beats, beats_per_bar)
    return Rhythm(
        beats,
        count.places,
        count.beats_per_bar,
        division_of(activations, beats),
        float(probabilities_at(activations.beat, beats[heard]).sum() / max(heard.sum(), 1)),
        count.certainty,
        activations,
    )
