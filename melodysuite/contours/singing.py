"""Whether a stretch of melody is sung or played. Whatever needs to know asks here."""

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.melody import Melody
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.units import hz_to_midi

SUNG_FROM = 0.5
"""The probability from which something counts as sung."""
# A singer's pitch moves by a tenth of a semitone or more from one half of a note to the other, and a
# player's by less. One note says little, so its neighbours count too, and no scoop counts for too much.
_EVEN_ODDS_SLIDE, _WIDEST_SLIDE, _NEIGHBOURING_NOTES = 0.1, 0.3, 41
_EDGE_SECONDS = 0.02


def sung_probabilities(melody: Melody, spans: ArrayLike) -> np.ndarray:
    """That the lead is a voice in each of `spans`, which are notes or contours as (start, end) in seconds.

    The answer is the melody network's. A melody that it did not hear, such as a pitch track or a classical
    method's, is judged by how far the pitch slides within its notes, which misses a voice that is tuned.
    """
    seconds = np.asarray(spans, dtype=np.float64).reshape(-1, 2)
    if not len(seconds) or not len(melody.hz):
        return np.zeros(len(seconds))
    if melody.singing is not None:
        return np.array([melody.singing[frames].mean() for frames in _frames(melody, seconds)])
    insides = _frames(melody, seconds + np.array([_EDGE_SECONDS, -_EDGE_SECONDS]))
    slides = np.array([min(_slide(melody.hz[frames]), _WIDEST_SLIDE) for frames in insides])
    return np.minimum(SUNG_FROM * sliding_mean(slides, _NEIGHBOURING_NOTES) / _EVEN_ODDS_SLIDE, 1)


def _frames(melody: Melody, seconds: np.ndarray) -> list[slice]:
    """At least one for each span, even if it is very short or lies outside the melody."""
    firsts, stops = np.rint(seconds / melody.hop).astype(int).T
    firsts = firsts.clip(0, len(melody.hz) - 1)
    return list(map(slice, firsts, np.maximum(stops, firsts + 1)))


def _slide(hz: np.ndarray) -> float:
    """Semitones between the halves of a note."""
    midi = hz_to_midi(hz[hz > 0])
    if len(midi) < 2:
        return 0.0
    early, late = np.array_split(midi, 2)
    return float(abs(np.median(early) - np.median(late)))
