"""General MIDI's instruments, and those of them whose parts are not written as they sound."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from melodysuite.errors import UsageError

# By program: the part's name, MusicXML's name for the sound, and the semitones by which it is written higher.
_TRANSPOSING = {
    56: ("Trumpet in B♭", "brass.trumpet.bflat", 2),
    59: ("Trumpet in B♭", "brass.trumpet.bflat", 2),
    60: ("Horn in F", "brass.french-horn", 7),
    64: ("Soprano Saxophone in B♭", "wind.reed.saxophone.soprano", 2),
    65: ("Alto Saxophone in E♭", "wind.reed.saxophone.alto", 9),
    66: ("Tenor Saxophone in B♭", "wind.reed.saxophone.tenor", 14),
    67: ("Baritone Saxophone in E♭", "wind.reed.saxophone.baritone", 21),
    69: ("English Horn", "wind.reed.english-horn", 7),
    71: ("Clarinet in B♭", "wind.reed.clarinet.bflat", 2),
}


class Part(NamedTuple):
    """Who plays a score."""

    name: str
    program: int
    sound: str = ""
    """MusicXML's name for the instrument."""
    semitones: int = 0
    """By which it is written higher than it sounds."""


def part_for(instrument: str | int, transpose: int) -> Part | None:
    """None for the default. Any transposition but the instrument's own, in any octave, changes the key."""
    if not (program := program_number(instrument)):
        return None
    from pretty_midi.constants import INSTRUMENT_MAP

    name, sound, semitones = _TRANSPOSING.get(program, ("", "", 0))
    if semitones and (transpose - semitones) % 12 == 0:
        return Part(name, program, sound, semitones)
    return Part(INSTRUMENT_MAP[program], program)


def program_number(instrument: str | int) -> int:
    """A General MIDI program, from its number (0 to 127) or its name or a word of it."""
    if re.fullmatch(r"[0-9]{1,3}", str(instrument)) and int(instrument) < 128:
        return int(instrument)
    from pretty_midi.constants import INSTRUMENT_MAP

    names, wanted = [name.lower() for name in INSTRUMENT_MAP], str(instrument).lower().strip()
    matches = [name for name in names if name == wanted]
    matches += [name for name in names if f" {wanted} " in f" {name} "]
    if wanted == "bass" or not matches:
        matches = [name for name in names if name == f"acoustic {wanted}"]
    if not matches:
        example = next(iter(get_close_matches(wanted, names)), "flute")
        raise UsageError(
            f"unknown instrument {instrument!r}; use a General MIDI name such as {example!r}, or 0 to 127"
        )
    return names.index(matches[0])
