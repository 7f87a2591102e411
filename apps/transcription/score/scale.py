"""A recording's own tonic, and the degrees that are sung above it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from melodysuite.degrees import degree_name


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

    def degree_at(self, semitones: int, hz: float) -> tuple[Degree, int]:
        """That of a note which is written so far above the tonic, and its octave, 0 from the tonic upwards.

        The performed pitch only chooses between two degrees that are written alike.
        """
        octave, semitone = divmod(semitones, 12)
        cents = 1200 * math.log2(hz / self.tonic_hz)
        name = self.names[semitone] if self.names else degree_name(semitone, "plain")
        degree = min(
            (own for own in self.degrees if round(own.cents / 100) % 12 == semitone),
            key=lambda own: abs((cents - own.cents + 600) % 1200 - 600),
            default=Degree(name, 100.0 * semitone),
        )
        return degree, octave
