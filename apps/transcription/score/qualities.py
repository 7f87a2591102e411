"""What follows the root in a chord symbol: a basic quality, and the notes that are added or altered."""

import re
from functools import lru_cache
from typing import NamedTuple


class Quality(NamedTuple):
    musicxml: str
    semitones: tuple[int, ...]
    other_names: tuple[str, ...] = ()
    degrees: tuple[tuple[int, int, str], ...] = ()
    """How it differs from MusicXML's kind: a degree, its alteration, and "add", "alter" or "subtract"."""


NO_CHORD_NAME = "N.C."
# By the suffix that is printed.
QUALITIES = {
    "": Quality("major", (0, 4, 7), ("maj", "M", "major")),
    "m": Quality("minor", (0, 3, 7), ("min", "mi", "-", "minor")),
    "7": Quality("dominant", (0, 4, 7, 10), ("dom7",)),
    "maj7": Quality("major-seventh", (0, 4, 7, 11), ("M7", "Maj7", "ma7", "MA7", "j7", "^7", "^", "Δ", "Δ7")),
    "m7": Quality("minor-seventh", (0, 3, 7, 10), ("min7", "mi7", "-7")),
    "mMaj7": Quality("major-minor", (0, 3, 7, 11), ("minmaj7", "mmaj7", "mM7", "-maj7", "-Δ", "-Δ7", "mΔ7")),
    "dim": Quality("diminished", (0, 3, 6), ("°", "o", "mb5")),
    "dim7": Quality("diminished-seventh", (0, 3, 6, 9), ("°7", "o7")),
    "m7b5": Quality("half-diminished", (0, 3, 6, 10), ("hdim7", "ø", "ø7", "-7b5", "min7b5", "m7-5")),
    "aug": Quality("augmented", (0, 4, 8), ("+", "+5")),
    "7#5": Quality("augmented-seventh", (0, 4, 8, 10), ("aug7", "+7", "7+", "7+5", "7aug")),
    "sus2": Quality("suspended-second", (0, 2, 7), ("2",)),
    "sus4": Quality("suspended-fourth", (0, 5, 7), ("sus", "4")),
    "7sus2": Quality("suspended-second", (0, 2, 7, 10), (), ((7, 0, "add"),)),
    "7sus4": Quality("suspended-fourth", (0, 5, 7, 10), ("7sus",), ((7, 0, "add"),)),
    "9sus4": Quality("suspended-fourth", (0, 5, 7, 10, 14), ("9sus",), ((7, 0, "add"), (9, 0, "add"))),
    "13sus4": Quality(
        "suspended-fourth", (0, 5, 10, 14, 21), ("13sus",), ((7, 0, "add"), (9, 0, "add"), (13, 0, "add"))
    ),
    "5": Quality("power", (0, 7)),
    "6": Quality("major-sixth", (0, 4, 7, 9), ("maj6", "M6")),
    "m6": Quality("minor-sixth", (0, 3, 7, 9), ("min6", "mi6", "-6")),
    "6/9": Quality("major-sixth", (0, 4, 7, 9, 14), ("69", "6add9"), ((9, 0, "add"),)),
    "m6/9": Quality("minor-sixth", (0, 3, 7, 9, 14), ("m69", "-69", "-6/9", "m6add9"), ((9, 0, "add"),)),
    "add9": Quality("major", (0, 4, 7, 14), (), ((9, 0, "add"),)),
    "9": Quality("dominant-ninth", (0, 4, 7, 10, 14)),
    "maj9": Quality("major-ninth", (0, 4, 7, 11, 14), ("M9", "Maj9", "ma9", "Δ9", "^9")),
    "m9": Quality("minor-ninth", (0, 3, 7, 10, 14), ("min9", "mi9", "-9")),
    "mMaj9": Quality("major-minor", (0, 3, 7, 11, 14), ("mmaj9", "mM9", "minmaj9"), ((9, 0, "add"),)),
    "11": Quality("dominant-11th", (0, 7, 10, 14, 17)),
    "maj11": Quality("major-11th", (0, 4, 7, 11, 14, 17), ("M11", "Maj11", "Δ11")),
    "m11": Quality("minor-11th", (0, 3, 7, 10, 14, 17), ("min11", "mi11", "-11")),
    "13": Quality("dominant-13th", (0, 4, 10, 14, 21)),
    "maj13": Quality("major-13th", (0, 4, 11, 14, 21), ("M13", "Maj13", "Δ13", "^13")),
    "m13": Quality("minor-13th", (0, 3, 10, 14, 21), ("min13", "mi13", "-13")),
    "7alt": Quality(
        "dominant", (0, 4, 8, 10, 13, 15), ("alt", "alt7"), ((5, 1, "alter"), (9, -1, "add"), (9, 1, "add"))
    ),
}
_NO_CHORD = Quality("none", ())
_SUFFIXES = {name: suffix for suffix, quality in QUALITIES.items() for name in (suffix, *quality.other_names)}
_LONGEST_FIRST = sorted(_SUFFIXES, key=len, reverse=True)
_CHANGE = re.compile(r"(add|no|omit)?([#b+-]?)(13|11|[234569])")
# Above the root, as MusicXML counts an added degree: from a dominant chord.
_DEGREE_SEMITONES = {2: 2, 3: 4, 4: 5, 5: 7, 6: 9, 9: 14, 11: 17, 13: 21}
_MOST_CHANGES = 4
_PLAIN_SIGNS = str.maketrans({"♭": "b", "♯": "#", "∆": "Δ", "△": "Δ", "º": "°", "Ø": "ø", "−": "-", "–": "-"})


