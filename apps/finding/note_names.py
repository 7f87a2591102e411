"""What each notation calls the notes. A name becomes semitones above C, do or Sa."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_LETTERS = dict(zip("cdefgab", _MAJOR_SCALE, strict=True)) | {"h": 11}
_SOLFEGE = {
    **dict(zip(("do", "re", "mi", "fa", "sol", "la", "si"), _MAJOR_SCALE, strict=True)),
    **dict(zip(("doh", "ray", "mee", "fah", "soh", "lah", "ti"), _MAJOR_SCALE, strict=True)),
    **dict(zip("drmfslt", _MAJOR_SCALE, strict=True)),
    **{"ut": 0, "so": 7, "di": 1, "ra": 1, "ri": 3, "me": 3, "fi": 6, "se": 6, "le": 8, "li": 10, "te": 10},
}
# In British tonic sol-fa, these are the plain third and seventh. Its other spellings give it away.
_SOL_FA_SPELLINGS, _SOL_FA = {"doh", "ray", "fah", "soh", "lah"}, {"me": 4, "te": 11, "fe": 6, "se": 8}
_SVARA_LETTERS = dict(zip("SrRgGmMPdDnN", range(12), strict=True)) | {"s": 0, "p": 7}
_SVARA_WORDS = {
    **dict(zip(("sa", "re", "ga", "ma", "pa", "dha", "ni"), _MAJOR_SCALE, strict=True)),
    **dict(zip(("सा", "रे", "ग", "म", "प", "ध", "नि"), _MAJOR_SCALE, strict=True)),
    **{"ri": 2, "da": 9, "नी": 11, "स": 0},
}
_CARNATIC_FIRSTS = {"r": 1, "g": 2, "m": 5, "d": 8, "n": 9}  # R1, G1, M1, D1 and N1.
_ACCIDENTALS = {"": 0, "#": 1, "##": 2, "x": 2, "b": -1, "bb": -2, "♮": 0}
_WITH_ACCIDENTAL = re.compile(r"(.+?)(##|#|x|bb|b|♮|)")

Reader = Callable[[Sequence[str]], list[list[int | None]]]
"""From a phrase's names to the ways in which they may be meant, likeliest first. None is no note."""


def letters(names: Sequence[str]) -> list[list[int | None]]:
    """Where there is an H, as in German, B is B flat."""
    german = any(name[0] in "Hh" for name in names)
    return [[10 if german and name in ("B", "b") else _altered(name, _LETTERS) for name in names]]


def solfege(names: Sequence[str]) -> list[list[int | None]]:
    """Where ti is the seventh, si is a raised fifth."""
    plain = {name.lower() for name in names}
    known = _SOLFEGE | ({"si": 8} if "ti" in plain else {}) | (_SOL_FA if plain & _SOL_FA_SPELLINGS else {})
    # A capital by itself is sargam, which has other meanings for the same letters.
    return [[None if len(name) == 1 and name.isupper() else _altered(name, known) for name in names]]


def sargam(names: Sequence[str]) -> list[list[int | None]]:
    """A small letter is komal, and a capital M tivra. Many pay no heed to case, so both are tried."""
    by_case = [_svara(name, cased=True) for name in names]
    plain = [_svara(name, cased=False) for name in names]
    has_both_cases = len({name[0].isupper() for name in names}) > 1
    are_letters = all(len(name) == 1 for name in names)
    if by_case == plain or (has_both_cases and are_letters):
        return [by_case]
    return [plain, by_case] if has_both_cases or are_letters else [plain]


def _altered(name: str, known: dict[str, int]) -> int | None:
    parts = _WITH_ACCIDENTAL.fullmatch(name.lower())
    return known[parts[1]] + _ACCIDENTALS[parts[2]] if parts and parts[1] in known else None


def _svara(name: str, *, cased: bool) -> int | None:
    small = name.lower()
    if numbered := re.fullmatch(r"([rgdn])[a-z]{0,2}([123])|(m)a?([12])", small):
        letter, number = filter(None, numbered.groups())
        return _CARNATIC_FIRSTS[letter] + int(number) - 1
    if small[-1] in "#b♮" or not name.isascii():
        return _altered(name, _SVARA_WORDS | {word[0]: at for word, at in _SVARA_WORDS.items()})
    if len(name) > 1 and small not in _SVARA_WORDS:
        return None
    return _SVARA_LETTERS.get(name[0] if cased else "m" if small[0] == "m" else name[0].upper())


READERS: dict[str, Reader] = {"letters": letters, "solfege": solfege, "sargam": sargam}
"""In the order in which they are tried: "G D G" could be sargam, but is far more often letters."""
