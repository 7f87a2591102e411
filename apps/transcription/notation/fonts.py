"""Fonts for the text of a PDF: Matplotlib's own, and those of the system that other scripts need."""

import unicodedata
import warnings
from collections import Counter
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from melodysuite.apps.transcription.notation.lettering import likely_width
from melodysuite.errors import MelodySuiteWarning

# Both come with Matplotlib. The first has the widths of Times, for which Verovio leaves room.
_OWN_FONTS = ("STIXGeneral", "DejaVu Sans")
_FONT_BY_SCRIPT = {
    **dict.fromkeys(("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH"), "Noto Sans CJK"),
    "ORIYA": "Noto Sans Oriya",
}
_MEASURING_POINTS = 100


class Fonts:
    """Those that one document needs for `text`."""

    def __init__(self, text: str) -> None:
        self._missing = {char for char in text if unicodedata.category(char)[0] not in "CZ"}
        for name in _OWN_FONTS:
            self._missing -= _characters(font_manager.findfont(FontProperties(family=[name])))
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
        having = {font.name: _characters(font.fname) for font in sorted(upright, key=lambda font: font.name)}
        while (
            having
            and self._missing & having[name := max(having, key=lambda n: len(self._missing & having[n]))]
        ):
            self._others.append((name, having[name]))
            self._missing -= having[name]

    def families(self, text: str) -> list[str]:
        return [*_OWN_FONTS, *(name for name, characters in self._others if not characters.isdisjoint(text))]

    def _width(self, text: str) -> float:
        """In ems."""
        if text.isascii():
            return likely_width(text)
        font = FontProperties(family=self.families(text), size=_MEASURING_POINTS)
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
