"""Melodies end to end as one pitch curve, with long rests cut short, and the breaks between phrases.

Nothing is rounded to notes, so a glide or a gamaka is compared as it was sung.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.segmentation import FRAME_SECONDS, NoteTrack
from melodysuite.spectrum.smoothing import sliding_max
from melodysuite.spectrum.tuning import tuning_offset

_LONGEST_REST_SECONDS = 0.4
_SETTLING_SECONDS = 0.7  # A note that has been held this long says half as much in each further moment.
_LONG_NOTE_SECONDS = 0.35
_BREAK_SPACING_SECONDS = 0.7
_FULL_BREAK_SECONDS = 0.5
_PARTING_SECONDS = 1.5  # No phrase goes on after so long a rest.


class Curve(NamedTuple):
    """The arrays have an entry for each frame, unless stated."""

    hop: float
    midi: np.ndarray
    """Less the tuning of its source. In a rest it is that of the note before."""
    sounding: np.ndarray
    """1 or 0."""
    weight: np.ndarray
    seconds: np.ndarray
    """In its source."""
    source: np.ndarray
    stretch: np.ndarray
    """Counts up at each new source and after each rest that no phrase can span."""
    starts: np.ndarray
    """Per break: the frame after it. The first frame and the end count as breaks."""
    stops: np.ndarray
    """Per break: the frame after the last that sounds before it."""
    strength: np.ndarray
    """Per break: from 0 to 1, how plainly a phrase ends there."""
    tunings: np.ndarray
    """Per source, in semitones."""

    @staticmethod
    def of(tracks: Sequence[NoteTrack], hop: float) -> Curve:
        tunings = [tuning_offset(one.notes[:, 2], np.diff(one.notes[:, :2])[:, 0]) for one in tracks]
        tables = [_frames(track, tuning, hop) for track, tuning in zip(tracks, tunings, strict=True)]
        midi, sounding, weight, seconds, pause = np.hstack(tables)
        source = np.repeat(np.arange(len(tables)), [table.shape[1] for table in tables])
        nearby = sliding_max(pause, round(_BREAK_SPACING_SECONDS / hop))
        starts = np.flatnonzero((pause > 0) & ((pause >= nearby) | (pause >= _FULL_BREAK_SECONDS)))
        last_sound = np.maximum.accumulate(np.where(sounding > 0, np.arange(len(midi)), 0))
        starts = np.append(starts, len(midi))
        return Curve(
            hop,
            midi.astype(np.float32),
            sounding.astype(np.float32),
            weight.astype(np.float32),
            seconds,
            source,
            np.cumsum(np.isinf(pause)),
            starts,
            np.append(0, last_sound + 1)[starts],
            np.minimum(np.append(pause, np.inf)[starts] / _FULL_BREAK_SECONDS, 1),
            np.array(tunings),
        )


def _frames(track: NoteTrack, tuning: float, hop: float) -> np.ndarray:
    """Rows of pitch, whether it sounds, weight, time, and at a note's first frame the pause before it."""
    if not len(track.notes):
        return np.zeros((5, 0))
    onsets, offsets, levels = track.notes.T
    times = np.arange(onsets[0] + 1e-6, offsets[-1] + _LONGEST_REST_SECONDS, hop)
    note = np.searchsorted(onsets, times, side="right") - 1
    kept = times < offsets[note] + _LONGEST_REST_SECONDS
    times, note = times[kept], note[kept]
    sung = track.midi[np.minimum((times / FRAME_SECONDS).astype(int), len(track.midi) - 1)]
    sounding = (times < offsets[note]) & np.isfinite(sung)
    # A long note ends a phrase too, though less surely than a rest. Any onset is a last resort.
    rests, lengths = onsets[1:] - offsets[:-1], (offsets - onsets)[:-1]
    pauses = np.maximum(rests, 0) + 0.5 * np.maximum(lengths - _LONG_NOTE_SECONDS, 0) + 0.01 * lengths
    pauses = np.append(np.inf, np.where(rests >= _PARTING_SECONDS, np.inf, pauses))
    pause = np.zeros(len(times))
    np.maximum.at(pause, np.minimum(np.searchsorted(note, np.arange(len(onsets))), len(times) - 1), pauses)
    weight = 1 / (1 + (times - onsets[note]) / _SETTLING_SECONDS)
    return np.array([np.where(sounding, sung, levels[note]) - tuning, sounding, weight, times, pause])
