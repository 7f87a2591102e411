"""The words as they lie under the notes, line by line, for the formats that are text."""

import re
from itertools import groupby
from typing import NamedTuple

from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote

_LINE_BREAKING = re.compile("[\\s\x00-\x1f\x7f-\x9f]+")


class SungSyllable(NamedTuple):
    text: str
    notes: tuple[WrittenNote, ...]
    """More than one in a melisma."""
    ends_word: bool
    """A space follows it."""
    ends_line: bool
    starts_stanza: bool


def sung_lines(sheet: Sheet) -> list[list[SungSyllable]]:
    """Words that are not sung are left out."""
    notes = {item.id: item for item in sheet.shown_notes}
    lyrics = [lyric for lyric in sheet.underlay.values() if one_line(lyric.text)]
    lines, stanza = [], None
    for _, group in groupby(lyrics, key=lambda lyric: lyric.line):
        own = list(group)
        line: list[SungSyllable] = []
        for lyric, following in zip(own, [*own[1:], None], strict=True):
            # Several words may share a note, so the one that comes last is known by the next note's first.
            ends_word = following is None or (
                lyric.syllabic in ("single", "end") and not sheet.words[following.word - 1].joined
            )
            held = tuple(notes[note_id] for note_id in lyric.notes)
            is_new = sheet.words[lyric.word].stanza != stanza and not line
            line.append(SungSyllable(one_line(lyric.text), held, ends_word, following is None, is_new))
        lines.append(line)
        stanza = sheet.words[own[0].word].stanza
    return lines


def one_line(text: str) -> str:
    """So that a user's text cannot start a line of its own in a file."""
    return _LINE_BREAKING.sub(" ", text).strip()
