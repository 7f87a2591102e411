"""The value of each note head, and the beams that group short notes by the beat."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from melodysuite.apps.transcription.notation.bars import Bar, Symbol
from melodysuite.apps.transcription.score.meter import EIGHTH, QUARTER

_NAMES = {96: "whole", 48: "half", 24: "quarter", 12: "eighth", 6: "16th", 3: "32nd"}
_FLAGS = {"eighth": 1, "16th": 2, "32nd": 3}


class Value(NamedTuple):
    name: str
    dotted: bool = False
    triplet: bool = False


VALUES = {
    **{ticks: Value(name) for ticks, name in _NAMES.items()},
    **{ticks * 3 // 2: Value(name, dotted=True) for ticks, name in _NAMES.items() if ticks % 2 == 0},
    **{ticks * 2 // 3: Value(name, triplet=True) for ticks, name in _NAMES.items()},
}


def beams(bar: Bar) -> dict[int, list[str]]:
    """By a symbol's start, what each of its beams does there, in MusicXML's words."""
    found = {}
    for (_, beamable), symbols in groupby(bar.symbols, key=lambda s: (_group(bar, s), _flags(s) > 0)):
        run = list(symbols)
        if beamable and len(run) > 1:
            flags = [0, *map(_flags, run), 0]
            for index, symbol in enumerate(run):
                before, own, after = flags[index : index + 3]
                found[symbol.start] = [
                    _beam(before > level, after > level, first=index == 0) for level in range(own)
                ]
    return found


def _flags(symbol: Symbol) -> int:
    return _FLAGS.get(VALUES[symbol.ticks].name, 0) if symbol.note else 0


def _beam(joins_back: bool, joins_on: bool, *, first: bool) -> str:
    if joins_back:
        return "continue" if joins_on else "end"
    return "begin" if joins_on else "forward hook" if first else "backward hook"


def _group(bar: Bar, symbol: Symbol) -> int:
    """The tick of the bar at which the symbol's group starts."""
    meter, place = bar.meter, symbol.start - bar.downbeat
    if bar.beat == EIGHTH:  # In pairs, and three at the end of an odd bar.
        return min(place // QUARTER, meter.bar_ticks // QUARTER - 1) * QUARTER
    half = place // (2 * QUARTER) * 2 * QUARTER
    if meter.bar_ticks == 4 * QUARTER and _are_four_eighths(bar.symbols, bar.downbeat + half):
        return half
    return place // bar.beat * bar.beat


def _are_four_eighths(symbols: Sequence[Symbol], start: int) -> bool:
    return (
        sum(bool(s.note) and s.ticks == EIGHTH and 0 <= s.start - start < 2 * QUARTER for s in symbols) == 4
    )
