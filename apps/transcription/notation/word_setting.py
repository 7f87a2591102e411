"""The rows of words under one line of an engraved score, with their hyphens, extenders and verse numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from melodysuite.apps.transcription.notation.lettering import Measurer
from melodysuite.apps.transcription.notation.print_score import Printed
from melodysuite.apps.transcription.notation.svg import (
    HEAD_WIDTH,
    STAFF_SPACE,
    SVG,
    draw_rule,
    groups,
    head_place,
    staff_span,
    text_size,
    write_text,
)

# In ems of the words.
_WORD_SPACE, _HYPHEN_ROOM, _HYPHEN_LENGTH, _HYPHEN_HEIGHT, _HYPHEN_SPACING = 0.36, 0.32, 0.28, 0.24, 7.0
_CLEF_WIDTH = 480
_BLACK, _DOUBTFUL = {"color": "black", "fill": "black"}, {"font-style": "italic", "fill": "#666666"}


@dataclass
class _Item:
    """A syllable, or a verse's number, in a row of words."""

    group: Element
    text: str
    middle: float
    width: float
    printed: Printed | None = None
    held_until: float | None = None


def set_words(
    system: Element, notes: dict[str | None, Element], syllables: Sequence[Printed], measure: Measurer
) -> None:
    rows: dict[int, list[_Item]] = defaultdict(list)
    baselines, size, (left, right) = {}, 0.0, staff_span(system)
    for note in notes.values():
        for verse in groups(note, "verse"):
            text = next(verse.iter(f"{SVG}text"))
            baselines[int(verse.attrib["data-n"])], size = float(text.attrib["y"]), text_size(text)
            note.remove(verse)
    for printed in (each for each in syllables if each.head in notes):
        sung, row, (x, _) = printed.sung, rows[printed.sung.verse], head_place(notes[printed.head])
        if not sung.text:
            if row and row[-1].held_until:
                row[-1].held_until = x + HEAD_WIDTH
            continue
        width = measure(sung.text) * size
        # A syllable that is held starts under its note. Any other is centred there.
        middle = (
            max(x + width / 2 - HEAD_WIDTH / 4, x + HEAD_WIDTH / 2) if sung.is_held else x + HEAD_WIDTH / 2
        )
        before = row[-1].printed if row else None
        if sung.number and (before is None or before.sung.number != sung.number):
            room = (measure(sung.number) + _WORD_SPACE) * size
            place = (
                left + _CLEF_WIDTH + room / 2
                if not row and middle < left + (right - left) / 4
                else middle - (width + room) / 2
            )
            row.append(
                _Item(SubElement(system, f"{SVG}g", {"class": "verseNumber"}), sung.number, place, room)
            )
        # Words do not take the colour of a small note.
        verse = SubElement(
            notes[printed.head], f"{SVG}g", {"class": "verse", **(_BLACK if sung.verse > 1 else {})}
        )
        group = SubElement(verse, f"{SVG}g", {"class": "syl"})
        row.append(_Item(group, sung.text, middle, width, printed, right if sung.is_held else None))
    for number, row in rows.items():
        if row:
            _spread(row, left, right + STAFF_SPACE, size)
            _write_row(row, baselines[number], size)


def _spread(row: list[_Item], left: float, right: float, size: float) -> None:
    """Move the syllables as little as parts them: an isotonic regression of what is left of their places."""
    joins = [bool(item.printed and item.printed.sung.joins_next) for item in row]
    steps = [
        (a.width + b.width) / 2 + size * (_HYPHEN_ROOM if join else _WORD_SPACE)
        for (a, b), join in zip(pairwise(row), joins, strict=False)
    ]
    packed = np.cumsum([0, *steps])
    pools: list[tuple[float, float, int]] = []  # A mean, its weight, and how many syllables it has.
    for item, taken in zip(row, packed, strict=True):
        # A short syllable would soon be beside its note, while a long one is still under it.
        mean, weight, count = item.middle - taken, 1 / max(item.width, size / 4) ** 2, 1
        while pools and pools[-1][0] > mean:
            other, other_weight, others = pools.pop()
            mean = (mean * weight + other * other_weight) / (weight + other_weight)
            weight, count = weight + other_weight, count + others
        pools.append((mean, weight, count))
    free = np.repeat([mean for mean, _, _ in pools], [count for _, _, count in pools])
    free = np.maximum(np.minimum(free, right - packed[-1] - row[-1].width / 2), left + row[0].width / 2)
    for item, middle in zip(row, (free + packed).tolist(), strict=True):
        item.middle = middle


def _write_row(row: list[_Item], y: float, size: float) -> None:
    for item, following in zip(row, [*row[1:], None], strict=True):
        sung, end = item.printed and item.printed.sung, item.middle + item.width / 2
        write_text(
            item.group, item.text, item.middle, y, size, "middle", _DOUBTFUL if sung and sung.doubtful else {}
        )
        next_start = following.middle - following.width / 2 if following else end + size * 0.6
        if sung and sung.joins_next and not sung.text.endswith("-"):
            for start, stop in _hyphens(end, next_start, size):
                draw_rule(item.group, start, stop, y - _HYPHEN_HEIGHT * size)
        elif item.held_until:
            stop = min(item.held_until, next_start - _WORD_SPACE * size) if following else item.held_until
            if stop - end > size / 2:
                draw_rule(item.group, end + size / 10, stop, y)


def _hyphens(left: float, right: float, size: float) -> Iterator[tuple[float, float]]:
    count = 1 + int((right - left) / (_HYPHEN_SPACING * size))
    half = min(_HYPHEN_LENGTH * size, 0.7 * (right - left)) / 2
    for middle in left + (right - left) * (np.arange(count) + 0.5) / count:
        yield middle - half, middle + half
