"""Written notes to bars of note values, ties and rests that show where the beats are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from melodysuite.apps.transcription.meter import QUARTER, Meter, Pulse
from melodysuite.apps.transcription.rhythm import WrittenNote

# From a dotted whole note to a 32nd, in ticks.
_VALUES = (144, 96, 72, 48, 36, 24, 18, 12, 9, 6, 3)
_THIRTY_SECOND = 3


@dataclass(frozen=True)
class Symbol:
    """One note head or rest."""

    ticks: int
    note: int | None
    """Its index among the written notes; None for a rest."""
    tied_back: bool = False
    tied_on: bool = False


@dataclass(frozen=True)
class Bar:
    meter: Meter
    symbols: tuple[Symbol, ...]
    missing_ticks: int = 0
    """What a pickup bar lacks."""


def lay_out_bars(written: Sequence[WrittenNote], pulse: Pulse) -> list[Bar]:
    """From the first note's bar to the last's; one empty bar when there are no notes."""
    beat = pulse.meter.beat_ticks
    if not written:
        return [Bar(pulse.meter, (Symbol(pulse.meter.beats * beat, None),))]
    bars, index = [], 0
    for first, last in pairwise((pulse.downbeats * beat).tolist()):
        if last <= written[0].start or index == len(written):
            continue
        meter = pulse.meter.with_beats((last - first) // beat)
        now = opening = max(first, _pickup_start(written[0].start, first, beat))
        symbols: list[Symbol] = []
        while now < last:
            note = written[index] if index < len(written) else None
            sounding = note is not None and note.start <= now
            stop = last if note is None else min(last, note.stop if sounding else note.start)
            for ticks in _values(now - first, stop - first, last - first, beat, sounding):
                if note is not None and sounding:
                    symbols.append(Symbol(ticks, index, now > note.start, now + ticks < note.stop))
                else:
                    symbols.append(Symbol(ticks, None))
                now += ticks
            index += note is not None and now == note.stop
        bars.append(Bar(meter, tuple(symbols), opening - first))
    return bars


def _pickup_start(first_note: int, bar_start: int, beat: int) -> int:
    """A first note in the bar's first beat follows a rest; a later one makes a pickup."""
    if first_note - bar_start < beat:
        return bar_start
    return first_note if first_note % (QUARTER // 2) == 0 else first_note // beat * beat


def _values(start: int, stop: int, bar: int, beat: int, sounding: bool) -> Iterator[int]:
    if not sounding and stop - start == bar:
        yield bar
        return
    while start < stop:
        in_beat = min(stop, (start // beat + 1) * beat) - start
        if in_beat % _THIRTY_SECOND:  # Part of a triplet.
            value = in_beat
        else:
            # Plain values go only as far as the beat in which a triplet ends the span.
            end = stop // beat * beat if stop % _THIRTY_SECOND else stop
            fitting = (v for v in _VALUES if v <= end - start)
            value = next(v for v in fitting if _is_readable(start, v, end, bar, beat, sounding))
        yield value
        start += value


def _is_readable(start: int, value: int, stop: int, bar: int, beat: int, sounding: bool) -> bool:
    end, compound, eighth = start + value, beat % 9 == 0, QUARTER // 2
    if start // beat == (end - 1) // beat:
        # A dotted value must not leave a remainder finer than the rhythm itself.
        if value % 9 == 0 and end != stop and end % beat:
            return False
        if compound and (start % eighth or end % eighth) and start // eighth != (end - 1) // eighth:
            return sounding and value == 18 and start % eighth == 0
        return True
    hides_middle = bar == 4 * beat and 0 < start < 2 * beat < end
    if start % beat == 0 and end % beat == 0:
        return not hides_middle or (sounding and start == beat)
    on_half_beats = start % (beat // 2) == 0 and end % (beat // 2) == 0
    syncopation = end == stop and value <= 1.5 * beat
    return sounding and not compound and not hides_middle and on_half_beats and syncopation
