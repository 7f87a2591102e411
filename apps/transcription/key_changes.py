"""The keys of a song: a new signature is worth its place only if it saves many accidentals."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.key import KEYS, Key, estimate_key
from melodysuite.apps.transcription.meter import Pulse
from melodysuite.notes import Note

# In accidentals. A phrase in the dominant stays under the old signature.
_CHANGE_COST = 7.0
_ACCOMPANIMENT_WEIGHT = 3.0
_LEAST_CHANCE = 0.002
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
# Shape (pitch classes, signatures by their major tonic).
_NEEDS_ACCIDENTAL = ~np.isin((np.arange(12)[:, None] - np.arange(12)) % 12, _MAJOR_SCALE)

KeyChances = Callable[[float, float], np.ndarray]


def find_keys(
    notes: Sequence[Note], pulse: Pulse, heard: KeyChances | None = None
) -> tuple[tuple[float, Key], ...]:
    """Each key with the bar line at which it starts.

    `heard` gives the accompaniment's chances for the 12 major and 12 minor keys between two times.
    """
    if not notes:
        return ((0.0, KEYS[heard(0, np.inf).argmax() if heard else 0]),)
    bar_lines = pulse.times[pulse.downbeats]
    bars = np.searchsorted(bar_lines, [note.onset + 0.1 for note in notes]).clip(1) - 1
    accidentals = np.zeros((len(bar_lines), 12))
    np.add.at(accidentals, bars, _NEEDS_ACCIDENTAL[[note.midi % 12 for note in notes]])
    signatures = _cheapest_path(accidentals)
    keys: list[tuple[float, Key]] = []
    for _, indices in groupby(range(len(notes)), key=lambda index: signatures[bars[index]]):
        first, *_ = section = list(indices)
        start, end = notes[first].onset, notes[section[-1]].offset
        bonus = None if heard is None else _ACCOMPANIMENT_WEIGHT * np.log(heard(start, end) + _LEAST_CHANCE)
        key = estimate_key([notes[index] for index in section], bonus)
        if not keys or key.sharps != keys[-1][1].sharps:
            keys.append((float(bar_lines[bars[first]]) if keys else 0.0, key))
    return tuple(keys)


def _cheapest_path(costs: np.ndarray) -> list[int]:
    """Of equal paths, the one that changes last."""
    total, pointers = np.zeros(costs.shape[1]), []
    for cost in costs:
        changed = total.min() + _CHANGE_COST
        pointers.append(np.where(total < changed, np.arange(len(total)), total.argmin()))
        total = np.minimum(total, changed) + cost
    path = [int(total.argmin())]
    for previous in reversed(pointers[1:]):
        path.append(int(previous[path[-1]]))
    return path[::-1]
