"""The pitches that could be Sa, each in every octave that a performer might choose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from melodysuite.apps.tonic.evidence import BASE_HZ, CENTS_PER_STEP, HISTOGRAM_GRID, Evidence, cents_of
from melodysuite.units import hz_to_midi, note_name

MIN_HZ, MAX_HZ = 92.0, 375.0
TOLERANCE_CENTS = 25

_HISTOGRAM_PEAKS, _OTHER_PEAKS = 10, 3
_SAME_CLASS_CENTS = 40
# The partials of the Sa strings, as multiples of a Sa between 110 and 220 Hz.
_SA_PARTIALS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8])
_NUDGES = np.arange(-24, 25)
_OCTAVE = np.arange(1200, 2400, 4)
# From C upwards: the harmonium's white keys are numbered, and the black ones are halves.
_KATTAI = (1, 1.5, 2, 2.5, 3, 4, 4.5, 5, 5.5, 6, 6.5, 7)


@dataclass(frozen=True)
class TonicCandidate:
    """A pitch in Hz that could be Sa, and how likely that is, from 0 to 1."""

    hz: float
    probability: float

    @property
    def note(self) -> str:
        """The nearest note at A4 = 440 Hz, such as "C#3"."""
        return note_name(self._midi)

    @property
    def cents(self) -> float:
        """From that note, -50 to 50."""
        return 100 * (float(hz_to_midi(self.hz)) - self._midi)

    @property
    def kattai(self) -> float:
        """The Carnatic name of that note: 1 is C, 1.5 is C#, and so on to 7 for B."""
        return _KATTAI[self._midi % 12]

    @property
    def _midi(self) -> int:
        return round(float(hz_to_midi(self.hz)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "hz": round(self.hz, 2),
            "note": self.note,
            "cents": round(self.cents, 1),
            "kattai": self.kattai,
            "probability": round(self.probability, 3),
        }


@dataclass(frozen=True, eq=False)
class Candidates:
    cents: np.ndarray
    family: np.ndarray
    """Candidates that differ only in octave share a number."""

    @property
    def hz(self) -> np.ndarray:
        return BASE_HZ * 2 ** (self.cents / 1200)

    def matching(self, tonic_hz: float) -> np.ndarray:
        return np.abs(self.cents - cents_of(tonic_hz)) <= TOLERANCE_CENTS


def find_candidates(evidence: Evidence) -> Candidates:
    """The ten highest peaks of the histogram; and, as these may miss Sa, drone fits and held notes."""
    grid = cents_of(HISTOGRAM_GRID.hz)
    inside = (HISTOGRAM_GRID.hz >= MIN_HZ) & (HISTOGRAM_GRID.hz <= MAX_HZ)
    both = evidence.steady + evidence.average
    held = near(evidence.lead[evidence.held], _OCTAVE, width=15).sum(axis=1)
    proposed = np.concatenate(
        [
            grid[inside][_highest_peaks(evidence.histogram[inside], _HISTOGRAM_PEAKS)],
            _OCTAVE[_highest_peaks(partials(both, _OCTAVE, _SA_PARTIALS).mean(axis=-1), _OTHER_PEAKS)],
            _OCTAVE[_highest_peaks(held, _OTHER_PEAKS)],
        ]
    )
    classes: list[float] = []
    for cents in _tuned(both, proposed % 1200 + 1200):
        if all(abs(_wrapped(cents - other)) > _SAME_CLASS_CENTS for other in classes):
            classes.append(cents)
    octaves = np.add.outer(classes, 1200.0 * np.arange(-1, 3))
    possible = (octaves >= cents_of(MIN_HZ)) & (octaves <= cents_of(MAX_HZ))
    return Candidates(octaves[possible], np.nonzero(possible)[0])


def partials(spectrum: np.ndarray, cents: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The evidence's spectrum at multiples of each pitch, shape (*cents.shape, ratios); 0 past its ends."""
    steps = np.add.outer(cents, 1200 * np.log2(ratios)) / CENTS_PER_STEP
    return np.interp(steps, np.arange(len(spectrum)), spectrum, left=0, right=0)


def near(pitches: np.ndarray, targets: np.ndarray, *, width: float) -> np.ndarray:
    """How near each pitch is to each target in any octave, from 1 to 0, shape (*targets.shape, pitches)."""
    distance = _wrapped(np.subtract.outer(targets, pitches).astype(np.float32))
    return np.maximum(1 - (distance / (2 * width)) ** 2, 0) ** 2


def _wrapped(cents: np.ndarray) -> np.ndarray:
    return cents - 1200 * np.rint(cents / 1200)


def _tuned(spectrum: np.ndarray, cents: np.ndarray) -> np.ndarray:
    """The histogram is good to ten cents; the partials give the pitch to one or two."""
    fits = partials(spectrum, np.add.outer(cents, _NUDGES), _SA_PARTIALS).sum(axis=-1)
    return cents + _NUDGES[(fits * (1 - 0.1 * (_NUDGES / _NUDGES[-1]) ** 2)).argmax(axis=1)]


def _highest_peaks(values: np.ndarray, count: int) -> np.ndarray:
    peaks = np.flatnonzero((values > np.roll(values, 1)) & (values >= np.roll(values, -1)))
    return peaks[np.argsort(-values[peaks], kind="stable")[:count]]
