"""How wide a text will be, for a page whose reader chooses the font."""

import unicodedata
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from xml.etree import ElementTree

Measurer = Callable[[str], float]
"""The width of a text in ems."""

_DOT_EMS = 0.25
# Fonts differ for other scripts, so these are generous.
_WIDE_EMS, _LETTER_EMS, _CAPITAL_EMS, _SPACING_MARK_EMS = 1.0, 0.6, 0.75, 0.3


def likely_width(text: str) -> float:
    """In Times, or a font with its widths, where that has the letters."""
    return sum(map(_width, unicodedata.normalize("NFC", text)))


def dots(ems: float) -> str:
    return "." * max(1, round(ems / _DOT_EMS))


def _width(char: str) -> float:
    base, category = unicodedata.normalize("NFD", char)[0], unicodedata.category(char)
    if base in _times():
        return _times()[base]
    if category in ("Mn", "Me", "Cf"):
        return 0.0
    if unicodedata.east_asian_width(char) in "WF":
        return _WIDE_EMS
    return {"Mc": _SPACING_MARK_EMS, "Lu": _CAPITAL_EMS}.get(category, _LETTER_EMS)


@cache
def _times() -> dict[str, float]:
    root = ElementTree.fromstring((files("verovio") / "data/text/Times.xml").read_bytes())
    em = float(root.attrib["units-per-em"])
    # Where a letter's advance is not stated, it has as much room on its right as on its left.
    return {
        chr(int(glyph.attrib["c"], 16)): float(
            glyph.get("h-a-x") or 2 * float(glyph.attrib["x"]) + float(glyph.attrib["w"])
        )
        / em
        for glyph in root
    }
