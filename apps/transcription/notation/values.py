"""A voice's notes in one bar as note values, ties and rests that show where the beats are."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from melodysuite.apps.transcription.notation.tones import Passes, Sung, Tone
from melodysuite.apps.transcription.score.meter import EIGHTH
from melodysuite.apps.transcription.score.sheet import WrittenNote

# From a dotted whole note to a 32nd, in ticks.
_PLAIN_VALUES = (144, 96, 72, 48, 36, 24, 18, 12, 9, 6, 3)
_TRIPLET_VALUES = (32, 16, 8, 4, 2)
_THIRTY_SECOND = 3
_NAMES = {96: "whole", 48: "half", 24: "quarter", 12: "eighth", 6: "16th", 3: "32nd"}


class Value(NamedTuple):
    name: str
    dotted: bool = False
    triplet: bool = False


VALUES = {
    **{ticks: Value(name) for ticks, name in _NAMES.items()},
    **{ticks * 3 // 2: Value(name, dotted=True) for ticks, name in _NAMES.items() if ticks % 2 == 0},
    **{ticks * 2 // 3: Value(name, triplet=True) for ticks, name in _NAMES.items()},
}


@dataclass(frozen=True)
class Symbol:
    """One note head or rest, from tick `start` of the pulse."""

    start: int
    ticks: int
    tone: Tone | None = None
    triplet: range | None = None
    """The ticks of the whole triplet, if it is part of one."""

    @property
    def stop(self) -> int:
        return self.start + self.ticks

    @property
    def note(self) -> WrittenNote | None:
        return self.tone.note if self.tone else None

    @property
    def tied_back(self) -> Passes:
        if self.tone is None or self.note is None:
            return frozenset()
        return self.tone.passes if self.start > self.tone.start else self.tone.tied_back

    @property
    def tied_on(self) -> Passes:
        if self.tone is None or self.note is None:
            return frozenset()
        return self.tone.passes if self.stop < self.tone.stop else self.tone.tied_on

    @property
    def sung(self) -> tuple[Sung, ...]:
        return self.tone.sung if self.tone and self.start == self.tone.start else ()


def is_triplet_tick(tick: int) -> bool:
    return tick % _THIRTY_SECOND != 0


def symbols_of(tones: Sequence[Tone], span: range, bar: range, beat: int) -> tuple[Symbol, ...]:
    """Those that fill `span`, which is the whole `bar` or a part of it."""
    inner = {tick for tone in tones for tick in (tone.start, tone.stop) if tick in span}
    edges = {tick - bar.start for tick in (*inner, span.start, span.stop)}
    triplets = [
        own for first in range(0, len(bar), beat) for own in _triplets(range(first, first + beat), edges)
    ]
    symbols = []
    for start, stop in pairwise(sorted(edges | {tick for own in triplets for tick in (own.start, own.stop)})):
        now = bar.start + start
        if now not in span:
            continue
        index = bisect_right(tones, now, key=lambda tone: tone.start) - 1
        tone = tones[index] if index >= 0 and tones[index].stop > now else None
        triplet = next(
            (range(bar.start + own.start, bar.start + own.stop) for own in triplets if start in own), None
        )
        sounding = tone is not None and tone.note is not None
        for ticks in (
            _triplet_values(start, stop) if triplet else plain_values(start, stop, len(bar), beat, sounding)
        ):
            symbols.append(Symbol(now, ticks, tone, triplet))
            now += ticks
    return tuple(symbols)


def _triplets(block: range, edges: set[int]) -> Iterator[range]:
    """The shortest parts of a beat that hold its triplets."""
    if not any(is_triplet_tick(tick) for tick in block if tick in edges):
        return
    parts = 3 if len(block) % 9 == 0 else 2 if len(block) > EIGHTH and block[len(block) // 2] in edges else 1
    if parts == 1:
        yield block
        return
    for first in range(block.start, block.stop, len(block) // parts):
        yield from _triplets(range(first, first + len(block) // parts), edges)


def _triplet_values(start: int, stop: int) -> Iterator[int]:
    while start < stop:
        value = next((v for v in _TRIPLET_VALUES if v <= stop - start and 2 * start % v == 0), stop - start)
        yield value
        start += value


def plain_values(start: int, stop: int, bar: int, beat: int, sounding: bool) -> Iterator[int]:
    if not sounding and stop - start == bar:
        yield bar
        return
    while start < stop:
        fitting = (v for v in _PLAIN_VALUES if v <= stop - start)
        value = next(v for v in fitting if _is_readable(start, v, stop, bar, beat, sounding))
        yield value
        start += value


def _is_readable(start: int, value: int, stop: int, bar: int, beat: int, sounding: bool) -> bool:
    end, compound = start + value, beat % 9 == 0
    if start // beat == (end - 1) // beat:
        # A dotted value must not leave a remainder finer than the rhythm itself.
        if value % 9 == 0 and end != stop and end % beat:
            return False
        if compound and (start % EIGHTH or end % EIGHTH) and start // EIGHTH != (end - 1) // EIGHTH:
            return sounding and value == 18 and start % EIGHTH == 0
        return True
    hides_middle = bar == 4 * beat and 0 < start < 2 * beat < end
    if start % beat == 0 and end % beat == 0:
        return not hides_middle or (sounding and start == beat)
    on_half_beats = start % (beat // 2) == 0 and end % (beat // 2) == 0
    syncopation = end == stop and value <= 1.5 * beat
    return sounding and not compound and not hides_middle and on_half_beats and syncopation
