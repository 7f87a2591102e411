"""Accented letters as ABC and kern spell them in ASCII."""

import html
import re
import unicodedata

_ACCENTS = {
    mark: unicodedata.lookup(f"COMBINING {name}")
    for mark, name in {
        "`": "GRAVE ACCENT",
        "'": "ACUTE ACCENT",
        "^": "CIRCUMFLEX ACCENT",
        "~": "TILDE",
        '"': "DIAERESIS",
        "c": "CEDILLA",
        ",": "CEDILLA",
        "u": "BREVE",
        "v": "CARON",
        "H": "DOUBLE ACUTE ACCENT",
        "=": "MACRON",
        ".": "DOT ABOVE",
        ";": "OGONEK",
    }.items()
}
_LETTERS = dict(re.findall(r"(\S\S)(\S)", "ssß AEÆ aeæ OEŒ oeœ AAÅ aaå /OØ /oø /LŁ /lł DHÐ dhð THÞ thþ"))
_ESCAPE = re.compile(
    r"\\u(?P<code>[0-9a-fA-F]{4})|\\(?P<octal>[23][0-7]{2})|\\(?P<literal>[\\%&])"
    rf"|(\{{)?\\(?:(?P<letter>{'|'.join(_LETTERS)})|(?P<accent>[{re.escape(''.join(_ACCENTS))}])"
    r"(?:\{(?P<braced>[A-Za-z])\}|(?P<base>[A-Za-z])))(?(4)\})"
)


def unescaped(text: str) -> str:
    """Text with its TeX-style escapes and HTML entities spelled out."""
    return unicodedata.normalize("NFC", _ESCAPE.sub(_spelt_out, html.unescape(text)))


def _spelt_out(escape: re.Match[str]) -> str:
    if escape["code"]:
        return chr(int(escape["code"], 16))
    if escape["octal"]:
        return chr(int(escape["octal"], 8))
    if escape["accent"]:
        return (escape["base"] or escape["braced"]) + _ACCENTS[escape["accent"]]
    return escape["literal"] or _LETTERS[escape["letter"]]
