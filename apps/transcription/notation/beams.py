"""The beams that group short notes by the beat."""

from collections.abc import Sequence
from itertools import groupby

from melodysuite.apps.transcription.notation.bars import Bar
from melodysuite.apps.transcription.notation.values import VALUES, Symbol
from melodysuite.apps.transcription.score.meter import EIGHTH, QUARTER

_FLAGS = {"eighth": 1, "16th": 2, "32nd": 3}


def beams(bar: Bar, voice: Sequence[Symbol]) -> dict[int, list[str]]:
    """By a symbol's start, what each of its beams does there, in MusicXML's words."""
    found = {}
    for (_, beamable), symbols in groupby(voice, key=lambda s: (_group(bar, voice, s), _flags(s) > 0)):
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


def _group(bar: Bar, voice: Sequence[Symbol], symbol: Symbol) -> int:
    """The tick of the bar at which the symbol's group starts."""
    meter, place = bar.meter, symbol.start - bar.downbeat
    if bar.beat == EIGHTH:  # In pairs, and three at the end of an odd bar.
        return min(place // QUARTER, meter.bar_ticks // QUARTER - 1) * QUARTER
    half = place // (2 * QUARTER) * 2 * QUARTER
    if meter.bar_ticks == 4 * QUARTER and _are_four_eighths(voice, bar.downbeat + half):
        return half
    return place // bar.beat * bar.beat


def _are_four_eighths(symbols: Sequence[Symbol], start: int) -> bool:
    return (
        sum(bool(s.note) and s.ticks == EIGHTH and 0 <= s.start - start < 2 * QUARTER for s in symbols) == 4
    )
