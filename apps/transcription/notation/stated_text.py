"""The words, chords and sections that a score or a chart states, carried onto its sheet."""

import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

from melodysuite import symbolic
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE, Sheet, WrittenNote
from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.errors import MelodySuiteWarning, UsageError
from melodysuite.formats.text import printable
from melodysuite.notes import Note
from melodysuite.symbolic.lyrics import needs_no_space
from melodysuite.units import midi_to_hz

_LONGEST_LABEL = 40
_MIDDLE_C = 60
_STANZA_REST_SECONDS = 4.0
_SHORTEST_RAP_SECONDS = 0.02
# Times that were summed in different orders are still the same time.
_SAME_TIME_SECONDS = 1e-6


def with_stated_text(sheet: Sheet, song: symbolic.SymbolicSong) -> Sheet:
    """The sheet's times must still be those of the song. What the song does not state is left as it is."""
    syllables = song.syllables
    sheet = _with_rap(sheet, [each for each in syllables if each.spoken])
    chords = list(_chords(song))
    if chords:
        end = _end_of_bar(sheet, max(chords[-1][0], sheet.notes[-1].note.onset if sheet.notes else 0))
        end = max(end, sheet.notes[-1].note.offset if sheet.notes else 0)
        sheet = replace(sheet, chords=(*chords, (end, None)), end=max(sheet.end, end))
        sheet = replace(sheet, pulse=sheet.pulse.covering(sheet.end))
    marks = [mark for mark in song.sections if mark.time < sheet.end]
    ends = [*(mark.time for mark in marks[1:]), _end_of_bar(sheet, sheet.end)]
    sections = tuple(
        Section(mark.label[:_LONGEST_LABEL], mark.time, end, edited=True)
        for mark, end in zip(marks, ends, strict=False)
    )
    sheet = replace(
        sheet,
        artist=sheet.artist or (song.artist or "")[:LONGEST_TITLE],
        words=words_of(syllables) or sheet.words,
        sections=sections or sheet.sections,
    )
    return _swung(sheet) if song.markings.swing and not sheet.pulse.swing else sheet


def words_of(syllables: Sequence[symbolic.Syllable]) -> tuple[Word, ...]:
    """In a script without spaces each syllable is a word, as no hyphens are printed there."""
    states_stanzas = any(each.starts_stanza for each in syllables[1:])
    words: list[Word] = []
    line = stanza = 0
    for index, each in enumerate(syllables):
        if index and each.starts_line:
            rest = each.start - syllables[index - 1].end
            line += 1
            stanza += each.starts_stanza if states_stanzas else rest > _STANZA_REST_SECONDS
        for place, text in enumerate(each.text.split()):
            syllable = Syllable(text, each.start, each.end)
            goes_on = words and not place and not each.starts_word
            if goes_on and not needs_no_space(words[-1].text, text):
                words[-1] = replace(words[-1], syllables=(*words[-1].syllables, syllable))
                continue
            if goes_on:
                words[-1] = replace(words[-1], joined=True)
            words.append(Word((syllable,), line, stanza))
    return tuple(words)


def _with_rap(sheet: Sheet, spoken: Sequence[symbolic.Syllable]) -> Sheet:
    """Each spoken syllable gets an unpitched note, as high as the sung one before it, where there is room."""
    sung = [item.note for item in sheet.notes]
    added: list[WrittenNote] = []
    for each in spoken:
        before = bisect_right(sung, each.start + _SAME_TIME_SECONDS, key=lambda note: note.onset) - 1
        after = bisect_left(sung, each.start, key=lambda note: note.onset)
        start = max(
            each.start, added[-1].note.offset if added else 0, sung[before].offset if before >= 0 else 0
        )
        end = min(each.end, sung[after].onset) if after < len(sung) else each.end
        if end - start >= _SHORTEST_RAP_SECONDS:
            midi = sung[max(before, 0)].midi if sung else _MIDDLE_C
            note = Note(start, end, float(midi_to_hz(midi)), midi)
            added.append(WrittenNote(sheet.next_id + len(added), note, unpitched=True))
    if not added:
        return sheet
    notes = sorted((*sheet.notes, *added), key=lambda item: item.note.onset)
    end = max(sheet.end, notes[-1].note.offset)
    pulse = sheet.pulse.covering(end)
    written = quantise(notes, pulse, sheet.grid)
    return replace(sheet, notes=written, next_id=sheet.next_id + len(added), pulse=pulse, end=end)


def _chords(song: symbolic.SymbolicSong) -> Iterator[tuple[float, Chord | None]]:
    unknown: dict[str, None] = {}
    for time, name in song.chords:
        try:
            yield time, Chord.parse(name)
        except UsageError:
            unknown[printable(name[:20])] = None
            yield time, None
    if unknown:
        names = ", ".join(list(unknown)[:5])
        message = f"{song.path or 'the score'}: unknown chords are left out ({names}); simplify them there"
        warnings.warn(message, MelodySuiteWarning, 2)


def _end_of_bar(sheet: Sheet, time: float) -> float:
    lines = sheet.pulse.covering(time)
    times = lines.times[lines.downbeats]
    return float(times[times.searchsorted(time + _SHORTEST_RAP_SECONDS)])


def _swung(sheet: Sheet) -> Sheet:
    """Everything stays at its written place, and is played as swing has it."""
    pulse = replace(sheet.pulse, swing=True)

    def later(time: float) -> float:
        return float(pulse.seconds_at(sheet.pulse.ticks_at(time)))

    notes = (
        replace(item, note=replace(item.note, onset=later(item.note.onset), offset=later(item.note.offset)))
        for item in sheet.notes
    )
    words = (
        word.timed((later(s.start or 0), later(s.end or 0)) for s in word.syllables) for word in sheet.words
    )
    return replace(sheet, pulse=pulse, notes=tuple(notes), words=tuple(words))
