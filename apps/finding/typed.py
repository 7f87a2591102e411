"""Reading a phrase that was typed: as note names, as ABC, or as Parsons code."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from melodysuite.apps.finding.note_names import READERS
from melodysuite.errors import UsageError
from melodysuite.index.search.phrase.query import FEWEST_NOTES, MOST_NOTES, Phrase, has_rhythm

_MOST_CHARACTERS = 4000
_MIDDLE_C, _MIDDLE_OCTAVE = 60, 4
_EXAMPLES = "type notes such as 'F4 C5 F4 G4', 'do sol do re', 'S R g m P' or, in ABC, 'F2 c2 | FG A4'"
_LOOKALIKES = str.maketrans({"♯": "#", "♭": "b", "’": "'", "‘": "'", "′": "'", "´": "'", "–": "-", "—": "-"})
_SPELT_OUT = [
    (re.compile(r"[ -]?(?:sharp|diese|diesis|sostenido)\b", re.IGNORECASE), "#"),
    (re.compile(r"[ -]?(?:flat|bemolle|bemol)\b", re.IGNORECASE), "b"),
    (re.compile(r"\bkomal[ -]?([a-z]+)", re.IGNORECASE), r"\1b"),
    (re.compile(r"\b(?:tivra|teevra)[ -]?([a-z]+)", re.IGNORECASE), r"\1#"),
    (re.compile(r"\bshuddha?[ -]?([a-z]+)", re.IGNORECASE), r"\1♮"),
]
_BETWEEN_NOTES = re.compile(r"[\s;|]+|(?<=\S)-(?=\S)|(?<=[\w#']),(?=\w)")
_NOTE = re.compile(
    r"(?P<below>[.,]*)(?P<name>[^\d:.,']+)(?P<digit>\d?)(?P<marks>[',.]*)(?::(?P<length>\d*\.?\d+(?:/[1-9]\d*)?))?"
)
_RESTS = {"letters": {"r", "z", "rest"}, "solfege": {"z", "rest"}, "sargam": {"z", "rest"}}
_RUN_TOGETHER = {"letters": r"[A-G][#b]?\d?", "sargam": r"[SrRgGmMPdDnN][123]?'?"}
_ABC_FIELD = re.compile(r"(?:^|(?<=\s))([KLMQX]):[ ]?(\S+(?: (?:maj|min|mix|dor|phr|lyd|loc|aeo)[a-z]*)?)")
_ABC_MUSIC = re.compile(r"""(?:[A-Ga-gzx\d\s,'^_=/|:()\[\]<>~.-]|"[^"]*"|![^!]*!|\{[^}]*\})+""")
_PARSONS = {"U": 1, "D": -1, "R": 0, "S": 0}


class Typed(NamedTuple):
    notation: str
    readings: list[Phrase]
    """Likeliest first. There are several only where a notation has rival conventions."""


def read_notes(text: str, notation: str | None = None) -> Typed:
    """Raises `UsageError` unless the text is a phrase in that notation, or without one in any."""
    text = _tidied(text)
    if notation == "abc" or (notation is None and _is_abc(text)):
        return _checked(Typed("abc", [_abc_phrase(text)]))
    for spelt, sign in _SPELT_OUT:
        text = spelt.sub(sign, text)
    words = [word for word in _BETWEEN_NOTES.split(text) if word]
    if all(word.endswith(",") for word in words[:-1]):  # A list, and not a row of low notes.
        words = [word.removesuffix(",") for word in words]
    attempts = {name: _named_phrases(words, name) for name in ([notation] if notation else READERS)}
    for name, (readings, _) in attempts.items():
        if readings:
            return _checked(Typed(name, readings))
    unknown = min((unknown for _, unknown in attempts.values()), key=len)
    what = f"{unknown[0][:30]!r} is not a note" if unknown else "there are no notes"
    raise UsageError(f"{what}{f' in {notation}' if notation else ''}; {_EXAMPLES}")


def read_contour(text: str) -> Typed:
    """Parsons code: after the first note, whether each goes up, down or repeats."""
    code = re.sub(r"[\s,-]", "", _tidied(text)).upper().removeprefix("*")
    if unknown := [symbol for symbol in code if symbol not in _PARSONS]:
        raise UsageError(
            f"{unknown[0]!r} is not in Parsons code; type U for up, D for down and R for a repeat"
        )
    midi = _MIDDLE_C + np.cumsum([0, *(_PARSONS[symbol] for symbol in code)])
    return _checked(Typed("parsons", [Phrase(midi, has_octaves=False, is_contour=True)]))


def _tidied(text: str) -> str:
    """Without accents (ré), invisible marks, and a word processor's signs."""
    if len(text) > _MOST_CHARACTERS:
        raise UsageError(
            f"the phrase is longer than {_MOST_CHARACTERS} characters; type a line or two of the tune"
        )
    text = unicodedata.normalize("NFKD", text.translate(_LOOKALIKES))
    return re.sub("[\u0301\u0300\u200b-\u200f\ufeff]", "", text).strip()


def _checked(typed: Typed) -> Typed:
    if not FEWEST_NOTES <= (count := len(typed.readings[0])) <= MOST_NOTES:
        notes = "note" if count == 1 else "notes"
        raise UsageError(f"the phrase has {count} {notes}; give from {FEWEST_NOTES} to {MOST_NOTES}")
    return typed


def _is_abc(text: str) -> bool:
    """Where both readings are possible, as in "C4 D4 E4", a digit after every note is its octave."""
    if re.search(r"(?:^|[\s\[])[KLMX]: ?[A-G\d]", text) and re.search(
        r"(?:^|[\s\[])(?:K:|[LM]: ?\d+/)", text
    ):
        return True
    if not _ABC_MUSIC.fullmatch(text) or re.search(r"[\w']:\.?\d", text):
        return False
    if re.search(r"[\^_=/<>(\[{\"~]|z\d", text):
        return True
    if re.search(r"[A-G]b\d?(?![A-Ga-g,'])", text) and not re.search(r"[A-Ga-g][,']*\d*[A-Gac-g]", text):
        return False  # Bb is a flat.
    notes = re.findall(r"([A-Ga-g])b?[,']*(\d*)", text)
    both_cases = len({letter.isupper() for letter, _ in notes}) > 1
    if notes and not both_cases and all(digits for _, digits in notes):
        return False
    has_digits = any(digits for _, digits in notes)
    starts_with_octave = has_digits and notes[0][1] in ("3", "4", "5", "6") and "|" not in text
    is_beamed = bool(re.search(r"[A-Ga-g][,']*\d*[A-Gac-g]", text))
    return is_beamed or (has_digits and (both_cases or not starts_with_octave))


def _abc_phrase(text: str) -> Phrase:
    from melodysuite.symbolic.abc.book import abc_pieces
    from melodysuite.symbolic.written import NotationError

    if not re.search(r"^\s*K:.*\n", text, re.MULTILINE):  # One line, perhaps with a key and a metre in it.
        fields, music = dict(_ABC_FIELD.findall(text)), _ABC_FIELD.sub("", text)
        if stray := _ABC_MUSIC.sub("", re.sub(r"\[[KLMQ]:[^\]]*\]", "", music)):
            raise UsageError(f"{stray[0]!r} is not a note in ABC; {_EXAMPLES}")
        key = fields.pop("K", "C")
        text = "".join(f"{name}:{value}\n" for name, value in fields.items()) + f"K:{key}\n{music}"
    try:
        parts = [part for piece in abc_pieces(text)[:1] for part in piece.read().parts]
    except NotationError as error:
        raise UsageError(f"the phrase is not readable as ABC ({error}); {_EXAMPLES}") from None
    if not parts:
        raise UsageError(f"there are no notes; {_EXAMPLES}")
    notes = np.sort(parts[0].notes, order=["onset", "pitch"])
    notes = notes[np.append(np.diff(notes["onset"]) > 0, True)]  # A chord stands for its top note.
    midi, onsets = notes["pitch"].astype(np.int64), notes["onset"]
    # "GABCD" is meant to rise, though ABC would drop a seventh.
    has_octaves = len(set(midi // 12)) > 1
    return Phrase(midi, onsets if has_rhythm(onsets) else None, has_octaves)


def _named_phrases(words: list[str], notation: str) -> tuple[list[Phrase], list[str]]:
    """The readings, or else the words that are not notes."""
    notes, onsets, unknown, time = [], [], [], 0.0
    for word in [note for run in words for note in _separated(run, notation)]:
        if set(word) == {"-"}:  # It holds the note before.
            time += len(word)
        elif not (note := _NOTE.fullmatch(word)):
            unknown.append(word)
        else:
            # A capital R with no length is likelier Re than a rest.
            if note["name"].lower() not in _RESTS[notation] or note[0] == "R":
                notes.append(note)
                onsets.append(time)
            above, _, below = (note["length"] or "1").partition("/")
            time += float(above) / float(below or 1)
    # In sargam a digit says which Ri or Ga it is, and elsewhere which octave.
    names = [note["name"] + (note["digit"] if notation == "sargam" else "") for note in notes]
    readings = READERS[notation](names)
    unknown += [note[0] for note, degree in zip(notes, readings[0], strict=True) if degree is None]
    if unknown or not notes:
        return [], unknown
    rhythm = np.array(onsets) if has_rhythm(np.array(onsets)) else None
    octaves, known = _octaves(notes, notation)
    return [Phrase(_pitches(np.array(one), octaves), rhythm, known) for one in readings], []


def _separated(word: str, notation: str) -> list[str]:
    """Capitals may be run together, as in "CDEF#G" and "SRGM"."""
    pattern = _RUN_TOGETHER.get(notation)
    is_run = pattern and word.lower() not in ("rest", "dha") and re.fullmatch(f"(?:{pattern})+", word)
    return re.findall(pattern, word) if pattern and is_run else [word]


def _octaves(notes: list[re.Match[str]], notation: str) -> tuple[list[int | None], bool]:
    """Each note's octave, or None where it is just the nearest; and whether all of them can be trusted."""
    if notation != "sargam" and any(note["digit"] for note in notes):
        octaves = [int(note["digit"]) if note["digit"] else None for note in notes]
        return octaves, None not in octaves
    marks = [note["below"].replace(".", ",") + note["marks"] for note in notes]
    # A dot after a note is the octave above in Carnatic usage, and the one below in Hindustani.
    if not any(marks) or any("." in mark for mark in marks):
        return [None] * len(notes), False
    return [_MIDDLE_OCTAVE + mark.count("'") - mark.count(",") for mark in marks], True


def _pitches(degrees: np.ndarray, octaves: list[int | None]) -> np.ndarray:
    midi = [_MIDDLE_C + 5]
    for degree, octave in zip(degrees.tolist(), octaves, strict=True):
        nearest = midi[-1] + (degree - midi[-1] + 5) % 12 - 5
        midi.append(nearest if octave is None else 12 * (octave + 1) + degree)
    return np.array(midi[1:], np.int64)
