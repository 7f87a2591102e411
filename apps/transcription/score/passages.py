"""A passage is a range of bars. The screen and every export cut it here."""

from collections.abc import Collection
from dataclasses import replace

from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.measures import Passage
from melodysuite.apps.transcription.score.sheet import ROUNDING_SECONDS, Sheet
from melodysuite.apps.transcription.score.spelling import fifths_of_spelling
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenChord, WrittenNote, changes_of
from melodysuite.errors import UsageError


def passage(sheet: Sheet, first: int, last: int) -> Sheet:
    """Bars `first` to `last`, under the song's numbers and written as they are in the song."""
    every = {bar.number: bar for bar in (*sheet.song_bars, *sheet.bars)}
    if first not in every or last not in every or last < first:
        raise UsageError(
            f"there are no bars {first} to {last}; choose from bars {min(every)} to {max(every)}"
        )
    return _cut(sheet, first, every[first].start, every[last].stop, sheet.notes)


def between(sheet: Sheet, start: float, end: float) -> Sheet:
    """The bars that this time touches. Where it ends inside a bar, notes that start beyond are left out."""
    every = sorted({bar.number: bar for bar in (*sheet.song_bars, *sheet.bars)}.values())
    early_start, late_start, early_end, late_end = sheet.pulse.ticks_at(
        [time + side * ROUNDING_SECONDS for time in (start, end) for side in (-1, 1)]
    )
    touched = [bar for bar in every if bar.stop > late_start and bar.start < early_end]
    if not touched:
        return replace(sheet, notes=(), chords=(), words=(), sections=(), passage=None)
    first, last = touched[0], touched[-1]
    from_bar_line = start <= 0 or early_start <= first.start
    notes = [
        item
        for item in sheet.notes
        if (from_bar_line or early_start <= item.start) and item.start < early_end
    ]
    cut = _cut(sheet, first.number, first.start, last.stop, notes)
    if from_bar_line and late_end >= last.stop:
        return cut
    return replace(
        cut, chords=_chords_in(sheet, max(first.start, round(late_start)), min(last.stop, round(early_end)))
    )


def _cut(sheet: Sheet, number: int, start: int, stop: int, notes: Collection[WrittenNote]) -> Sheet:
    inside = [item for item in notes if start <= item.start < stop or item.start < start < item.stop]
    onset, offset = sheet.pulse.seconds_at([start, stop]).clip(0).tolist()
    was = sheet.passage or Passage(number, -1, -1)
    tied_in = any(item.start < start for item in inside) or (was.start == start and was.tied_in)
    tied_out = any(item.stop > stop for item in inside) or (was.stop == stop and was.tied_out)
    sections = (
        replace(
            sheet.sections[own.index], start=onset if own.start < start else sheet.sections[own.index].start
        )
        for own in sheet.written_sections
        if own.start < stop and own.stop > start
    )
    return replace(
        sheet,
        notes=tuple(_clipped(sheet, item, start, stop, onset, offset) for item in inside),
        chords=_chords_in(sheet, start, stop),
        words=_words_of(sheet, {item.id for item in inside if item.start >= start}),
        sections=tuple(replace(own, end=min(own.end, offset)) for own in sections),
        clef=sheet.written_clef,
        repeats=False,
        readings=(),
        displaced=None,
        passage=Passage(number, start, stop, tied_in, tied_out, _tempos_in(sheet, start, stop)),
    )


def _clipped(
    sheet: Sheet, item: WrittenNote, start: int, stop: int, onset: float, offset: float
) -> WrittenNote:
    note = item.note
    # A note that is written over the bar line may have been performed wholly on the other side of it.
    if item.start < start and onset < note.offset:
        note = replace(note, onset=max(note.onset, onset))
    if item.stop > stop and note.onset < offset:
        note = replace(note, offset=min(note.offset, offset))
    spelling = fifths_of_spelling(sheet.spellings[item.id]) if item.shown else None
    return replace(
        item,
        note=note,
        start=max(item.start, start),
        stop=min(item.stop, stop),
        spelling=spelling,
        rounding=(0.0, 0.0),
    )


def _chords_in(sheet: Sheet, start: int, stop: int) -> tuple[tuple[float, Chord | None], ...]:
    inside = (item for item in sheet.written_chords if item.start < stop and item.stop > start)
    return changes_of(
        [WrittenChord(max(i.start, start), min(i.stop, stop), i.chord) for i in inside], sheet.pulse
    )


def _tempos_in(sheet: Sheet, start: int, stop: int) -> tuple[tuple[int, float], ...]:
    marks = sheet.tempo_marks
    opening = max((tick for tick in marks if tick <= start), default=min(marks))
    return (
        (start, marks[opening]),
        *((tick, marks[tick]) for tick in marks if max(start, opening) < tick < stop),
    )


def _words_of(sheet: Sheet, note_ids: Collection[int]) -> tuple[Word, ...]:
    """A word that the cut parts keeps all its syllables, but only those inside are sung."""
    spans: dict[int, list[tuple[float | None, float | None]]] = {}
    for place in sheet.syllable_places:
        if (item := sheet.notes[place.note]).id in note_ids:
            word = sheet.words[place.word]
            own = spans.setdefault(place.word, [(None, None)] * len(word.syllables))
            onset = item.note.onset
            own[place.syllable] = onset, max(word.syllables[place.syllable].end or onset, onset)
    return tuple(sheet.words[index].timed(own) for index, own in spans.items())
