"""ABC's w: lines, whose syllables go to the notes above them one by one."""

import re
from collections.abc import Sequence

from melodysuite.symbolic.escapes import unescaped
from melodysuite.symbolic.lyrics import plain
from melodysuite.symbolic.written import Bar, WrittenSyllable

Slot = tuple[Bar, float]
"""Where a note or a chord starts."""

_SYLLABLE = r"(?:\\.|[^\s\-_*|\\])+"
_SYMBOL = re.compile(rf"(?P<text>{_SYLLABLE})(?P<hyphen>-?)|[-_*|]")
_VERSE_NUMBER = re.compile(r"^\d{1,2}\.~")


def syllable_count(line: str) -> int:
    """The notes that a line needs at least."""
    return sum(symbol[0] != "|" for symbol in _SYMBOL.finditer(line))


def set_words(line: str, slots: Sequence[Slot], staff: int, verse: int) -> None:
    """A lone hyphen or `_` holds a syllable over one more note. `*` skips a note, and `|` a bar."""
    index, bar_start, latest = 0, 0, None
    for symbol in _SYMBOL.finditer(_VERSE_NUMBER.sub("", line)):
        if symbol[0] == "|":
            current = slots[min(max(index - 1, bar_start), len(slots) - 1)][0] if slots else None
            while index < len(slots) and slots[index][0] is current:
                index += 1
            bar_start = index
            continue
        if index >= len(slots):
            break
        bar, start = slots[index]
        index += 1
        if symbol["text"]:
            text = plain(
                unescaped(
                    re.sub(r"\\-|(?<!\\)~", lambda sign: " " if sign[0] == "~" else "-", symbol["text"])
                )
            )
            latest = WrittenSyllable(start, staff, text, verse, joins_next=bool(symbol["hyphen"]))
            bar.syllables.append(latest)
        elif symbol[0] != "*":
            bar.syllables.append(WrittenSyllable(start, staff, "", verse))
            if latest and symbol[0] == "-":
                latest.joins_next = True
    if latest and not latest.joins_next:
        latest.ends_line = True
