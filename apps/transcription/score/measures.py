"""A song's bars and their numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from melodysuite.apps.transcription.score.meter import EIGHTH, Meter, Pulse
from melodysuite.apps.transcription.score.ticks import PLAIN_STEP

Spans = Sequence[tuple[int, int]]


class Measure(NamedTuple):
    number: int
    """From 1; a pickup is 0."""
    downbeat: int
    start: int
    """The downbeat, but for a pickup."""
    stop: int
    meter: Meter


class Passage(NamedTuple):
    """Where a sheet was cut from a longer one."""

    number: int
    """That of its first bar."""
    start: int
    stop: int
    tied_in: bool = False
    """Its first note began before the cut."""
    tied_out: bool = False
    tempos: tuple[tuple[int, float], ...] = ()
    """The song's tempo marks, which a few bars are too short to give."""


def number_bars(pulse: Pulse, spans: Spans) -> list[Measure]:
    """From the bar in which the first span starts to that in which the last ends; one bar at least."""
    if not spans:
        first, meter = pulse.bars()[0]
        return [Measure(1, first, first, first + meter.bar_ticks, meter)]
    opening, end = min(start for start, _ in spans), max(stop for _, stop in spans)
    bars = _bars_between(pulse, opening, end, 1)
    bars[0] = with_pickup(bars[0], spans)
    is_pickup = bars[0].start > bars[0].downbeat
    return [bar._replace(number=bar.number - is_pickup) for bar in bars]


def bars_of(pulse: Pulse, passage: Passage) -> list[Measure]:
    first, *later = _bars_between(pulse, passage.start, passage.stop, passage.number)
    return [first._replace(start=passage.start), *later]


def with_pickup(bar: Measure, spans: Spans) -> Measure:
    """A first note in the bar's first beat follows a rest; a later one makes a pickup."""
    first, beat = min(start for start, _ in spans) - bar.downbeat, bar.meter.beat_ticks
    if not beat <= first < bar.meter.bar_ticks:
        return bar
    on_beat = first // beat * beat
    in_beat = [tick - bar.downbeat - on_beat for span in spans for tick in span]
    splits_a_triplet = any(0 < tick < beat and tick % PLAIN_STEP for tick in in_beat)
    return bar._replace(start=bar.downbeat + (on_beat if first % EIGHTH or splits_a_triplet else first))


def _bars_between(pulse: Pulse, start: int, stop: int, number: int) -> list[Measure]:
    touched = [(tick, meter) for tick, meter in pulse.bars() if start - meter.bar_ticks < tick < stop]
    return [
        Measure(own, tick, tick, tick + meter.bar_ticks, meter)
        for own, (tick, meter) in enumerate(touched, number)
    ]
