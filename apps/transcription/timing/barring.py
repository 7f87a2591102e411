"""Which metre, note values and pickup make a tune read best, by a linear model of whole tunes.

The search for a pulse looks one note ahead. This also sees the notes before, the pitches, the breaths, and
the figures that come again a whole number of bars later.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.apps.transcription.score.meter import QUARTER, SIXTEENTH, Meter
from melodysuite.keys import estimate_key
from melodysuite.notes import Note

SCALES = (1.0, 0.5, 2.0)
_STEPS = np.array([3, 6, 8, 12, 18, 24, 30, 36, 48, 60, 72, 96, 144])
_INTERVAL_EDGES = [-4.5, -2.5, -0.5, 0.5, 2.5, 4.5, 5.5]
_REPEAT_BARS = (0.5, 2 / 3, 1, 4 / 3, 1.5, 2, 3, 4, 6, 8)
_PLACES, _BREATH_SECONDS = 16, 0.2
_STEP_KINDS, _INTERVAL_KINDS = len(_STEPS), len(_INTERVAL_EDGES) + 1
# How many values each feature of a note has.
_SIZES = (
    _PLACES * _STEP_KINDS,
    _PLACES * _STEP_KINDS**2,
    _PLACES * 12,
    _PLACES * _INTERVAL_KINDS**2,
    _PLACES * 6,
    8 * _PLACES * 3,
    *[4] * len(_REPEAT_BARS),
)
FEATURES = sum(_SIZES)
_OFFSETS = np.cumsum([0, *_SIZES[:-1]])


@dataclass(frozen=True, eq=False)
class Outline:
    """What does not depend on the bars. Each array has a value for each note."""

    pitches: np.ndarray
    degrees: np.ndarray
    motions: np.ndarray
    """The kinds of the interval before and after."""
    roles: np.ndarray
    """1 after a breath, 2 before one, 3 for both, 4 for the first note and 5 for the last."""

    @classmethod
    def of(cls, notes: Sequence[Note]) -> "Outline":
        pitches = np.array([note.midi for note in notes])
        intervals = np.searchsorted(_INTERVAL_EDGES, np.diff(pitches, prepend=pitches[0], append=pitches[-1]))
        breaths = np.subtract([n.onset for n in notes[1:]], [n.offset for n in notes[:-1]]) > _BREATH_SECONDS
        roles = np.r_[4, breaths[:-1] + 2 * breaths[1:], 5]
        degrees = (pitches - estimate_key(notes).tonic_class) % 12
        return cls(pitches, degrees, intervals[:-1] * _INTERVAL_KINDS + intervals[1:], roles)


def shifts_of(meter: Meter) -> np.ndarray:
    return np.arange(0, meter.bar_ticks, SIXTEENTH)


def barring_features(ticks: np.ndarray, outline: Outline, meter: Meter) -> np.ndarray:
    """Indices into the weights, of shape (shifts, features). `ticks` are the notes' starts."""
    bar, count = meter.bar_ticks, len(ticks)
    steps = np.maximum(np.diff(ticks, append=ticks[-1] + 2 * QUARTER), 1)
    lengths = np.abs(np.log(steps[:, None] / _STEPS)).argmin(axis=1)
    sixteenths = np.rint((ticks + shifts_of(meter)[:, None]) / SIXTEENTH).astype(int)
    bars, places = np.divmod(sixteenths, bar // SIXTEENTH)
    bars -= bars[:, :1] + (places[:, :1] > bar // SIXTEENTH // 3)  # The first whole bar is bar 0.
    long_or_last = np.minimum((steps >= 2 * np.median(steps)) + (outline.roles == 5) * 2, 2)
    columns = [
        places * _STEP_KINDS + lengths,
        (places * _STEP_KINDS + lengths) * _STEP_KINDS + np.r_[_STEP_KINDS - 1, lengths[:-1]],
        places * 12 + outline.degrees,
        places * _INTERVAL_KINDS**2 + outline.motions,
        places * 6 + outline.roles,
        (bars % 8 * _PLACES + places) * 3 + long_or_last,
    ]
    for distance in _REPEAT_BARS:
        later = ticks + round(distance * bar)
        twin = np.minimum(np.searchsorted(ticks, later), count - 1)
        alike = (ticks[twin] == later) & (lengths[twin] == lengths)
        kind = np.where(later > ticks[-1], 3, alike * (1 + (outline.motions[twin] == outline.motions)))
        columns.append(np.broadcast_to(kind, places.shape))
    return np.hstack([column + offset for column, offset in zip(columns, _OFFSETS, strict=True)])


def barrings(
    ticks: np.ndarray, outline: Outline, weights: Mapping[Meter, np.ndarray], scales: Sequence[float]
) -> Iterator[tuple[float, Meter, float, int]]:
    """For each metre and scale of the note values: the best score, and the ticks to add to every start.

    `weights` has a row for each style of a metre.
    """
    for meter, styles in weights.items():
        for scale in scales:
            features = barring_features(np.rint(ticks * scale).astype(int), outline, meter)
            scores = styles[:, features].sum(axis=2).max(axis=0) / np.sqrt(len(ticks))
            yield float(scores.max()), meter, scale, int(shifts_of(meter)[scores.argmax()])
