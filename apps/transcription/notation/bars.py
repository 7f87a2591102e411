"""The bars of a score as they are written: their voices, chords, labels and signs."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from melodysuite.apps.transcription.notation import verses
from melodysuite.apps.transcription.notation.repeats import Stack, in_full
from melodysuite.apps.transcription.notation.tones import Passes, Tone, Tune
from melodysuite.apps.transcription.notation.values import Symbol, is_triplet_tick, symbols_of
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Meter
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.keys import Key

OPENING_SIGNS = frozenset({"open", "ending", "segno", "coda"})


class Harmony(NamedTuple):
    """The chord of the first pass, and those of passes that have another."""

    start: int
    chord: Chord | None
    others: tuple[tuple[Passes, Chord], ...] = ()


@dataclass(frozen=True)
class Bar:
    """Its number and ticks are those of its first pass. `Stack` tells of its signs."""

    number: int
    downbeat: int
    start: int
    stop: int
    meter: Meter
    beat: int
    """The ticks by which its values are grouped."""
    key: Key
    tempo: float
    tones: tuple[tuple[Tone, ...], ...]
    """The large notes, and then each voice of small ones."""
    harmonies: tuple[Harmony, ...] = ()
    label: str = ""
    passes: int = 1
    signs: frozenset[str] = frozenset()
    ending: tuple[int, ...] = ()
    plays: int = 1
    is_remainder: bool = False
    """The bar began on the line before."""
    resting_bars: int = 0
    """It stands for this many bars of rest, if they have been `gathered`."""

    @property
    def id(self) -> str:
        return f"m{self.number}-{self.start - self.downbeat}" if self.is_remainder else f"m{self.number}"

    @cached_property
    def voices(self) -> tuple[tuple[Symbol, ...], ...]:
        span, bar = range(self.start, self.stop), range(self.downbeat, self.downbeat + self.meter.bar_ticks)
        inside = (
            [tone for tone in own if tone.start < self.stop and tone.stop > self.start] for own in self.tones
        )
        return tuple(
            symbols_of(own, span, bar, self.beat) for index, own in enumerate(inside) if own or not index
        )

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return self.voices[0]

    @property
    def is_whole(self) -> bool:
        return self.stop - self.start == self.meter.bar_ticks

    @property
    def is_empty(self) -> bool:
        return all(symbol.note is None for voice in self.voices for symbol in voice)

    def parted(self, tick: int) -> tuple[Bar, Bar]:
        """For the end of one line and the start of the next."""
        before = tuple(each for each in self.harmonies if each.start < tick)
        return (
            replace(self, stop=tick, harmonies=before, signs=self.signs & OPENING_SIGNS),
            replace(
                self,
                start=tick,
                harmonies=self.harmonies[len(before) :],
                signs=self.signs - OPENING_SIGNS,
                label="",
                is_remainder=True,
            ),
        )


def lay_out_bars(sheet: Sheet, stacks: Sequence[Stack] | None = None, *, leeway: int = 0) -> list[Bar]:
    """Every bar in full, unless `stacks` says otherwise. `leeway` is as for `verses.stack`."""
    tune, labels = Tune(sheet), {section.start: section.label for section in sheet.written_sections}
    bars = []
    for run in _runs(in_full(sheet) if stacks is None else stacks):
        first, last = sheet.bars[run[0].bars[0]], sheet.bars[run[-1].bars[0]]
        lags = [sheet.bars[index].downbeat - first.downbeat for index in run[0].bars]
        passes = [
            tune.between(first.start + lag, last.stop + lag, verse=verse, earlier_by=lag)
            for verse, lag in enumerate(lags, 1)
        ]
        beat = sheet.pulse.meter.beat_ticks
        if len(passes) > 1:
            verses.share_words(passes, leeway)
        voices = verses.stack(passes, beat, leeway, all(any(tone.sung for tone in own) for own in passes))
        harmonies = list(_harmonies(sheet, first.start, last.stop, lags))
        for stack in run:
            number, downbeat, start, stop, meter = sheet.bars[stack.bars[0]]
            tones = tuple(_within(voice, start, stop) for voice in voices)
            edges = (tick for own in tones for tone in own for tick in (tone.start, tone.stop))
            # Triplets fill a beat of the pulse, which a file's own time signature may not share.
            has_triplets = any(is_triplet_tick(tick) and start < tick < stop for tick in edges)
            chords = slice(
                *(bisect_left(harmonies, tick, key=lambda each: each.start) for tick in (start, stop))
            )
            bars.append(
                Bar(
                    number,
                    downbeat,
                    start,
                    stop,
                    meter,
                    beat if has_triplets else meter.beat_ticks,
                    sheet.written_key_at(downbeat),
                    sheet.tempo_marks[max(tick for tick in sheet.tempo_marks if tick <= downbeat)],
                    tones,
                    tuple(harmonies[chords]),
                    labels.get(downbeat, ""),
                    len(passes),
                    frozenset(stack.signs),
                    stack.ending,
                    stack.plays,
                )
            )
    return bars


def long_rests(bars: Sequence[Bar]) -> dict[int, int]:
    """The number of bars in each rest of several, by the index of its first."""
    counts: dict[int, int] = {}
    first = None
    for index, bar in enumerate(bars):
        before = bars[index - 1]
        if not bar.is_empty or not bar.is_whole or any(each.start > bar.start for each in bar.harmonies):
            first = None
        elif (
            first is None
            or bar.harmonies
            or bar.label
            or bar.signs & OPENING_SIGNS
            or before.signs - OPENING_SIGNS
            or (bar.meter, bar.key, bar.tempo) != (before.meter, before.key, before.tempo)
        ):
            first = index
        else:
            counts[first] = index - first + 1
    return counts


def gathered(bars: Sequence[Bar]) -> list[Bar]:
    """With one bar for each long rest."""
    counts, kept, index = long_rests(bars), [], 0
    while index < len(bars):
        first, last = bars[index], bars[index + counts.get(index, 1) - 1]
        kept.append(
            replace(
                first, signs=first.signs | last.signs, plays=last.plays, resting_bars=counts.get(index, 0)
            )
        )
        index += counts.get(index, 1)
    return kept


def _runs(stacks: Sequence[Stack]) -> Iterator[list[Stack]]:
    """Stacks that every pass sings one after another, and into which nothing jumps."""
    run: list[Stack] = []
    for stack in stacks:
        if run and (stack.signs & OPENING_SIGNS or stack.bars != [index + 1 for index in run[-1].bars]):
            yield run
            run = []
        run.append(stack)
    yield run


def _within(tones: list[Tone], start: int, stop: int) -> tuple[Tone, ...]:
    first = bisect_right(tones, start, key=lambda tone: tone.stop)
    return tuple(tones[first : bisect_left(tones, stop, key=lambda tone: tone.start)])


def _harmonies(sheet: Sheet, start: int, stop: int, lags: Sequence[int]) -> Iterator[Harmony]:
    """One where the run or a section starts, and one wherever any pass changes its chord."""
    shown = sheet.shown_chords

    def chord_at(tick: int) -> Chord | None:
        index = bisect_right(shown, tick, key=lambda item: item.start) - 1
        return sheet.written_chord(shown[index]) if index >= 0 and tick < shown[index].stop else None

    own = {start, *(item.start for item in shown), *(section.start for section in sheet.written_sections)}
    changes = own | {item.start - lag for lag in lags for item in shown}
    for tick in sorted(tick for tick in changes if start <= tick < stop):
        first, *later = (chord_at(tick + lag) for lag in lags)
        others = tuple(
            (frozenset(verse for verse, each in enumerate(later, 2) if each == chord), chord)
            for chord in dict.fromkeys(later)
            if chord and chord != first
        )
        # A pass that comes back to the first one's chord needs to see it again.
        returns = any(
            chord == first != chord_at(tick + lag - 1) for chord, lag in zip(later, lags[1:], strict=True)
        )
        if others or (first and (tick in own or returns)):
            yield Harmony(tick, first if tick in own or returns else None, others)
