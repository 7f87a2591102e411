"""Metres, and the beats of a performance. Written time is counted in ticks."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.errors import UsageError

QUARTER = 24
WHOLE = 4 * QUARTER
_GRIDS = (4, 8, 16, 32)
DEFAULT_GRID = 16
_SLOWEST_TEMPO, _FASTEST_TEMPO = 20, 400
_MOST_BEATS = 16


def check_tempo(tempo: float | None) -> None:
    if tempo is not None and not _SLOWEST_TEMPO <= tempo <= _FASTEST_TEMPO:
        raise UsageError(
            f"tempo {tempo:g} is out of range; use {_SLOWEST_TEMPO} to {_FASTEST_TEMPO} beats a minute"
        )


def parse_grid(grid: int | str | None) -> int:
    """The shortest note value, from 16 or "1/16"."""
    if grid is None:
        return DEFAULT_GRID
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
        if not match or not 2 <= int(match[1]) <= _MOST_BEATS:
            raise UsageError(
                f"unknown meter {text!r}; use 2 to {_MOST_BEATS} over 2, 4 or 8, for example 3/4 or 6/8"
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

    def with_beats(self, beats: int) -> Meter:
        """The signature of a shortened bar."""
        return Meter(beats * self.numerator // self.beats, self.denominator)

    def divisions(self, grid: int) -> dict[int, int]:
        """Each tick of a beat where a note may start, and how often the beat is divided to reach it."""
        depths = {0: 0}
        step, depth = self.beat_ticks // (3 if self.compound else 2), 1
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

    @classmethod
    def regular(cls, meter: Meter, times: ArrayLike, first_place: int = 0) -> Pulse:
        times = np.asarray(times, dtype=np.float64)
        return cls(meter, times, (first_place + np.arange(len(times))) % meter.beats)

    @property
    def tempo(self) -> float:
        """Beats per minute, over the middle half of the beat lengths."""
        lengths = np.sort(np.diff(self.times))
        return float(60 / lengths[len(lengths) // 4 : len(lengths) - len(lengths) // 4].mean())

    @property
    def downbeats(self) -> np.ndarray:
        """The index of each bar's first beat."""
        return np.flatnonzero(self.places == 0)

    def beats_at(self, times: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(times), self.times, np.arange(len(self.times)))

    def times_at(self, beats: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(beats), np.arange(len(self.times)), self.times)

    def covering(self, end: float) -> Pulse:
        """Continued from a downbeat before time 0 to a downbeat more than a bar past `end`."""
        period, beats = 60 / self.tempo, self.meter.beats
        before = max(0, int(self.times[0] // period) + 1)
        before += (self.places[0] - before) % beats
        after = max(0, int((end - self.times[-1]) // period) + 1) + beats + 1
        after += -(self.places[-1] + after) % beats
        earlier, later = np.arange(-before, 0), np.arange(1, after + 1)
        times = [self.times[0] + period * earlier, self.times, self.times[-1] + period * later]
        places = [(self.places[0] + earlier) % beats, self.places, (self.places[-1] + later) % beats]
        return Pulse(self.meter, np.concatenate(times), np.concatenate(places))

    def steadied(self, tolerance: float) -> Pulse:
        """At one tempo if that stays within `tolerance` seconds of nine beats in ten, else unchanged."""
        index = np.arange(len(self.times))
        line = np.polyval(np.polyfit(index, self.times, 1), index)
        if np.quantile(np.abs(line - self.times), 0.9) > tolerance:
            return self
        return Pulse(self.meter, line, self.places)
