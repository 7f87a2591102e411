"""The values of ABC's fields: key, metre, note length, tempo, voice properties and part order."""

import re
from dataclasses import dataclass, field

from melodysuite.symbolic.written import NotationError

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}

_MOST_PARTS_PLAYED = 1000
_FIFTHS = "FCGDAEB"
_MODES = {
    "maj": ("major", 0),
    "ion": ("major", 0),
    "lyd": ("lydian", 1),
    "mix": ("mixolydian", -1),
    "dor": ("dorian", -2),
    "min": ("minor", -3),
    "aeo": ("minor", -3),
    "m": ("minor", -3),
    "phr": ("phrygian", -4),
    "loc": ("locrian", -5),
}
_TONIC = re.compile(
    r"(?!bass|baritone|alto|clef|exp)([A-G])([#b♯♭]?) *(?:(maj|ion|lyd|mix|dor|min|aeo|phr|loc)[a-z]*|(m))?"
    r"(?![a-z])",
    re.IGNORECASE,
)
_NO_TONIC = re.compile(r"$|[\^_=]|\w+ *=|(treble|bass|baritone|alto|tenor|perc|exp)")
_FRACTION = r"(\d{1,4}) */ *(\d{1,4})"


@dataclass(frozen=True)
class Key:
    signature: tuple[int, str | None] | None = None
    """Sharps and mode."""
    alterations: dict[str, int] = field(default_factory=dict)
    """Semitones by capital letter."""


def read_key(value: str, current: Key) -> Key:
    """A field that only sets a clef or adds accidentals keeps the `current` key."""
    value = re.sub(r'"[^"]*"', "", value)
    if value.lower().startswith("none"):
        key = Key()
    elif value.startswith(("HP", "Hp")):  # The Highland pipes' scale.
        key = _key_with(2, "mixolydian")
    elif tonic := _TONIC.match(value):
        letter, sign, mode, minor = tonic.groups()
        name, shift = _MODES[(mode or minor or "maj").lower()]
        raised = 0 if not sign else 1 if sign in "#♯" else -1
        key = _key_with(_FIFTHS.index(letter.upper()) - 1 + 7 * raised + shift, name)
        value = value[tonic.end() :]
    elif _NO_TONIC.match(value):
        key = current
    else:
        raise NotationError(f"K:{value[:20]} is not a key")
    value = re.sub(r"\b(clef|middle|m)=\S+", "", value)
    added = {
        letter.upper(): ACCIDENTALS[sign] for sign, letter in re.findall(r"(\^\^?|__?|=)([A-Ga-g])", value)
    }
    return Key(None, added) if "exp" in value else Key(key.signature, key.alterations | added)


def _key_with(sharps: int, mode: str) -> Key:
    return Key((sharps, mode), {letter: (sharps + 6 - place) // 7 for place, letter in enumerate(_FIFTHS)})


def read_transpositions(value: str) -> dict[str, int]:
    """The semitones by which the clef, `octave=` and `transpose=` of a K: or V: field move the sound."""
    value = re.sub(r'"[^"]*"', "", value)
    found = {}
    if clef := re.search(r"(?:\b(?:treble|bass|alto|tenor|baritone)|clef *= *[A-Za-z]+)\d?([+-]8)?", value):
        found["clef"] = {"+8": 12, "-8": -12, None: 0}[clef[1]]
    if octave := re.search(r"\boctave *= *([+-]?\d)", value):
        found["octave"] = 12 * int(octave[1])
    if semitones := re.search(r"\b(?:transpose|t) *= *([+-]?\d{1,2})", value):
        found["transpose"] = int(semitones[1])
    return found


def read_metre(value: str) -> tuple[int, int] | None:
    """None for free time."""
    if stated := re.search(r"(\d{1,3}(?: *\+ *\d{1,3}){0,16})\)? */ *(\d{1,3})", value):
        beats, unit = sum(map(int, stated[1].split("+"))), int(stated[2])
        return (beats, unit) if beats and unit else None
    return (2, 2) if value.startswith("C|") else (4, 4) if value.startswith("C") else None


def read_unit(value: str) -> float:
    """The length of a plain note, in quarter notes."""
    stated = re.match(r"(\d{1,4})(?: */ *(\d{1,4}))?", value)
    if not stated or not int(stated[1]) or not int(stated[2] or 1):
        raise NotationError(f"L:{value[:20]} is not a note length")
    return 4 * int(stated[1]) / int(stated[2] or 1)


def read_tempo(value: str, unit: float) -> float | None:
    """Quarter notes a minute. A bare number counts quarter notes, as those who write one mean it."""
    beat, _, count = re.sub(r'"[^"]*"', "", value).rpartition("=")
    rate = re.match(r" *(\d{1,4}(?:\.\d+)?)(?![\d/])", count)
    quarters = sum(4 * int(top) / int(bottom) for top, bottom in re.findall(_FRACTION, beat) if int(bottom))
    if units := re.fullmatch(r" *[CL](\d?) *", beat):
        quarters = unit * int(units[1] or 1)
    return (float(rate[1]) * (quarters or 1) or None) if rate else None


def read_part_order(value: str) -> str:
    """The letters of an order such as A(BC)2, one for each playing; nothing if it is a remark."""
    if not re.fullmatch(r"[A-Z\d(). ]+", value):
        return ""
    groups = [""]
    for symbol, count in re.findall(r"([A-Z()])(\d{0,3})", value.replace(" ", "")):
        if symbol == "(":
            groups.append("")
        elif symbol != ")" or len(groups) > 1:
            repeated = groups.pop() if symbol == ")" else symbol
            groups[-1] += repeated * int(count or 1)
        if len(groups[-1]) > _MOST_PARTS_PLAYED:
            raise NotationError(f"its P: field plays more than {_MOST_PARTS_PLAYED} parts")
    return "".join(groups)
