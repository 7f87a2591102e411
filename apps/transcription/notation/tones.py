"""The notes of a stretch of bars with their syllables, ready to be laid over another stretch."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote

Passes = frozenset[int]
"""Times through a bar, from 1."""


@dataclass
class Sung:
    """A syllable under a note. With no text, it marks the last note of a melisma."""

    verse: int
    passes: Passes
    line: int
    text: str = ""
    syllabic: str = "single"
    is_held: bool = False
    """A word ends with it, and it is sung to further notes."""
    doubtful: bool = False
    starts_line: bool = False
    ends_line: bool = False
    ends_stanza: bool = False
    shown: bool = True
    """False if an earlier verse has the same words."""
    number: str = ""
    """Such as "2.", where another verse has other words."""

    @property
    def joins_next(self) -> bool:
        return self.syllabic in ("begin", "middle")


@dataclass(frozen=True)
class Tone:
    """A note, or the part of it that lies in some bars. Without a note, a rest in one verse alone."""

    start: int
    stop: int
    note: WrittenNote | None
    passes: Passes
    tied_back: Passes = frozenset()
    tied_on: Passes = frozenset()
    sung: tuple[Sung, ...] = ()

    @property
    def sound(self) -> int | None:
        return None if self.note is None else sound_of(self.note)


def sound_of(item: WrittenNote) -> int:
    """Its pitch, which is the same for all rap."""
    return -1 if item.unpitched else item.note.midi


class Tune:
    """A sheet's notes and words, to be cut by ticks."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, lyrics = sheet, sheet.underlay
        self._last_notes = {
            lyric.notes[-1]: lyric.line
            for lyric in lyrics.values()
            if len(lyric.notes) > 1 and lyric.syllabic in ("single", "end")
        }
        self._line_ends, self._stanza_ends = set(list(lyrics)[-1:]), set()
        self._line_starts = set(list(lyrics)[:1])
        for (note_id, lyric), (following_id, following) in pairwise(lyrics.items()):
            if lyric.line != following.line:
                self._line_ends.add(note_id)
                self._line_starts.add(following_id)
            if sheet.words[lyric.word].stanza != sheet.words[following.word].stanza:
                self._stanza_ends.add(note_id)

    def between(self, start: int, stop: int, *, verse: int = 1, earlier_by: int = 0) -> list[Tone]:
        notes, passage, passes = self._sheet.shown_notes, self._sheet.passage, frozenset({verse})
        tones = []
        for item in notes[bisect_right(notes, start, key=lambda item: item.stop) :]:
            if item.start >= stop:
                break
            back = item.start < start or bool(passage and passage.tied_in and item.start == passage.start)
            on = item.stop > stop or bool(passage and passage.tied_out and item.stop == passage.stop)
            tones.append(
                Tone(
                    max(item.start, start) - earlier_by,
                    min(item.stop, stop) - earlier_by,
                    item,
                    passes,
                    passes if back else frozenset(),
                    passes if on else frozenset(),
                    () if item.start < start else self._sung(item.id, verse),
                )
            )
        return tones

    def _sung(self, note_id: int, verse: int) -> tuple[Sung, ...]:
        passes, lyric = frozenset({verse}), self._sheet.underlay.get(note_id)
        if lyric is None or not lyric.text:
            return (Sung(verse, passes, self._last_notes[note_id]),) if note_id in self._last_notes else ()
        is_held = lyric.notes[-1] in self._last_notes
        edges = note_id in self._line_starts, note_id in self._line_ends, note_id in self._stanza_ends
        return (Sung(verse, passes, lyric.line, lyric.text, lyric.syllabic, is_held, lyric.doubtful, *edges),)
