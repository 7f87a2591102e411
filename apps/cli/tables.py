"""Rows of text as aligned columns that fit a terminal."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence

_FIGURE = re.compile(r"[-+]?[\d.:]+(-[\d.:]+)? ?(%|s|Hz)?|-?")
_GAP = "  "
# The first column of text names the row, so it keeps more room than the others.
_NARROWEST_NAME, _NARROWEST_OTHER = 18, 8


def table_lines(header: Sequence[str], body: Sequence[Sequence[str]], room: int) -> Iterator[str]:
    """Figures go to the right, and are never cut. Nor is anything in a table that has no header."""
    columns = list(zip(*body, strict=True))
    figures = [all(_FIGURE.fullmatch(cell) for cell in column) for column in columns]
    lines = [header, *body] if header else body
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    texts = [place for place in range(len(header)) if not figures[place]]
    least = {place: _NARROWEST_NAME if place == texts[0] else _NARROWEST_OTHER for place in texts}
    for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - room):
        loose = [place for place in texts if widths[place] > max(_width(header[place]), least[place])]
        if not loose:
            break
        widths[max(loose, key=lambda place: widths[place] / least[place])] -= 1
    for line in lines:
        yield _GAP.join(map(_fitted, line, widths, figures)).rstrip()


def _fitted(cell: str, width: int, to_the_right: bool) -> str:
    if _width(cell) > width:
        is_path = os.sep in cell and re.search(r"\.\w{2,8}$", cell)
        cell = "…" + _start_of(cell[::-1], width - 1)[::-1] if is_path else _start_of(cell, width - 1) + "…"
    padding = " " * (width - _width(cell))
    return padding + cell if to_the_right else cell + padding


def _start_of(text: str, width: int) -> str:
    for count, char in enumerate(text):
        if (width := width - _width(char)) < 0:
            return text[:count]
    return text


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(unicodedata.category(char) in ("Mn", "Me", "Cf") for char in text)
