"""UltraStar karaoke charts: a header, then a line for each syllable with its beat, length and pitch."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from melodysuite.symbolic.annotations import Annotations
from melodysuite.symbolic.lyrics import Syllable, plain
from melodysuite.symbolic.markings import seconds_at
from melodysuite.symbolic.parts import DEFAULT_VELOCITY, Arrangement, Part
from melodysuite.symbolic.titles import tidy
from melodysuite.symbolic.written import NotationError

_NUMBER = r"[+-]?(?:\d{1,9}(?:[.,]\d*)?|[.,]\d+)"
_HEADER = re.compile(r"#([A-Za-z0-9]+) *:(.*)")
_NOTE = re.compile(rf"([:*FRG])\s*({_NUMBER})\s+({_NUMBER})\s+([+-]?\d{{1,3}})(?!\d)\s?(.*)")
_PITCHED = ":*"  # Plain and golden notes. Freestyle and rap have no pitch to sing.
_BEATS_PER_STATED_BEAT = 4
_MIDDLE_C = 60
_SUNG_MEDIANS = range(43, 80)
_BOTH_SINGERS = 3  # In charts from before there could be a third.


class _Note(NamedTuple):
    """It lasts from `start` to `stop`, first in beats and later in seconds."""

    start: float
    stop: float
    pitch: int | None
    text: str
    starts_line: bool


def read_ultrastar(text: str) -> Arrangement:
    lines = [line.lstrip() for line in text.split("\n")]
    header = {found[1].upper(): found[2].strip() for found in map(_HEADER.match, lines) if found}
    if re.match(r"[2-9]", header.get("VERSION", "")):
        raise NotationError(f"version {header['VERSION'][:10]} of the format is not known")
    by_singer, tempos = _read_notes(lines, is_relative=header.get("RELATIVE", "").lower() == "yes")
    tempos = {0.0: _number(header.get("BPM", ""), "#BPM"), **tempos}
    if min(tempos.values()) <= 0:
        raise NotationError("its #BPM is not above 0")
    rates = {beat: _BEATS_PER_STATED_BEAT * tempo for beat, tempo in tempos.items()}
    gap = _number(header.get("GAP") or "0", "#GAP") / 1000
    if not by_singer:
        raise NotationError("it has no notes")
    if "P3" not in header and len(by_singer) > 1 and (together := by_singer.pop(_BOTH_SINGERS, None)):
        by_singer = {singer: [*notes, *together] for singer, notes in by_singer.items()}
    parts, singers = [], []
    for notes in _voices(list(by_singer.values())):
        spans = (gap + seconds_at([note[:2] for note in notes], rates)).clip(0).tolist()
        notes = [
            note._replace(start=start, stop=stop) for note, (start, stop) in zip(notes, spans, strict=True)
        ]
        if pitched := [note[:3] for note in notes if note.pitch is not None]:
            onsets, offsets, pitches = np.array(pitched).T
            parts.append(Part.of_columns(onsets, offsets, _in_a_voices_range(pitches), DEFAULT_VELOCITY))
        singers.append(tuple(_syllables(notes)))
    credits = tidy(header.get("TITLE")), tidy(header.get("ARTIST"))
    return Arrangement(tuple(parts), *credits, Annotations(tuple(filter(None, singers))), all_melodies=True)


def _voices(singers: list[list[_Note]]) -> list[list[_Note]]:
    """The busiest singer comes first. Singers who only take turns have one line between them."""
    singers = sorted((sorted(notes, key=lambda note: note.start) for notes in singers), key=len, reverse=True)
    turns = sorted((note.start, note.stop, singer) for singer, notes in enumerate(singers) for note in notes)
    lines = [each for notes in singers for each in _line_spans(notes)]
    overlaps = any(one[2] != other[2] and other[0] < one[1] for one, other in pairwise(turns))
    if overlaps or (len(singers) > 1 and sum(b[0] < a[1] for a, b in pairwise(sorted(lines))) > 1):
        return singers
    return [sorted((note for notes in singers for note in notes), key=lambda note: note.start)]


def _line_spans(notes: list[_Note]) -> Iterator[tuple[float, float]]:
    firsts = [index for index, note in enumerate(notes) if note.starts_line or not index]
    return ((notes[first].start, notes[stop - 1].stop) for first, stop in pairwise([*firsts, len(notes)]))


def _read_notes(lines: list[str], *, is_relative: bool) -> tuple[dict[int, list[_Note]], dict[float, float]]:
    """Each singer's notes, and the changes of tempo by beat."""
    notes: dict[int, list[_Note]] = defaultdict(list)
    singer, origin, starts_line, tempos = 1, 0.0, True, {}
    for place, line in enumerate(lines, 1):
        if note := _NOTE.match(line):
            beat, length = (_number(value, "a note") for value in note.group(2, 3))
            pitch = int(note[4]) if note[1] in _PITCHED else None
            notes[singer].append(
                _Note(origin + beat, origin + beat + max(length, 1), pitch, note[5], starts_line)
            )
            starts_line = False
        elif line.startswith("-"):
            beats, starts_line = re.findall(_NUMBER, line[1:]), True
            if is_relative and beats:  # Each line of the lyrics then counts from its own start.
                origin += _number(beats[-1], "a line break")
        elif turn := re.match(r"P\s*(\d)", line):
            singer, origin, starts_line = int(turn[1]), 0.0, True
        elif change := re.match(rf"B\s*({_NUMBER})\s+({_NUMBER})", line):
            tempos[origin + _number(change[1], "a beat")] = _number(change[2], "a tempo")
        elif line.startswith("E"):
            break
        elif line.startswith(tuple(_PITCHED)):
            raise NotationError(f"line {place} is not a beat, a length and a pitch")
    return notes, tempos


def _syllables(notes: list[_Note]) -> list[Syllable]:
    """A tilde holds the syllable before it, which may end only then, as in "lo", "~ve"."""
    # A space parts words whether it leads or trails. After every syllable, though, it may be padding.
    if all(note.text[-1:].isspace() for note in notes) and any(note.text[0].isspace() for note in notes):
        notes = [note._replace(text=note.text.rstrip()) for note in notes]
    syllables: list[Syllable] = []
    word, line = True, False
    for note in notes:
        word, line = word or note.text[:1].isspace(), line or note.starts_line
        text = plain(note.text)
        is_held, text = (
            text.startswith("~") or text == "-",
            "" if text == "-" else text.replace("~", "").strip(),
        )
        if is_held and syllables and not line and not (word and text):
            syllables[-1] = syllables[-1]._replace(end=note.stop, text=syllables[-1].text + text)
        elif text:
            syllables.append(Syllable(note.start, note.stop, text, word or line, line, note.pitch is None))
            word = line = False
        word |= note.text[-1:].isspace()
    return syllables


def _number(text: str, name: str) -> float:
    if not (found := re.match(_NUMBER, text)):
        raise NotationError(f"{name} is missing or is not a number")
    return float(found[0].replace(",", "."))


def _in_a_voices_range(pitches: np.ndarray) -> np.ndarray:
    """0 is middle C. But the game ignores octaves, so some charts are written several too high or low."""
    median = _MIDDLE_C + round(float(np.median(pitches)))
    octaves = 0 if median in _SUNG_MEDIANS else round((_MIDDLE_C - median) / 12)
    return np.clip(pitches + _MIDDLE_C + 12 * octaves, 0, 127)
