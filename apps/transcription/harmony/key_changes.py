"""The keys of a song: a new signature is worth its place only if it saves many accidentals."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.keys import KEYS, Key, key_likelihoods
from melodysuite.notes import Note
from melodysuite.sequence import best_runs

# In accidentals. A phrase in the dominant stays under the old signature.
_CHANGE_COST = 7.0
# Beside the accompaniment's log chance of a key. Notes repeat themselves, and their mistakes too.
_NOTE_WEIGHT = 0.04
_LEAST_KEY_CHANCE = 0.002
_ANTICIPATION_SECONDS = 0.1
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
# Shape (pitch classes, signatures by their major tonic).
_NEEDS_ACCIDENTAL = ~np.isin((np.arange(12)[:, None] - np.arange(12)) % 12, _MAJOR_SCALE)

KeyChances = Callable[[float, float], np.ndarray]


def find_keys(
    notes: Sequence[Note], pulse: Pulse, heard: KeyChances | None = None
) -> tuple[tuple[float, Key], ...]:
    """Each key with the bar line at which it starts.

    `heard` gives the accompaniment's probabilities for the 12 major and 12 minor keys between two times.
    """
    if not notes:
        return ((0.0, KEYS[heard(0, np.inf).argmax() if heard else 0]),)
    bar_lines = pulse.times[pulse.downbeats]
    bars = np.searchsorted(bar_lines, [note.onset + _ANTICIPATION_SECONDS for note in notes]).clip(1) - 1
    with_notes, firsts = np.unique(bars, return_index=True)
    needed = _NEEDS_ACCIDENTAL[[note.midi % 12 for note in notes]]
    accidentals = np.add.reduceat(needed, firsts, dtype=float)
    sections = [run.first for run in best_runs(-accidentals, _CHANGE_COST)]
    times = [0.0, *bar_lines[with_notes[sections[1:]]].tolist(), np.inf]
    keys: list[tuple[float, Key]] = []
    for (start, end), section in zip(pairwise(times), pairwise([*firsts[sections], None]), strict=True):
        key = _key_of(notes[slice(*section)], heard(start, end) if heard else None)
        if not keys or key.sharps != keys[-1][1].sharps:
            keys.append((start, key))
    return tuple(keys)


def _key_of(notes: Sequence[Note], heard: np.ndarray | None) -> Key:
    fits = key_likelihoods(notes)
    if heard is not None:
        fits = _NOTE_WEIGHT * fits + np.log(heard + _LEAST_KEY_CHANCE)
    return KEYS[fits.argmax()]
