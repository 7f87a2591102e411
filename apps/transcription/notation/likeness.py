"""How much room it saves to write one bar of a sheet over others, and how many small notes that takes."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from melodysuite.apps.transcription.notation import verses
from melodysuite.apps.transcription.notation.tones import Tone, Tune
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.sheet import Sheet

# Room is counted in notes. A bar line takes about as much as one, and a chord over a rest as two.
_BAR_ROOM, _EMPTY_BAR_ROOM, _CHORD_ROOM = 1.5, 0.5, 2.0
# Clutter is counted in small notes. A third version of a note is much harder to read, and the rest easier.
_THIRD_VERSION, _DASHED_TIE, _SKIPPED_NOTE, _OTHER_CHORD = 3.0, 0.25, 0.25, 0.5
_SMALL_NOTE_ROOM, _OTHER_SECTION_COST = 2.0, 3.0
# Later passes together may have this much more clutter than one alone.
_FOR_SEVERAL = 1.4
_BARS_TO_ALIGN = 8


class Saving(NamedTuple):
    room: float
    notes: int
    different: float
    """Its small notes, and its other clutter in their worth."""


class _Contents(NamedTuple):
    """Ticks count from the bar line."""

    markings: tuple
    """What bars must share to be written as one."""
    label: str | None
    notes: int
    chords: tuple[tuple[int, Chord], ...]
    exact: tuple


class Likeness:
    """With a `most_different` of 0, bars must be the same in everything but their words."""

    def __init__(self, sheet: Sheet, most_different: float, leeway: int) -> None:
        self.count, self._most_different, self._leeway = len(sheet.bars), most_different, leeway
        self._sheet, self._tune = sheet, Tune(sheet)
        starts = {section.start for section in sheet.written_sections}
        self._section_starts = {
            self.count,
            *(i for i, bar in enumerate(sheet.bars) if bar.downbeat in starts),
        }
        self._has_words = bool(sheet.underlay)
        self._contents, self._clutter, self._tones = cache(self._read), cache(self._weigh), cache(self._cut)
        self.saving, self.aligned = cache(self._saving), cache(self._aligned)

    @staticmethod
    def total(a: Saving, b: Saving) -> Saving:
        return Saving(a.room + b.room, a.notes + b.notes, a.different + b.different)

    def accepts(self, passes: Sequence[Saving]) -> bool:
        """Whether a singer would accept these passes over the same bars."""
        shares = [saving.different / max(saving.notes, 1) for saving in passes]
        is_clear = max(shares) <= self._most_different and sum(shares) <= _FOR_SEVERAL * self._most_different
        return is_clear and all(saving.room > 0 for saving in passes)

    def is_near_a_section(self, index: int) -> bool:
        """Whether a section starts or the song ends here, give or take a bar."""
        return not self._section_starts.isdisjoint(range(index - 1, index + 2))

    def keeps_its_key(self, first: int, last: int) -> bool:
        """Whether a jump back over these bars needs no new signature."""
        start, stop = (self._sheet.bars[min(index, self.count - 1)].downbeat for index in (first, last))
        return not any(start < tick <= stop for tick in self._sheet.key_changes)

    def _aligned(self, first: int, other: int, length: int, errors: tuple[int, ...]) -> int:
        """The bar near `other` from which the music is most like that from `first`."""

        def room(start: int) -> float:
            offsets = range(min(length, _BARS_TO_ALIGN, self.count - start))
            return sum(max(self.saving((first + offset,), start + offset).room, 0) for offset in offsets)

        return max((other + error for error in errors if first < other + error < self.count), key=room)

    def _saving(self, earlier: tuple[int, ...], index: int) -> Saving:
        own, first = self._contents(index), self._contents(earlier[0])
        if own.markings != first.markings or (not self._most_different and own.exact != first.exact):
            return Saving(-math.inf, 0, 0)
        clutter = self._clutter((*earlier, index)) - self._clutter(earlier)
        room = own.notes + _BAR_ROOM if own.notes else _EMPTY_BAR_ROOM + _CHORD_ROOM * len(own.chords)
        room -= _SMALL_NOTE_ROOM * clutter + _OTHER_SECTION_COST * (own.label != first.label)
        return Saving(room, max(own.notes, first.notes), clutter)

    def _weigh(self, bars: tuple[int, ...]) -> float:
        """The clutter of these bars when they are written as one."""
        passes = [self._tones(index, verse) for verse, index in enumerate(bars, 1)]
        large, *small = verses.stack(
            passes, self._sheet.pulse.meter.beat_ticks, self._leeway, self._has_words
        )
        dashed = sum(bool(tone.tied_on) and tone.tied_on != tone.passes for tone in large)
        skipped = sum(len(bars) - len(tone.passes) for tone in large)
        first, *later = (set(self._contents(index).chords) for index in bars)
        chords = len(set().union(*(own ^ first for own in later))) / 2
        notes = sum(len(voice) * (_THIRD_VERSION if index else 1) for index, voice in enumerate(small))
        return notes + _DASHED_TIE * dashed + _SKIPPED_NOTE * skipped + _OTHER_CHORD * chords

    def _cut(self, index: int, verse: int) -> list[Tone]:
        bar = self._sheet.bars[index]
        return self._tune.between(bar.start, bar.stop, verse=verse, earlier_by=bar.downbeat)

    def _read(self, index: int) -> _Contents:
        sheet, bar = self._sheet, self._sheet.bars[index]
        tones = self._tones(index, 1)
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
            len(tones),
            chords,
            (notes, chords, label, opens, any(tone.sung for tone in tones)),
        )
