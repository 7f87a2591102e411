"""What a file states of its own tempo, metre, key and bar lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

DEFAULT_QUARTERS_PER_MINUTE = 120.0

_Change = TypeVar("_Change", bound=Any)


class Tempo(NamedTuple):
    """From `time`, in seconds, this many quarter notes a minute."""

    time: float
    quarters_per_minute: float


class Metre(NamedTuple):
    """From `time`, in seconds, this time signature: 6/8 has 6 `beats` of `unit` 8."""

    time: float
    beats: int
    unit: int


class KeySignature(NamedTuple):
    """From `time`, in seconds, this many sharps (flats are negative), in a `mode` such as "minor" or None."""

    time: float
    sharps: int
    mode: str | None


@dataclass(frozen=True)
class Markings:
    """What a file states, as it is played, with repeats written out. None where it states nothing.

    Sequencers write 120, 4/4 and C major into a MIDI file unasked, so check those against the notes.

    Example:
        >>> Markings(tempos=(Tempo(0.0, 60.0), Tempo(2.0, 120.0))).quarters([1.0, 3.0]).tolist()
        [1.0, 4.0]
    """

    tempos: tuple[Tempo, ...] | None = None
    metres: tuple[Metre, ...] | None = None
    keys: tuple[KeySignature, ...] | None = None
    bar_times: tuple[float, ...] | None = None
    """The start of each bar in seconds. A pickup is not a bar: it is what comes before the first of these."""
    swing: bool = False
    """Eighths are to be swung. The song's times are still those of even ones."""

    def quarters(self, seconds: ArrayLike) -> np.ndarray:
        """The quarter notes that have passed at these times. Until a tempo is stated, it is 120."""
        rates = {0.0: DEFAULT_QUARTERS_PER_MINUTE} | dict(self.tempos or ())
        return _integral({time: rate / 60 for time, rate in rates.items()}, seconds)

    def between(self, start: float, end: float) -> Markings:
        """Those of a part of the song, in seconds from its start."""

        def cut(changes: tuple[_Change, ...] | None) -> tuple[_Change, ...] | None:
            by_time = {max(0.0, change[0] - start): change for change in changes or () if change[0] < end}
            return tuple(type(change)(time, *change[1:]) for time, change in by_time.items()) or None

        bar_times = tuple(time - start for time in self.bar_times or () if start <= time < end)
        return Markings(cut(self.tempos), cut(self.metres), cut(self.keys), bar_times or None, self.swing)

    @classmethod
    def from_quarters(
        cls,
        tempos: Mapping[float, float],
        metres: Mapping[float, tuple[int, int]],
        keys: Mapping[float, tuple[int, str | None]],
        bar_starts: Iterable[float],
    ) -> Markings:
        """From changes and bar lines that are placed in quarter notes."""

        def timed(kind: type[_Change], changes: Mapping[float, tuple]) -> tuple[_Change, ...] | None:
            places = sorted(changes)
            kept = [at for i, at in enumerate(places) if not i or changes[at] != changes[places[i - 1]]]
            times = seconds_at(kept, tempos).tolist()
            return tuple(kind(time, *changes[at]) for time, at in zip(times, kept, strict=True)) or None

        return cls(
            timed(Tempo, {at: (rate,) for at, rate in tempos.items()}),
            timed(Metre, metres),
            timed(KeySignature, keys),
            tuple(seconds_at(list(bar_starts), tempos).tolist()) or None,
        )


def seconds_at(quarters: ArrayLike, tempos: Mapping[float, float]) -> np.ndarray:
    """`tempos` gives the quarter notes a minute from each place on."""
    rates = {0.0: DEFAULT_QUARTERS_PER_MINUTE, **tempos}
    return _integral({at: 60 / rate for at, rate in rates.items()}, quarters)


def _integral(steps: Mapping[float, float], until: ArrayLike) -> np.ndarray:
    """The area under a step function, from its first step."""
    starts, heights = np.array(sorted(steps.items()), dtype=np.float64).T
    areas = np.concatenate([[0], np.cumsum(np.diff(starts) * heights[:-1])])
    ends = np.asarray(until, dtype=np.float64)
    latest = np.maximum(np.searchsorted(starts, ends, side="right") - 1, 0)
    return areas[latest] + (ends - starts[latest]) * heights[latest]
