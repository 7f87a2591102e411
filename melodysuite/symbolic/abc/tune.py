"""One ABC tune: its fields, voices and parts."""

import re
from collections.abc import Iterable
from copy import deepcopy

from melodysuite.symbolic.abc import fields
from melodysuite.symbolic.abc.music import is_prose, read_music
from melodysuite.symbolic.abc.voice import Voice
from melodysuite.symbolic.escapes import unescaped
from melodysuite.symbolic.lyrics import plain
from melodysuite.symbolic.parts import FIRST_UNPITCHED_PROGRAM, MAX_PARTS, Arrangement
from melodysuite.symbolic.performing import perform
from melodysuite.symbolic.repeats import played_out, signs_in
from melodysuite.symbolic.written import (
    MAX_PLAYED,
    TOO_LONG,
    Bar,
    NotationError,
    Staff,
    carry_markings,
)

# A line of music may start with a note and a repeat sign, as in `G::` or `A:|`.
FIELD = re.compile(r"(?![A-Ga-gz]:[|:])([A-Za-z+]):(.*)")

_LEADING_FIELD = re.compile(r" *\[([A-Za-z]):([^\]]*)\]")
_HIDDEN_BAR_LINE = re.compile(r"(?<=[|:])\[\|\]|\[\|\](?= *[|:])")  # One that stands beside another.
_DRUM_CHANNEL = 10
_SHORT_BAR_QUARTERS = 3  # In shorter bars the unit is a sixteenth note unless stated.


def read_tune(lines: Iterable[str], title: str | None, artist: str | None) -> Arrangement:
    """`lines` are stripped of comments and free text."""
    reader = _TuneReader()
    for line in _with_words_joined(lines):
        reader.read_line(line)
    if reader.in_header:
        raise NotationError("it has no K: line to end its header")
    voices = [voice for voice in reader.voices.values() if not voice.is_percussion]
    for voice in voices:
        voice.finish()
        carry_markings(bar for _, bar in voice.bars)
    staves = [Staff(voice.name, voice.program) for voice in reader.voices.values()]
    return perform(_strands([voice for voice in voices if voice.bars], reader.order), staves, title, artist)


def _with_words_joined(lines: Iterable[str]) -> list[str]:
    """A line of words may go on in a +: field, or in the next w: after a backslash."""
    joined = [""]
    for line in lines:
        goes_on = line.startswith("+:") or (line.startswith("w:") and joined[-1].endswith("\\"))
        if goes_on and joined[-1].startswith("w:"):
            joined[-1] = joined[-1].removesuffix("\\") + " " + line[2:]
        else:
            joined.append(line)
    return joined[1:]


def _strands(voices: list[Voice], order: str) -> list[list[Bar]]:
    """Each voice's bars as they are played. Given an order of parts, the voices start each part together."""
    labels = {label for voice in voices for label, _ in voice.bars}
    if not order or not labels >= set(order):
        return [played_out([bar for _, bar in voice.bars]) for voice in voices]
    strands: list[list[Bar]] = [[] for _ in voices]
    by_part = {
        part: [played_out([bar for label, bar in voice.bars if label == part]) for voice in voices]
        for part in {"", *order}
    }
    for played in (by_part[part] for part in ("", *order)):
        lengths = [sum(bar.length for bar in bars) for bars in played]
        for strand, bars, length in zip(strands, played, lengths, strict=True):
            strand += bars if length == max(lengths) else [*bars, Bar(max(lengths) - length)]
        if sum(map(len, strands)) > MAX_PLAYED:
            raise NotationError(TOO_LONG)
    return strands


