"""Metres, and the beats of a performance. Written time is counted in ticks."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.errors import UsageError

QUARTER = 24
WHOLE = 4 * QUARTER
EIGHTH, SIXTEENTH = QUARTER // 2, QUARTER // 4
_GRIDS = (4, 8, 16, 32)
DEFAULT_GRID, FINEST_GRID = 16, 32
SLOWEST_TEMPO, FASTEST_TEMPO = 20, 400
MOST_BEATS = 16
# Beats a minute.
_SLOWEST_COUNT, _FASTEST_COUNT = 45, 300
_QUICK_THREE, _SLOW_DOTTED = 120, 70
# Places in a beat as written, and as played in swing: the second eighth is late, and triplets are even.
_WRITTEN_PLACES, _SWUNG_PLACES = (0, 1 / 3, 1 / 2, 2 / 3, 1), (0, 1 / 3, 0.64, 2 / 3, 1)


def check_tempo(tempo: float | None) -> None:
    if tempo is not None and not SLOWEST_TEMPO <= tempo <= FASTEST_TEMPO:
        raise UsageError(
            f"tempo {tempo:g} is out of range; use {SLOWEST_TEMPO} to {FASTEST_TEMPO} beats a minute"
        )


def tempo_of(beat_lengths: np.ndarray) -> float:
    """Beats per minute, over the middle half of the lengths."""
    lengths = np.sort(beat_lengths)
    return float(60 / lengths[len(lengths) // 4 : len(lengths) - len(lengths) // 4].mean())


def parse_grid(grid: int | str) -> int:
    """The shortest note value, from 16 or "1/16"."""
    if (text := str(grid).removeprefix("1/")) not in map(str, _GRIDS):
        raise UsageError(f"unknown grid {grid!r}; use 4, 8, 16 or 32, for quarter notes to 32nds")
    return int(text)


@dataclass(frozen=True)
class Meter:
    """A time signature. In 6/8, 9/8 and 12/8 the beat is a dotted quarter."""

    numerator: int
    denominator: int

    @classmethod
    def parse(cls, text: str) -> Meter:
        match = re.fullmatch(r"\s*([0-9]{1,2})\s*/\s*([248])\s*", text)
        if not match or not 2 <= int(match[1]) <= MOST_BEATS:
            raise UsageError(
                f"unknown meter {text!r}; use 2 to {MOST_BEATS} over 2, 4 or 8, for example 3/4 or 6/8"
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @property
    def compound(self) -> bool:
        return self.denominator == 8 and self.numerator > 3 and self.numerator % 3 == 0

    @property
    def beats(self) -> int:
        return self.numerator // 3 if self.compound else self.numerator

    @property
    def beat_ticks(self) -> int:
        return WHOLE // self.denominator * (3 if self.compound else 1)

    @property
    def beat_parts(self) -> int:
        return 3 if self.compound else 2

    @property
    def bar_ticks(self) -> int:
        return self.beats * self.beat_ticks

    def with_beats(self, beats: int) -> Meter:
        """The signature of a shortened bar."""
        return Meter(beats * self.numerator // self.beats, self.denominator)

    def beats_for_one_of(self, other: Meter, tempo: float) -> Fraction:
        """When music that was counted in `other`, at `tempo`, is counted in this metre instead.

        From 3/4 to 6/8, or 4/4 to 7/8, the eighths stay as they are; from 4/4 to 12/8 or 3/4 the beats do.
        """
        if self.compound == other.compound:
            ratio = Fraction(other.beat_ticks, self.beat_ticks)
            return ratio if _SLOWEST_COUNT <= tempo * ratio <= _FASTEST_COUNT else Fraction(1)
        plain, dotted = (other, self) if self.compound else (self, other)
        if plain.beats != 3 or dotted.beats == 3:
            return Fraction(1)
        # A quick bar of three is one dotted beat, and a slower one is two.
        if self.compound:
            return Fraction(1, 3) if tempo > _QUICK_THREE or plain.beat_ticks == EIGHTH else Fraction(2, 3)
        return Fraction(3) if tempo < _SLOW_DOTTED or plain.beat_ticks == EIGHTH else Fraction(3, 2)

    def divisions(self, grid: int) -> dict[int, int]:
        """Each tick of a beat where a note may start, and how often the beat is divided to reach it."""
        depths = {0: 0}
        step, depth = self.beat_ticks // self.beat_parts, 1
        while step >= WHOLE // grid:
            depths = dict.fromkeys(range(0, self.beat_ticks, step), depth) | depths
            step, depth = step // 2, depth + 1
        return depths

    def triplet_ticks(self, grid: int) -> tuple[int, ...]:
        """The second and third notes of a triplet that fills a beat, if the grid is fine enough."""
        third = self.beat_ticks // 3
        return () if self.compound or third < WHOLE // grid else (third, 2 * third)


COMMON_METERS = (Meter(4, 4), Meter(3, 4), Meter(6, 8))


@dataclass(frozen=True, eq=False)
class Pulse:
    """At least two beats: when each falls, in seconds, and its place in the bar, 0 on the downbeat."""

    meter: Meter
    times: np.ndarray
    places: np.ndarray
    swing: bool = False
    signatures: tuple[tuple[float, Meter], ...] = ()
    """Bars are written in these metres from these times on. A file may change its beat, as to 6/8."""

    @classmethod
    def regular(cls, meter: Meter, times: ArrayLike, first_place: int = 0) -> Pulse:
        times = np.asarray(times, dtype=np.float64)
        return cls(meter, times, (first_place + np.arange(len(times))) % meter.beats)

    @classmethod
    def with_downbeats(cls, meter: Meter, times: np.ndarray, downbeats: ArrayLike) -> Pulse:
        """`downbeats` are indices, from the first beat to the last."""
        return cls(meter, times, np.concatenate([*map(np.arange, np.diff(downbeats)), [0]]))

    @property
    def tempo(self) -> float:
        return tempo_of(np.diff(self.times))

    @property
    def downbeats(self) -> np.ndarray:
        """The index of each bar's first beat."""
        return np.flatnonzero(self.places == 0)

    def beats_at(self, times: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(times), self.times, np.arange(len(self.times)))

    def times_at(self, beats: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(beats), np.arange(len(self.times)), self.times)

    def ticks_at(self, times: ArrayLike) -> np.ndarray:
        """Where these times are written, in fractional ticks from the first beat."""
        beats = self.beats_at(times)
        if self.swing:
            beats = beats // 1 + np.interp(beats % 1, _SWUNG_PLACES, _WRITTEN_PLACES)
        return beats * self.meter.beat_ticks

    def seconds_at(self, ticks: ArrayLike) -> np.ndarray:
        """When these ticks are played."""
        beats = np.asarray(ticks) / self.meter.beat_ticks
        if self.swing:
            beats = beats // 1 + np.interp(beats % 1, _WRITTEN_PLACES, _SWUNG_PLACES)
        return self.times_at(beats)

    def bars(self) -> list[tuple[int, Meter]]:
        """The first tick and the time signature of each whole bar."""
        bars = []
        for first, last in pairwise(self.downbeats.tolist()):
            counted = self.meter.with_beats(last - first)
            stated = [meter for time, meter in self.signatures if time < self.times[first + 1] - 1e-3][-1:]
            fits = stated and stated[0].bar_ticks == counted.bar_ticks
            bars.append((first * self.meter.beat_ticks, stated[0] if fits else counted))
        return bars

    def covering(self, end: float) -> Pulse:
        """Continued from a downbeat before time 0 to a downbeat more than a bar past `end`."""
        period, beats = 60 / self.tempo, self.meter.beats
        before = max(0, int(self.times[0] // period) + 1)
        before += (self.places[0] - before) % beats
        after = max(0, int((end - self.times[-1]) // period) + beats + 2)
        after += -(self.places[-1] + after) % beats
        earlier, later = np.arange(-before, 0), np.arange(1, after + 1)
        times = [self.times[0] + period * earlier, self.times, self.times[-1] + period * later]
        places = [(self.places[0] + earlier) % beats, self.places, (self.places[-1] + later) % beats]
        return replace(self, times=np.concatenate(times), places=np.concatenate(places))

    def reaching(self, tick: int) -> Pulse:
        """Continued, if need be, to a bar line past this tick."""
        missing = tick // self.meter.beat_ticks + 1 - (len(self.times) - 1)
        return self.covering(self.times[-1] + missing * 60 / self.tempo) if missing > 0 else self

    def shifted(self, seconds: float) -> Pulse:
        signatures = tuple((time + seconds, meter) for time, meter in self.signatures)
        return replace(self, times=self.times + seconds, signatures=signatures)

    def steadied(self, tolerance: float) -> Pulse:
        """At one tempo if that stays within `tolerance` seconds of nine beats in ten, else unchanged."""
        index = np.arange(len(self.times))
        line = np.polyval(np.polyfit(index, self.times, 1), index)
        if np.quantile(np.abs(line - self.times), 0.9) > tolerance:
            return self
        return replace(self, times=line)
