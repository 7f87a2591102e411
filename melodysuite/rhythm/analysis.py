"""From the network's activations to beats, bars, chords and keys."""

from dataclasses import dataclass

import numpy as np

from melodysuite.rhythm.activations import Activations
from melodysuite.rhythm.bars import count_bars, division_of, probabilities_at
from melodysuite.rhythm.beats import track_beats
from melodysuite.rhythm.harmony import ChordSpan, KeySpan, find_chords, find_keys

_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Rhythm:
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
    chords: list[ChordSpan]
    keys: list[KeySpan]

    @property
    def bar_lines(self) -> np.ndarray:
        return self.beats[self.places == 0]

    @property
    def tempo(self) -> float:
        """Beats a minute, or 0."""
        return 60 / float(np.median(np.diff(self.beats))) if len(self.beats) else 0.0


def analyse_rhythm(
    activations: Activations, *, tempo: float | None = None, beats_per_bar: int | None = None
) -> Rhythm:
    beats = track_beats(activations, tempo)
    if len(beats) < _FEWEST_BEATS:
        return Rhythm(np.zeros(0), np.zeros(0, dtype=int), beats_per_bar or 4, "even", 0.0, 0.0, [], [])
    count = count_bars(activations, beats, beats_per_bar)
    return Rhythm(
        beats,
        count.places,
        count.beats_per_bar,
        division_of(activations, beats),
        float(probabilities_at(activations.beat, beats).mean()),
        count.certainty,
        find_chords(activations, beats, count.places),
        find_keys(activations, beats[count.places == 0]),
    )
