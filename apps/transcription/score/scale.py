"""A recording's own tonic, and the degrees that are sung above it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

# Further than this from every degree, a note is foreign to the scale.
_ON_A_DEGREE_CENTS = 70
_PLAIN_NAMES = ("1", "b2", "2", "b3", "3", "4", "#4", "5", "b6", "6", "b7", "7")


class Degree(NamedTuple):
    name: str
    cents: float
    """Above the tonic, within one octave."""


@dataclass(frozen=True)
class Scale:
    tonic_hz: float
    degrees: tuple[Degree, ...]
    names: tuple[str, ...] = ()
    """Of the twelve semitones above the tonic, for notes that lie on no degree."""

    def degree_at(self, hz: float) -> tuple[Degree, int]:
        """The degree that this pitch stands for, and its octave, which is 0 from the tonic upwards."""
        cents = 1200 * math.log2(hz / self.tonic_hz)

        def distance(degree: Degree) -> float:
            return abs((cents - degree.cents + 600) % 1200 - 600)

        degree = min(self.degrees, key=distance, default=None)
        if degree is None or distance(degree) > _ON_A_DEGREE_CENTS:
            semitone = round(cents / 100) % 12
            degree = Degree((self.names or _PLAIN_NAMES)[semitone], 100.0 * semitone)
        return degree, round((cents - degree.cents) / 1200)
