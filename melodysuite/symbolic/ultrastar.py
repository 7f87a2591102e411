"""UltraStar karaoke charts: a header, then a line for each syllable with its beat, length and pitch."""

import re

import numpy as np

from melodysuite.symbolic.markings import seconds_at
from melodysuite.symbolic.parts import DEFAULT_VELOCITY, Arrangement, Part
from melodysuite.symbolic.titles import tidy
from melodysuite.symbolic.written import NotationError

_NUMBER = r"[+-]?(?:\d{1,9}(?:[.,]\d*)?|[.,]\d+)"
_HEADER = re.compile(r"#([A-Za-z0-9]+) *:(.*)")
_NOTE = re.compile(rf"([:*FRG])\s*({_NUMBER})\s+({_NUMBER})\s+([+-]?\d{{1,3}})(?!\d)")
_PITCHED = ":*"  # Plain and golden notes. Freestyle and rap have no pitch to sing.
_BEATS_PER_STATED_BEAT = 4
_MIDDLE_C = 60
_SUNG_MEDIANS = range(43, 80)


def read_ultrastar(text: str) -> Arrangement:
    lines = [line.strip() for line in text.split("\n")]
    header = {found[1].upper(): found[2].strip() for found in map(_HEADER.match, lines) if found}
    if re.match(r"[2-9]", header.get("VERSION", "")):
        raise NotationError(f"version {header['VERSION'][:10]} of the format is not known")
    notes, tempos = _read_notes(lines, is_relative=header.get("RELATIVE", "").lower() == "yes")
    tempos = {0.0: _number(header.get("BPM", ""), "#BPM"), **tempos}
    if min(tempos.values()) <= 0:
        raise NotationError("its #BPM is not above 0")
    rates = {beat: _BEATS_PER_STATED_BEAT * tempo for beat, tempo in tempos.items()}
    gap = _number(header.get("GAP") or "0", "#GAP") / 1000
    if not notes:
        raise NotationError("it has no notes with a pitch")
    starts, lengths, pitches = np.array(notes).T
    onsets, offsets = (gap + seconds_at([starts, starts + np.maximum(lengths, 1)], rates)).clip(0)
    voice = Part.of_columns(onsets, offsets, _in_a_voices_range(pitches), DEFAULT_VELOCITY)
    return Arrangement((voice,), tidy(header.get("TITLE")), tidy(header.get("ARTIST")))


def _read_notes(lines: list[str], *, is_relative: bool) -> tuple[list[list[float]], dict[float, float]]:
    """[beat, length, pitch] of all singers as one part, and the changes of tempo by beat."""
    notes, origin, tempos = [], 0.0, {}
    for place, line in enumerate(lines, 1):
        if note := _NOTE.match(line):
            if note[1] in _PITCHED:
                beat, length, pitch = (_number(value, "a note") for value in note.groups()[1:])
                notes.append([origin + beat, length, pitch])
        elif line.startswith("-"):
            beats = re.findall(_NUMBER, line[1:])
            if is_relative and beats:  # Each line of the lyrics then counts from its own start.
                origin += _number(beats[-1], "a line break")
        elif line.startswith("P"):  # The next singer of a duet.
            origin = 0.0
        elif change := re.match(rf"B\s*({_NUMBER})\s+({_NUMBER})", line):
            tempos[origin + _number(change[1], "a beat")] = _number(change[2], "a tempo")
        elif line.startswith("E"):
            break
        elif line.startswith(tuple(_PITCHED)):
            raise NotationError(f"line {place} is not a beat, a length and a pitch")
    return notes, tempos


def _number(text: str, name: str) -> float:
    if not (found := re.match(_NUMBER, text)):
        raise NotationError(f"{name} is missing or is not a number")
    return float(found[0].replace(",", "."))


def _in_a_voices_range(pitches: np.ndarray) -> np.ndarray:
    """0 is middle C. But the game ignores octaves, so some charts are written several too high or low."""
    median = _MIDDLE_C + round(float(np.median(pitches)))
    octaves = 0 if median in _SUNG_MEDIANS else round((_MIDDLE_C - median) / 12)
    return np.clip(pitches + _MIDDLE_C + 12 * octaves, 0, 127)
