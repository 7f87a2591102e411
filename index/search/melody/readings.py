"""The ways in which a hum may be meant: as one passage, or as several.

After a false start, in a second attempt, or where a repeat is skipped, no one passage fits the whole hum.
Its parts are then searched for by themselves.
"""

from __future__ import annotations

import numpy as np

from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack

MAX_SECONDS = 40.0

_STRAY_GAP_SECONDS = 1.0
_STRAY_SECONDS = 0.3
_FEWEST_PART_NOTES, _SHORTEST_PART_SECONDS = 8, 3.0
_BREAK_SECONDS = 0.7  # Longer than a breath.
_MOST_BREAKS = 2
_LEAST_PAUSE_SECONDS = 0.1  # A hum with no breath at all is cut in its middle.


def readings(track: NoteTrack) -> list[Query]:
    """The whole hum, then its parts. Nothing if it has too few notes."""
    notes = _without_strays(track.notes)
    notes = notes[notes[:, 0] < notes[:1, 0] + MAX_SECONDS]
    if (whole := Query.of(NoteTrack(notes, track.midi))) is None:
        return []
    parts = [
        Query.of(NoteTrack(part, track.midi))
        for part in np.split(notes, _cuts(notes))
        if len(part) >= _FEWEST_PART_NOTES and part[-1, 1] - part[0, 0] >= _SHORTEST_PART_SECONDS
    ]
    return [whole, *filter(None, parts)]


def _cuts(notes: np.ndarray) -> np.ndarray:
    """The notes that start a part: those after the longest breaks, or else after a breath near the middle."""
    pauses = notes[1:, 0] - notes[:-1, 1]
    longest = np.argsort(-pauses, kind="stable")[:_MOST_BREAKS]
    if len(breaks := longest[pauses[longest] >= _BREAK_SECONDS]):
        return np.sort(breaks) + 1
    share = (notes[1:, 0] - notes[0, 0]) / (notes[-1, 1] - notes[0, 0])
    return np.array([np.argmax((pauses + _LEAST_PAUSE_SECONDS) * np.sin(np.pi * share)) + 1])


def _without_strays(notes: np.ndarray) -> np.ndarray:
    """Drop brief sounds that stand alone, such as a tap on the phone."""
    if not len(notes):
        return notes
    group = np.cumsum(np.append(False, notes[1:, 0] - notes[:-1, 1] > _STRAY_GAP_SECONDS))
    kept = notes[np.bincount(group, notes[:, 1] - notes[:, 0])[group] > _STRAY_SECONDS]
    return kept if 2 * len(kept) > len(notes) else notes
