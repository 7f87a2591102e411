"""Typing the words one syllable at a time, each under its note, as in a notation program."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from melodysuite.apps.transcription.editing.carrying import with_times
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.placing import chosen_groups
from melodysuite.apps.transcription.editing.word_edits import typed_text
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Syllable, Word

# A word that is typed after a rest this long starts a line.
_LINE_BREAK_SECONDS = 0.5


class _Piece(NamedTuple):
    syllable: Syllable
    word: Word
    """It lends its line, its stanza and its marks."""
    goes_on: bool
    """The next piece belongs to the same word."""


def set_syllable(sheet: Sheet, fields: Fields) -> Sheet:
    """What is typed under a note takes the place of what was there."""
    (chosen,) = chosen_groups(sheet, [fields.integer("id")])
    note, text = chosen.item.note, typed_text(fields)
    pieces = [
        _Piece(syllable, word, number < len(word.syllables))
        for word in sheet.words
        for number, syllable in enumerate(word.syllables, 1)
    ]
    word_starts = [0, *accumulate(len(word.syllables) for word in sheet.words)]
    notes = {word_starts[word] + index: sheet.notes[at] for word, index, at in sheet.syllable_places}
    if there := [at for at, item in notes.items() if item in chosen.group]:
        first, stop = there[0], there[-1] + 1
    else:
        first = stop = max((at + 1 for at, item in notes.items() if item.note.onset < note.onset), default=0)
    before, replaced, after = pieces[:first], pieces[first:stop], pieces[stop:]
    if not text:
        if before and replaced and not replaced[-1].goes_on:
            before[-1] = before[-1]._replace(goes_on=False)
        return replace(sheet, words=tuple(_words_of([*before, *after])))

    # A hyphen that had nothing to join has waited at the end of its word for this syllable.
    if before and not replaced and (waiting := before[-1].syllable).text[1:].endswith("-"):
        before[-1] = _Piece(replace(waiting, text=waiting.text[:-1]), before[-1].word, True)
    word = replace(replaced[0].word, doubtful=False) if replaced else _new_word(before, after, note.onset)
    joins = text[1:].endswith("-") and bool(after) and after[0].word.line == word.line
    end = max([note.offset, *(piece.syllable.end or 0 for piece in replaced)])
    typed = _Piece(Syllable(text[:-1] if joins else text, note.onset, end), word, joins)
    return replace(sheet, words=with_times(_words_of([*before, typed, *after]), {}))


def _new_word(before: Sequence[_Piece], after: Sequence[_Piece], onset: float) -> Word:
    """In the line of the word before it, unless a rest parts them; then in the next line."""
    if not before and not after:
        return Word(())
    last = before[-1] if before else None
    if last and (last.goes_on or onset - (last.syllable.end or onset) < _LINE_BREAK_SECONDS):
        neighbour = last.word
    else:
        neighbour = after[0].word if after else replace(before[-1].word, line=before[-1].word.line + 1)
    return Word((), neighbour.line, neighbour.stanza, again=neighbour.again)


def _words_of(pieces: Sequence[_Piece]) -> list[Word]:
    words: list[Word] = []
    for previous, (syllable, word, _) in zip([None, *pieces], pieces, strict=False):
        if previous and previous.goes_on:
            words[-1] = replace(words[-1], syllables=(*words[-1].syllables, syllable), joined=word.joined)
        else:
            # Where a word is parted in two, its heading stays with the first part.
            is_parted = previous is not None and previous.word.line == word.line and previous.word.heading
            words.append(replace(word, syllables=(syllable,), heading="" if is_parted else word.heading))
    return words
