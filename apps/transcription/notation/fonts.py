"""Fonts for the text of a PDF: Matplotlib's own, and those of the system that other scripts need."""

import unicodedata
import warnings
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any, cast

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from melodysuite.apps.transcription.notation.lettering import likely_width
from melodysuite.errors import MelodySuiteWarning

# All come with Matplotlib. The first has the widths of Times, for which Verovio leaves room.
_OWN_FONTS = ("STIXGeneral", "DejaVu Serif", "DejaVu Sans")
_FONT_BY_SCRIPT = dict.fromkeys(("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "FULLWIDTH"), "Noto Sans CJK")
_MEASURING_POINTS = 100


class Fonts:
    """Those that one document needs for `text`."""

    def __init__(self, text: str) -> None:
        self._missing = _letters(text)
        for name in _OWN_FONTS:
            self._missing -= _characters(_file(name))
        self._others: list[tuple[str, frozenset[str]]] = []
        self._choose()
        if self._missing:
            _notice_new_fonts()
            self._choose()
        self.width = cache(self._width)

    def _choose(self) -> None:
        """The font with most of the missing letters comes first, so that a word is not set in several."""
        if not self._missing:
            return
        upright = (
            font
            for font in font_manager.fontManager.ttflist
            if font.style == "normal" and "Last Resort" not in font.name
        )
        # Of a family's fonts the last counts, which is the one that Matplotlib will choose.
        ordered = sorted(
            upright, key=lambda font: (font.name, font.weight in (400, "normal"), font.stretch == "normal")
        )
        having = {font.name: _characters(font.fname) for font in ordered}
        while (
            having
            and self._missing & having[name := max(having, key=lambda n: len(self._missing & having[n]))]
        ):
            self._others.append((name, having[name]))
            self._missing -= having[name]

    def properties(self, text: str, style: str = "normal", weight: str = "normal") -> FontProperties:
        """In one font if one has the whole text, and neither italic nor bold if those would lack letters."""
        letters = _letters(text)
        others = [name for name, characters in self._others if characters & letters]
        families = sorted([*_OWN_FONTS, *others], key=lambda name: not letters <= _characters(_file(name)))
        if letters - frozenset().union(*(_characters(_file(name, style, weight)) for name in families)):
            style = weight = "normal"
        return FontProperties(family=families, style=cast("Any", style), weight=weight)

    def _width(self, text: str) -> float:
        """In ems."""
        if text.isascii():
            return likely_width(text)
        font = self.properties(text)
        font.set_size(_MEASURING_POINTS)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / _MEASURING_POINTS

    def warn_of_missing(self) -> None:
        if not self._missing:
            return
        scripts = Counter(
            unicodedata.name(char, "?").split()[0] for char in sorted(self._missing) if char.isalpha()
        )
        script = scripts.most_common(1)[0][0] if scripts else None
        font = (
            _FONT_BY_SCRIPT.get(script, f"Noto Sans {script.title()}") if script else "Noto Emoji or Symbola"
        )
        sample = "".join(sorted(self._missing)[:5])
        message = (
            f"no font has some of the letters (such as {sample}), so the PDF shows boxes; install {font}"
        )
        warnings.warn(message, MelodySuiteWarning, 2)


def _letters(text: str) -> set[str]:
    return {char for char in text if unicodedata.category(char)[0] not in "CZ"}


def _file(family: str, style: str = "normal", weight: str = "normal") -> str:
    return font_manager.findfont(FontProperties(family=[family], style=cast("Any", style), weight=weight))


@cache
def _characters(font_file: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(font_file).get_charmap()))
    except (OSError, RuntimeError):
        return frozenset()


def _notice_new_fonts() -> None:
    """Matplotlib lists the system's fonts once, on the day that it is first used."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    folders = [*font_manager.X11FontDirectories, *font_manager.OSXFontDirectories]
    for file in sorted({*font_manager.findSystemFonts(), *font_manager.findSystemFonts(folders)} - known):
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):  # Such as a bitmap font.
            font_manager.fontManager.addfont(file)
