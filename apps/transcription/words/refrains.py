"""Lines that come again with the same words, and in much the same rhythm, get the same notes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.apps.transcription.score.words import Word

# Two hearings have one rhythm if half of their syllables start this near the same place of the bar.
_SAME_PLACE_SECONDS, _LEAST_SHARE, _FEWEST_SYLLABLES = 0.1, 0.5, 3
# A syllable that is further off than this is plainly sung otherwise, as when a last chorus holds back.
_FURTHEST_MOVE_SECONDS = 0.6
_SHORTEST_SYLLABLE_SECONDS = 0.04


def in_one_rhythm(
    words: Sequence[Word], starts: np.ndarray, on_notes: np.ndarray, pulse: Pulse
) -> tuple[np.ndarray, np.ndarray]:
    """New starts for the sung syllables, and for each beat the first in which its words were sung so.

    `on_notes` says which syllables start with a note that was heard. Those are believed first.
    """
    moved, beats, period = starts.copy(), pulse.beats_at(starts), 60 / pulse.tempo
    origins = np.arange(len(pulse.times))
    for syllables, lags in _refrains(words, beats, period):
        places = beats[syllables] - lags[:, None]
        for hearings, own in zip(syllables.T, places.T, strict=True):
            support = (np.abs(own - own[:, None]) * period < _SAME_PLACE_SECONDS) @ (1.0 + on_notes[hearings])
            agreed = pulse.times_at(own[support.argmax()] + lags).round(3)
            moves = np.abs(agreed - starts[hearings])
            astray = (moves > _SAME_PLACE_SECONDS / (1 + ~on_notes[hearings])) & (
                moves < _FURTHEST_MOVE_SECONDS
            )
            moved[hearings[astray]] = agreed[astray]
        first = np.arange(round(places.min()), round(places.max()) + 1)
        for lag in lags[1:]:
            inside = first[(first >= 0) & (first + lag < len(origins))]
            origins[inside + lag] = origins[inside]
    return _in_order(moved, starts), origins


def _refrains(
    words: Sequence[Word], beats: np.ndarray, period: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The syllables of each, shape (hearings, syllables), and the beats from its first hearing to each."""
    by_text, count = defaultdict(list), 0
    for _, line in groupby((word for word in words if word.sung), key=lambda word: word.line):
        text = tuple("".join(filter(str.isalnum, s.text.casefold())) for word in line for s in word.syllables)
        by_text[text].append(count + np.arange(len(text)))
        count += len(text)
    for text, hearings in by_text.items():
        left = np.array(hearings)
        while len(left) > 1 and len(text) >= _FEWEST_SYLLABLES:
            apart = beats[left] - beats[left[0]]
            lags = np.rint(np.median(apart, axis=1)).astype(int)
            alike = (np.abs(apart - lags[:, None]) * period < _SAME_PLACE_SECONDS).mean(
                axis=1
            ) >= _LEAST_SHARE
            yield left[alike], lags[alike]
            left = left[~alike]


def _in_order(moved: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A syllable that would overtake another stays where it was."""
    while True:
        close = np.diff(moved) < _SHORTEST_SYLLABLE_SECONDS
        back = (np.r_[close, False] | np.r_[False, close]) & (moved != before)
        if not back.any():
            return moved
        moved = np.where(back, before, moved)
