"""How much room it saves to write one bar of a sheet over others, and how many small notes that takes."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from melodysuite.apps.transcription.notation.tones import Tune
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.sheet import Sheet

# Room is counted in notes. A bar line takes about as much as one, and a chord over a rest as two.
_BAR_ROOM, _EMPTY_BAR_ROOM, _CHORD_ROOM = 1.5, 0.5, 2.0
# A small note is harder to read than a note on a line of its own, and a third version of one much harder.
_SMALL_NOTE_COST, _THIRD_VERSION_COST, _OTHER_CHORD_COST, _OTHER_SECTION_COST = 1.2, 2.0, 1.0, 6.0
_BARS_TO_ALIGN = 8


class Saving(NamedTuple):
    room: float
    notes: int
    different: float
    """The places at which it needs a small note, a small rest or a chord of its own."""


class _Contents(NamedTuple):
    """Ticks count from the bar line."""

    markings: tuple
    """What bars must share to be written as one."""
    label: str | None
    starts: frozenset[int]
    sounds: dict[int, int | None]
    """By tick, for every tick at which a note sounds."""
    chords: tuple[tuple[int, Chord], ...]
    exact: tuple


class Likeness:
    """With a `most_different` of 0, bars must be the same in everything but their words."""

    def __init__(self, sheet: Sheet, most_different: float) -> None:
        self.count, self._most_different = len(sheet.bars), most_different
        self._sheet, self._tune = sheet, Tune(sheet)
        self._contents = cache(self._read)
        self._differences = cache(self._compare)
        self.saving = cache(self._saving)

    @staticmethod
    def total(a: Saving, b: Saving) -> Saving:
        return Saving(a.room + b.room, a.notes + b.notes, a.different + b.different)

    def accepts(self, saving: Saving) -> bool:
        return saving.room > 0 and saving.different <= self._most_different * saving.notes

    def keeps_its_key(self, first: int, last: int) -> bool:
        """Whether a jump back over these bars needs no new signature."""
        start, stop = (self._sheet.bars[min(index, self.count - 1)].downbeat for index in (first, last))
        return not any(start < tick <= stop for tick in self._sheet.key_changes)

    def aligned(self, first: int, other: int, length: int, errors: Sequence[int]) -> int:
        """The bar near `other` from which the music is most like that from `first`."""

        def room(start: int) -> float:
            offsets = range(min(length, _BARS_TO_ALIGN, self.count - start))
            return sum(max(self.saving((first + offset,), start + offset).room, 0) for offset in offsets)

        return max((other + error for error in errors if first < other + error < self.count), key=room)

    def _saving(self, earlier: tuple[int, ...], index: int) -> Saving:
        own, first = self._contents(index), self._contents(earlier[0])
        if own.markings != first.markings or (not self._most_different and own.exact != first.exact):
            return Saving(-math.inf, 0, 0)
        small = self._differences(earlier[0], index)
        # Small notes that an earlier pass has too cost nothing more. Others beside them are a third version.
        new = small.intersection(*(self._differences(other, index) for other in earlier[1:]))
        third = new & frozenset().union(*(self._differences(earlier[0], other) for other in earlier[1:]))
        chords = min(len(set(own.chords) ^ set(self._contents(other).chords)) for other in earlier) / 2
        room = len(own.starts) + _BAR_ROOM if own.sounds else _EMPTY_BAR_ROOM + _CHORD_ROOM * len(own.chords)
        room -= _SMALL_NOTE_COST * len(new) + _THIRD_VERSION_COST * len(third) + _OTHER_CHORD_COST * chords
        room -= _OTHER_SECTION_COST * (own.label != first.label)
        return Saving(room, max(len(own.starts), len(first.starts)), len(new) + len(third))

    def _compare(self, one: int, other: int) -> frozenset[int]:
        """The ticks at which a note starts in either bar, and the other has another pitch or a rest."""
        a, b = self._contents(one), self._contents(other)
        return frozenset(tick for tick in a.starts | b.starts if a.sounds.get(tick) != b.sounds.get(tick))

    def _read(self, index: int) -> _Contents:
        sheet, bar = self._sheet, self._sheet.bars[index]
        tones = self._tune.between(bar.start, bar.stop, earlier_by=bar.downbeat)
        tempo = sheet.tempo_marks[max(tick for tick in sheet.tempo_marks if tick <= bar.downbeat)]
        first_chord = bisect_right(sheet.shown_chords, bar.start, key=lambda item: item.stop)
        chords = tuple(
            (max(item.start - bar.downbeat, 0), item.chord)
            for item in sheet.shown_chords[first_chord : first_chord + bar.meter.bar_ticks]
            if item.start < bar.stop
        )
        label = next(
            (own.label for own in sheet.written_sections if own.start <= bar.downbeat < own.stop), None
        )
        notes = tuple((tone.start, tone.stop, tone.sound, tone.tied_back, tone.tied_on) for tone in tones)
        opens = any(own.start == bar.downbeat for own in sheet.written_sections)
        return _Contents(
            (bar.meter, bar.start - bar.downbeat, sheet.key_at(bar.downbeat), round(tempo)),
            label,
            frozenset(tone.start for tone in tones),
            {tick: tone.sound for tone in tones for tick in range(tone.start, tone.stop)},
            chords,
            (notes, chords, label, opens, any(tone.sung for tone in tones)),
        )
