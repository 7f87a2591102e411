"""A line of ABC music, symbol by symbol."""

import math
import re
from functools import lru_cache

from melodysuite.symbolic.abc.fields import ACCIDENTALS
from melodysuite.symbolic.abc.voice import Placed, Voice
from melodysuite.symbolic.repeats import ending_numbers, signs_in
from melodysuite.symbolic.written import NotationError

_LENGTH = r"\d{0,4}(?:/\d{0,4}){0,6}"
_NOTE = rf"(?:(\^\^?|__?|=)(\d{{0,3}}/\d{{0,3}})?)?([A-Ga-g])([,']*)({_LENGTH})"
_NUMBERS = r"\d{1,2}(?:[,-]\d{1,2})*"
_CHORD_NOTE = re.compile(rf"{_NOTE}(-?)")
_ORNAMENT = r'"[^"]*"|![^!|\[\]:\s]*!|!(?i:d\.?[cs]\.? al \w+)!|\{[^{}|]*\}'
_SYMBOL = re.compile(
    "|".join(
        [
            rf"(?P<note>{_NOTE})",
            r"(?P<field>\[[A-Za-z]:[^\[\]]*\])",
            rf"(?P<bar_line>:*(?:\[?\|[|\]]*|\]):*|:+)(?P<bracket>{_NUMBERS})?",
            rf"(?P<ending>\[{_NUMBERS})",
            rf"(?P<ornament>{_ORNAMENT}|\+(?:f+|[^+|\s]{{0,20}}[h-wH-W.<>()][^+|\s]{{0,20}}|\d)\+)",
            rf'(?P<chord>(?:\[(?:"[^"]*"|[^\[\]|"]){{0,200}}\]|\+[^+|]{{0,50}}\+)(?P<chord_length>{_LENGTH}))',
            rf"(?P<rest>[zx]{_LENGTH})",
            r"(?P<rest_bars>[ZX]\d{0,4})",
            r"(?P<tuplet>\([2-9](?::\d?){0,2})",
            r"(?P<broken>>{1,3}|<{1,3})",
            r"(?P<sign>[-&SO])",
        ]
    )
)
_SHORTHAND = {"S": "segno", "O": "coda"}
# How many notes' time a tuplet takes, unless it says. For the others that depends on the metre.
_TUPLET_TIME = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}
_NOT_PROSE = re.compile(rf"{_ORNAMENT}|\[[A-Za-z]:[^\[\]]*\]|\+\w+\+")
_LETTER = re.compile(r"[^\W\d_]")
_UNMUSICAL_LETTER = re.compile(r"(?![A-HLMOPSTXZa-guvxyz])[^\W\d_]")
_PROSE_SHARE = 0.25  # Of letters that mean nothing in music.
_WORDS_LETTER = re.compile("[h-jl-tw]")  # Not even as an old shorthand for an ornament.
_FEWEST_WORDS_LETTERS = 3


def is_prose(line: str) -> bool:
    """Whether a line is words, though the letters A to G in it could pass for notes."""
    bare = _NOT_PROSE.sub("", line)
    is_wordy = len(_UNMUSICAL_LETTER.findall(bare)) > _PROSE_SHARE * len(_LETTER.findall(bare))
    has_words = len(_WORDS_LETTER.findall(bare)) >= _FEWEST_WORDS_LETTERS
    return is_wordy and has_words if "|" in line else is_wordy or has_words


def is_surely_music(line: str) -> bool:
    bare = _NOT_PROSE.sub("", line)
    return "|" in bare and bool(re.search("[A-Ga-g]", bare)) and not _WORDS_LETTER.search(bare)


def read_music(line: str, start: int, voice: Voice) -> re.Match[str] | None:
    """Add to the voice, from `start` to the end of the line or to a field in brackets, which is returned."""
    for symbol in _SYMBOL.finditer(line, start):
        kind, text = symbol.lastgroup, symbol[0]
        if kind == "note":
            accidental, microtone, letter, octaves, length = symbol.group(2, 3, 4, 5, 6)
            voice.play([_note(voice, accidental, microtone, letter, octaves)], _units(length))
        elif kind in ("bar_line", "bracket"):
            voice.bar_line(symbol["bar_line"])
            if symbol["bracket"]:
                voice.start_ending(ending_numbers(symbol["bracket"]))
        elif kind == "field":
            return symbol
        elif kind == "chord":
            _play_chord(voice, text, symbol["chord_length"])
        else:
            _read_other(voice, kind, text)
    return None


def _read_other(voice: Voice, kind: str | None, text: str) -> None:
    if kind == "ornament":
        if text[0] != "{" and (signs := signs_in(text[1:-1].lstrip("^_<>@"))):
            voice.mark(signs, in_words=text[0] == '"')
        elif text[0] == '"':
            voice.annotate(text[1:-1])
        elif text == "!style=x!":  # A cross for a head.
            voice.next_is_spoken = True
    elif kind == "rest":
        voice.play([], _units(text[1:]))
    elif kind == "rest_bars":
        voice.rest_bars(int(text[1:] or 1))
    elif kind == "ending":
        voice.start_ending(ending_numbers(text))
    elif kind == "tuplet":
        _start_tuplet(voice, text)
    elif kind == "broken":
        voice.break_rhythm(text)
    elif text == "-":
        voice.tie()
    elif text == "&":
        voice.overlay()
    else:
        voice.mark(signs_in(_SHORTHAND[text]))


def _note(voice: Voice, accidental: str, microtone: str, letter: str, octaves: str) -> Placed:
    octave = letter.islower() + octaves.count("'") - octaves.count(",")
    semitones = ACCIDENTALS[accidental] if accidental else None
    if semitones and microtone:
        semitones = round(semitones * _units(microtone))
    return voice.note(letter.upper(), octave, semitones)


def _play_chord(voice: Voice, text: str, length: str) -> None:
    """A chord lasts as long as its first note."""
    written = _CHORD_NOTE.findall(re.sub(_ORNAMENT, "", text))
    chord = [_note(voice, *groups[:4]) for groups in written]
    for (note, _), (*_, tie) in zip(chord, written, strict=True):
        note.tied_to_next = bool(tie)
    if chord:
        voice.play(chord, _units(written[0][4]) * _units(length))


def _start_tuplet(voice: Voice, text: str) -> None:
    """`(p:q:r` puts p notes in the time of q, for the next r notes."""
    notes, time, count = (int(number or 0) for number in f"{text[1:]}::".split(":")[:3])
    is_compound = voice.metre is not None and voice.metre[0] > 3 and voice.metre[0] % 3 == 0
    voice.tuplet_ratio = (time or _TUPLET_TIME.get(notes, 3 if is_compound else 2)) / notes
    voice.tuplet_notes_left = count or notes


@lru_cache(maxsize=256)
def _units(length: str) -> float:
    """A length such as 3/2, or // for a quarter of the unit."""
    multiple, *divisors = length.split("/")
    divisor = math.prod(int(number or 2) for number in divisors)
    if not divisor:
        raise NotationError(f"a note has the length {length}")
    return int(multiple or 1) / divisor
