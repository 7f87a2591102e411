"""Written notes to bars of note values, ties and rests that show where the beats are."""

from collections.abc import Iterator
from dataclasses import dataclass

from melodysuite.apps.transcription.score.meter import EIGHTH, Meter
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote

# From a dotted whole note to a 32nd, in ticks.
_VALUES = (144, 96, 72, 48, 36, 24, 18, 12, 9, 6, 3)
_THIRTY_SECOND = 3


@dataclass(frozen=True)
class Symbol:
    """One note head or rest, from tick `start` of the pulse."""

    start: int
    ticks: int
    note: WrittenNote | None = None

    @property
    def tied_back(self) -> bool:
        return self.note is not None and self.start > self.note.start

    @property
    def tied_on(self) -> bool:
        return self.note is not None and self.start + self.ticks < self.note.stop


@dataclass(frozen=True)
class Bar:
    number: int
    """From 1; a pickup is 0."""
    downbeat: int
    meter: Meter
    beat: int
    """The ticks by which its values are grouped."""
    symbols: tuple[Symbol, ...]

    @property
    def start(self) -> int:
        """The downbeat, but for a pickup."""
        return self.symbols[0].start

    @property
    def stop(self) -> int:
        return self.downbeat + self.meter.bar_ticks

    @property
    def id(self) -> str:
        return f"m{self.number}"

    @property
    def is_empty(self) -> bool:
        return all(symbol.note is None for symbol in self.symbols)


def lay_out_bars(sheet: Sheet) -> list[Bar]:
    """From the bar of the first note, or chord if they are shown, to that of the last; one bar at least."""
    written, pulse = sheet.shown_notes, sheet.pulse
    spans = [(item.start, item.stop) for item in written]
    triplet_ticks = {tick for span in spans for tick in span if tick % _THIRTY_SECOND}
    spans += [(chord.start, chord.stop) for chord in sheet.shown_chords]
    if not spans:
        return [Bar(1, 0, pulse.meter, pulse.meter.beat_ticks, (Symbol(0, pulse.meter.bar_ticks),))]
    opening, end = min(start for start, _ in spans), max(stop for _, stop in spans)
    bars: list[Bar] = []
    index = 0
    for first, meter in pulse.bars():
        last = first + meter.bar_ticks
        if last <= opening or first >= end:
            continue
        # Triplets fill a beat of the pulse, which a file's own time signature may not share.
        beat = meter.beat_ticks if triplet_ticks.isdisjoint(range(first, last)) else pulse.meter.beat_ticks
        now = first if bars else first + _pickup_start(opening - first, beat)
        number = bars[-1].number + 1 if bars else int(now == first)
        symbols = []
        while now < last:
            note = written[index] if index < len(written) else None
            sounding = note is not None and note.start <= now
            stop = last if note is None else min(last, note.stop if sounding else note.start)
            for ticks in _values(now - first, stop - first, last - first, beat, sounding):
                symbols.append(Symbol(now, ticks, note if sounding else None))
                now += ticks
            index += note is not None and now == note.stop
        bars.append(Bar(number, first, meter, beat, tuple(symbols)))
    return bars


def _pickup_start(first_note: int, beat: int) -> int:
    """A first note in the bar's first beat follows a rest; a later one makes a pickup."""
    if first_note < beat:
        return 0
    return first_note if first_note % EIGHTH == 0 else first_note // beat * beat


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
