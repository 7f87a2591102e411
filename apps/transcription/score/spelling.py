"""How the notes of a sheet are spelt."""

from collections.abc import Sequence

from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.keys import Key, fifths_of, letter_and_alteration

Spelling = tuple[str, int, int]
"""Letter, alteration and octave."""


def spell_notes(
    notes: Sequence[WrittenNote], pitches: Sequence[int], keys: Sequence[Key], bar_lines: Sequence[int]
) -> dict[int, Spelling]:
    """By note id. The first note of a sound in a bar, be it tied in, spells that sound for the whole bar."""
    spellings: dict[int, Spelling] = {}
    in_bar: dict[int, int] = {}
    lines = iter(bar_lines)
    next_line, previous = next(lines, None), None
    for item, pitch, key, following in zip(notes, pitches, keys, [*pitches[1:], None], strict=False):
        while next_line is not None and next_line <= item.start:
            tied_in = previous is not None and previous[0] > next_line
            in_bar = {previous[1]: in_bar[previous[1]]} if previous and tied_in else {}
            next_line = next(lines, None)
        if item.spelling is not None and (7 * item.spelling - pitch) % 12 == 0:
            own = item.spelling
        else:
            own = fifths_of_spelling(key.spell(pitch, following))
        letter, alteration = letter_and_alteration(in_bar.setdefault(pitch % 12, own))
        spellings[item.id] = letter, alteration, (pitch - alteration) // 12 - 1
        previous = item.stop, pitch % 12
    return spellings


def fifths_of_spelling(spelling: Spelling) -> int:
    return fifths_of(spelling[0], "") + 7 * spelling[1]
