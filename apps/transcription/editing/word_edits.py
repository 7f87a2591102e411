"""Corrections of the words. Those that align them again may listen to the recording."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.editing.carrying import Span, SyllableKey, with_times
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Syllable, Word, line_text
from melodysuite.errors import UsageError

_LONGEST_TYPED = 200


def set_lyrics(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    if not fields.has("text"):
        return replace(sheet, words=())
    from melodysuite.apps.transcription.words.reading import read_lyrics
    from melodysuite.apps.transcription.words.setting import with_words

    lyrics = read_lyrics(fields.text("text"))
    return with_words(sheet, lyrics, sound.voice)


def align(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    from melodysuite.apps.transcription.words.setting import realigned

    _require_words(sheet)
    return realigned(sheet, sound.voice)


def pin_line(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    """The newest pin wins over older ones that would put the lines out of order."""
    first = _line(sheet, fields)[0]
    words = list(sheet.words)
    if not fields.has("at"):
        words[first] = replace(words[first], pinned=False)
        return align(replace(sheet, words=tuple(words)), fields, sound)
    at = fields.number("at", 0, sheet.end)
    for index, word in enumerate(words):
        if word.start is not None and (word.start >= at if index < first else word.start <= at):
            words[index] = replace(word.unsung(), pinned=False)
    words[first] = replace(words[first].timed([(at, at)] * len(words[first].syllables)), pinned=True)
    return align(replace(sheet, words=with_times(words, {})), fields, sound)


def shift_line(sheet: Sheet, fields: Fields) -> Sheet:
    """Each syllable goes to the note so many further on. Other lines share their notes if need be."""
    line, steps = _line(sheet, fields), fields.integer("notes", -100, 100)
    notes, spans = sheet.shown_notes, dict[SyllableKey, Span]()
    starts = [item.start for item in notes]
    places = [place for place in sheet.syllable_places if place.word in line]
    if not places:
        raise UsageError("that line is under no notes; pin it to where it is sung")
    for word, index, note in places:
        at = max(int(np.searchsorted(starts, sheet.notes[note].start, "right")) - 1, 0)
        lyric = sheet.underlay[notes[at].id]
        if not 0 <= at + steps < len(notes):
            raise UsageError("the line would run past the notes of the song; shift it less far")
        last = min(at + steps + len(lyric.notes), len(notes)) - 1
        spans[word, index] = notes[at + steps].note.onset, notes[last].note.offset
    words = [
        replace(word, doubtful=False, pinned=index == line[0]) if index in line else word
        for index, word in enumerate(sheet.words)
    ]
    return replace(sheet, words=with_times(words, _anchored(sheet, spans) | spans))


def _anchored(sheet: Sheet, moved: dict[SyllableKey, Span]) -> dict[SyllableKey, Span]:
    """The other syllables that now share a note with a moved one, tied to that note so as not to drift."""
    onsets = {start for start, _ in moved.values()}
    first, last = min(moved), max(moved)
    low, high = moved[first][0] or 0.0, moved[last][0] or 0.0
    anchors: dict[SyllableKey, Span] = {}
    for word, index, note in sheet.syllable_places:
        onset = sheet.notes[note].note.onset
        if onset in onsets or low <= onset <= high:
            onset = min(onset, low) if (word, index) < first else max(onset, high)
            anchors[word, index] = onset, sheet.words[word].syllables[index].end
    return anchors


def set_word(sheet: Sheet, fields: Fields) -> Sheet:
    _require_words(sheet)
    index, text = fields.integer("word", 0, len(sheet.words) - 1), typed_text(fields)
    for each in reversed(_in_lines_alike(sheet.words, index) if fields.flag("everywhere") else [index]):
        sheet = _with_word(sheet, each, text)
    return sheet


def _in_lines_alike(words: Sequence[Word], index: int) -> list[int]:
    """The word at the same place in every line that has the same text."""
    lines = [list(own) for _, own in groupby(range(len(words)), key=lambda at: words[at].line)]
    texts = ["".join(filter(str.isalnum, line_text(words[at] for at in line).casefold())) for line in lines]
    line, text = next(pair for pair in zip(lines, texts, strict=True) if index in pair[0])
    alike = (own for own, other in zip(lines, texts, strict=True) if other == text and len(own) == len(line))
    return [own[line.index(index)] for own in alike]


def _with_word(sheet: Sheet, index: int, text: str) -> Sheet:
    from melodysuite.apps.transcription.words.syllables import syllables_of

    old, hint = sheet.words[index], line_text(sheet.words)
    typed = [
        tuple(filter(None, word.split("-"))) if "-" in word.strip("-") else syllables_of(word, hint)
        for word in text.split()
    ]
    spans = iter(_spans_for(sheet, index, sum(map(len, typed))))
    plain = replace(old, doubtful=False, pinned=False, heading="", joined=False)
    new = [replace(plain, syllables=tuple(Syllable(own, *next(spans)) for own in word)) for word in typed]
    if new:
        new[-1] = replace(new[-1], joined=old.joined)
    words = [*sheet.words[:index], *new, *sheet.words[index + 1 :]]
    if index < len(words) and words[index].line == old.line and (old.heading or old.pinned):
        words[index] = replace(words[index], heading=old.heading, pinned=old.pinned and words[index].sung)
    return replace(sheet, words=with_times(words, {}))


def _spans_for(sheet: Sheet, index: int, count: int) -> list[Span]:
    """Times for a word's new syllables: its own if they are as many, else one of its notes for each."""
    old = sheet.words[index]
    if old.start is None:
        return [(None, None)] * count
    if count == len(old.syllables):
        return [(syllable.start, syllable.end) for syllable in old.syllables]
    own = [sheet.notes[place.note].id for place in sheet.syllable_places if place.word == index]
    held = (
        each
        for first in own
        for each in (sheet.underlay[first].notes if first in sheet.underlay else [first])
    )
    onsets = [sheet.notes_by_id[each].note.onset for each in dict.fromkeys(held)] or [old.start]
    starts = (onsets + onsets[-1:] * count)[:count]
    return list(zip(starts, [*starts[1:], old.end], strict=False))


def typed_text(fields: Fields) -> str:
    text = fields.line("text")
    if len(text) > _LONGEST_TYPED:
        raise UsageError(f"a word may have {_LONGEST_TYPED} letters; paste longer text as the song's lyrics")
    return text


def _require_words(sheet: Sheet) -> None:
    if not sheet.words:
        raise UsageError("the sheet has no words yet; paste or type them first")


def _line(sheet: Sheet, fields: Fields) -> list[int]:
    """The indices of the words of the line that the edit names."""
    _require_words(sheet)
    number = fields.integer("line")
    if line := [index for index, word in enumerate(sheet.words) if word.line == number]:
        return line
    raise UsageError("that line is no longer on the sheet; choose it again")