def suffix_of(text: str) -> str | None:
    """The printed form of what someone has typed after a root, such as `7b9` for `7(♭9)`; None if unknown."""
    text = text.translate(_PLAIN_SIGNS)
    # In brackets, a bare number is an added note.
    bare = re.sub(r"[(),]", "", re.sub(r"(?<=[(,])(?=9|11|13)", "add", text))
    parts = _parts(bare)
    return None if parts is None else parts[0] + "".join(parts[1])


@lru_cache(maxsize=256)
def quality_of(suffix: str) -> Quality:
    if suffix == NO_CHORD_NAME:
        return _NO_CHORD
    base, changes = _parts(suffix) or ("", [])
    quality = QUALITIES[base]
    semitones, degrees = set(quality.semitones), list(quality.degrees)
    for verb, sign, number in _CHANGE.findall("".join(changes)):
        degree, alteration = int(number), {"": 0, "#": 1, "b": -1}[sign]
        plain = _DEGREE_SEMITONES[degree]
        if verb == "no":
            semitones -= {plain, 3} if degree == 3 else {plain}
            degrees.append((degree, 0, "subtract"))
            continue
        altered = not verb and plain in semitones
        semitones = semitones - ({plain} if altered else set()) | {plain + alteration}
        degrees.append((degree, alteration, "alter" if altered else "add"))
    return Quality(quality.musicxml, tuple(sorted(semitones)), (), tuple(degrees))


def _parts(text: str) -> tuple[str, list[str]] | None:
    """The basic suffix and the changes to it, each in its printed form."""
    for name in filter(text.startswith, _LONGEST_FIRST):
        rest = text[len(name) :]
        found = _CHANGE.findall(rest)
        if "".join(map("".join, found)) != rest or len(found) > _MOST_CHANGES:
            continue
        if not all(verb or sign for verb, sign, _ in found):
            continue
        changes = [
            verb.replace("omit", "no") + sign.replace("+", "#").replace("-", "b") + number
            for verb, sign, number in found
        ]
        base = _SUFFIXES[name]
        # Straight after the root, an accidental would be read as the root's own.
        if not base and changes and changes[0][0] in "#b":
            return None
        joined = base + "".join(changes)
        return (_SUFFIXES[joined], []) if joined in _SUFFIXES else (base, changes)
    return None