class _TuneReader:
    def __init__(self) -> None:
        self.in_header = True
        self.voices: dict[str, Voice] = {}
        self.order = ""
        self._defaults = Voice()
        self._voice: Voice | None = None
        """None until the body names a voice or has music: until then, fields hold for all voices."""
        self._declared: dict[str, str] = {}
        """The V: fields of the header, by the voice's name."""
        self._has_unit = False
        self._tempo = ""
        self._part = ""
        self._goes_on = False
        """The latest line of music ended with a backslash."""

    def read_line(self, line: str) -> None:
        if field := FIELD.match(line):
            self._read_field(field[1], field[2].strip())
        elif self.in_header:
            return
        elif signs := signs_in(line):
            self._current_voice().mark(signs, in_words=True)
        elif not is_prose(line):
            self._read_music(_HIDDEN_BAR_LINE.sub("", line).replace("[|]", "|"))

    def _read_music(self, line: str) -> None:
        start = 0
        while field := _LEADING_FIELD.match(line, start):
            self._read_field(field[1], field[2].strip())
            start = field.end()
        if not self._goes_on:
            self._current_voice().start_line()
        self._goes_on = line.endswith("\\")
        while inline := read_music(line, start, self._current_voice()):
            self._read_field(inline[0][1], inline[0][3:-1].strip())
            start = inline.end()

    def _current_voice(self) -> Voice:
        return self._voice or self._switch_voice(next(iter(self._declared), "1"), "")

    def _switch_voice(self, name: str, properties: str) -> Voice:
        if name not in self.voices:
            if len(self.voices) == MAX_PARTS:
                raise NotationError(f"it has more than the limit of {MAX_PARTS} voices")
            voice = self.voices[name] = deepcopy(self._defaults)
            voice.staff, voice.name = len(self.voices) - 1, name
            _set_properties(voice, self._declared.get(name, ""))
        voice = self._voice = self.voices[name]
        _set_properties(voice, properties)
        self._enter_part(voice)
        return voice

    def _enter_part(self, voice: Voice) -> None:
        if self.order and voice.part != self._part:
            voice.start_part(self._part)

    def _read_field(self, letter: str, value: str) -> None:
        voice = self._voice or self._defaults
        if letter == "K":
            voice.set_key(fields.read_key(value, voice.key))
            _set_properties(voice, value)
            if self.in_header:
                self._end_header()
        elif letter == "M":
            voice.metre = fields.read_metre(value)
        elif letter == "L":
            voice.unit, self._has_unit = fields.read_unit(value), True
        elif letter == "Q":
            self._tempo = value
            if not self.in_header:
                self._set_tempo(voice)
        elif letter == "V" and value:
            name, *properties = value.split(maxsplit=1)
            if self.in_header:
                self._declared[name] = " ".join([self._declared.get(name, ""), *properties])
            else:
                self._switch_voice(name, "".join(properties))
        elif letter == "P":
            self._read_parts(value)
        elif letter == "I":
            self._read_directive(voice, value)
        elif letter == "w" and self._voice:
            voice.sing(value)

    def _end_header(self) -> None:
        self.in_header = False
        metre = self._defaults.metre
        if not self._has_unit and metre and 4 * metre[0] / metre[1] < _SHORT_BAR_QUARTERS:
            self._defaults.unit = 0.25
        self._set_tempo(self._defaults)

    def _set_tempo(self, voice: Voice) -> None:
        if tempo := fields.read_tempo(self._tempo, voice.unit):
            voice.bar.tempos[voice.place] = tempo

    def _read_parts(self, value: str) -> None:
        if self.in_header:
            self.order = fields.read_part_order(value)
            return
        if re.match(r"[A-Z]\b", value):
            self._part = value[0]
            if self._voice:
                self._enter_part(self._voice)
        if label := plain(unescaped(value)):
            voice = self._voice or self._defaults
            voice.bar.labels[voice.place] = label

    def _read_directive(self, voice: Voice, value: str) -> None:
        if reach := re.match(r"propagate-accidentals +(not|octave|pitch)", value):
            voice.accidentals_reach = reach[1]
        elif re.match(r"MIDI[ =]+nobarlines", value):
            voice.accidentals_reach = "not"
        elif midi := re.match(r"MIDI[ =]+(program|channel|transpose) +(?:\d+ +)?([+-]?\d{1,3})\b", value):
            number = int(midi[2])
            if midi[1] == "transpose":
                voice.transpositions["midi"] = number
            elif midi[1] == "program" and 0 <= number < FIRST_UNPITCHED_PROGRAM:
                voice.program = number
            elif midi[1] == "channel" and voice is self._voice:
                voice.is_percussion = number == _DRUM_CHANNEL


def _set_properties(voice: Voice, value: str) -> None:
    if not value:
        return
    voice.transpositions |= fields.read_transpositions(value)
    if name := re.search(r'\b(?:name|nm) *= *("[^"]*"|\S+)', value):
        voice.name = name[1].strip('"')
    voice.is_percussion |= bool(re.search(r"(^|[ =])perc\b", value))
