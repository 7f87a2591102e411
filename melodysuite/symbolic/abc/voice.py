"""One voice of an ABC tune: what is in force in it, and the bars that it has so far."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import groupby

from melodysuite.symbolic.abc.fields import Key
from melodysuite.symbolic.abc.words import Slot, set_words, syllable_count
from melodysuite.symbolic.annotations import chord_in, section_in
from melodysuite.symbolic.repeats import JUMPS, STOPS
from melodysuite.symbolic.written import Bar, NotationError, Sign, WrittenChord, WrittenNote

_SEMITONES_ABOVE_C = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_MIDDLE_C = 60
_MOST_BARS = 20_000
_LONGER_ENDING_BARS = 2
_TOO_MANY_WORDS = 1.3  # For each note. A few too many are a slip.

Placed = tuple[WrittenNote, tuple[str, int]]
"""A note, with the letter and octave at which it is written."""


@dataclass
class Voice:
    """Lengths are in quarter notes."""

    staff: int = 0
    name: str = ""
    program: int = 0
    is_percussion: bool = False
    key: Key = field(default_factory=Key)
    metre: tuple[int, int] | None = None
    unit: float = 0.5
    transpositions: dict[str, int] = field(default_factory=dict)
    accidentals_reach: str = "pitch"
    """Through the bar, in every octave ("pitch") or their own ("octave"); or "not"."""
    part: str = ""
    bars: list[tuple[str, Bar]] = field(default_factory=list)
    """Each with the label of its part."""
    bar: Bar = field(default_factory=Bar)
    place: float = 0.0
    tuplet_ratio: float = 1.0
    tuplet_notes_left: int = 0
    next_is_spoken: bool = False

    _accidentals: dict[tuple[str, int], int] = field(default_factory=dict)
    _latest: list[Placed] = field(default_factory=list)
    _latest_length: float = 0.0
    _next_ratio: float = 1.0
    _repeat_is_open: bool = False
    _implied_start: Bar | None = None
    _has_repeated: bool = False
    _knows_where_to_stop: bool = False
    _slots: list[Slot] = field(default_factory=list)
    """The notes that the next line of words may lie under."""
    _line_start: int = 0
    _verse: int = 0

    def note(self, letter: str, octave: int, accidental: int | None) -> Placed:
        """A note that `play` has yet to place in time."""
        position = (letter, octave)
        reach = position if self.accidentals_reach == "octave" else (letter, 0)
        if accidental is None:
            for note, held in self._latest:
                if note.tied_to_next and held == position:  # A tie carries its accidental over a bar line.
                    return WrittenNote(0.0, 0.0, note.pitch, self.staff), position
            accidental = self._accidentals.get(reach, self.key.alterations.get(letter, 0))
        elif self.accidentals_reach != "not":
            self._accidentals[reach] = accidental
        pitch = _MIDDLE_C + 12 * octave + _SEMITONES_ABOVE_C[letter] + accidental
        return WrittenNote(0.0, 0.0, pitch + sum(self.transpositions.values()), self.staff), position

    def play(self, chord: list[Placed], units: float) -> None:
        """A note, a chord or, with no notes, a rest."""
        length = units * self.unit * self._next_ratio
        if self.tuplet_notes_left:
            self.tuplet_notes_left -= 1
            length *= self.tuplet_ratio
        for note, _ in chord:
            note.start, note.length, note.spoken = self.place, length, self.next_is_spoken
            self.bar.notes.append(note)
        if chord:
            if self._verse:
                self._slots, self._line_start, self._verse = [], 0, 0
            self._slots.append((self.bar, self.place))
        self.next_is_spoken = False
        self.place += length
        self._latest, self._latest_length, self._next_ratio = chord, length, 1.0

    def start_line(self) -> None:
        self._line_start = len(self._slots)

    def sing(self, words: str) -> None:
        """Words go with the latest line of music, or if they are far more, with all that has none yet."""
        if not self._verse and syllable_count(words) <= _TOO_MANY_WORDS * (
            len(self._slots) - self._line_start
        ):
            del self._slots[: self._line_start]
        self._verse += 1
        set_words(words, self._slots, self.staff, self._verse)

    def annotate(self, text: str) -> None:
        """Text in quotes is a chord, or a remark that may name a section or say "N.C."."""
        semitones = sum(self.transpositions.values())
        if name := chord_in(text.replace("^N", "N"), (7 * semitones + 6) % 12 - 6):
            self.bar.chords.append(WrittenChord(self.place, name))
        elif label := section_in(text.lstrip("^_<>@")):
            self.bar.labels.setdefault(self.place, label)

    def rest_bars(self, count: int) -> None:
        beats, unit = self.metre or (4, 4)
        for index in range(count):
            if index:
                self.close_bar()
            self.play([], 4 * beats / unit / self.unit)

    def tie(self) -> None:
        for note, _ in self._latest:
            note.tied_to_next = True

    def break_rhythm(self, signs: str) -> None:
        """`>` dots the latest note and halves the next; `<` does the reverse."""
        if self.place < self._latest_length or self._next_ratio != 1:  # In another bar, or dotted already.
            return
        moved = 1 - 0.5 ** len(signs) if signs[0] == ">" else 0.5 ** len(signs) - 1
        for note, _ in self._latest:
            note.length *= 1 + moved
        self.place += moved * self._latest_length
        self._latest_length *= 1 + moved
        self._next_ratio = 1 - moved

    def overlay(self) -> None:
        """Go back to the bar line for a further line of notes."""
        self.bar.length = max(self.bar.length, self.place)
        self.place = 0.0

    def set_key(self, key: Key) -> None:
        self.key = key
        self._accidentals.clear()

    def mark(self, signs: frozenset[Sign], *, in_words: bool = False) -> None:
        """A jump in words alone counts only once the tune has said where to stop."""
        self._knows_where_to_stop |= bool(signs & STOPS)
        if in_words and signs & JUMPS and not self._knows_where_to_stop:
            return
        if Sign.SEGNO in signs:
            self.close_bar()
        if Sign.CODA in signs and not self.place and self.bars:
            self.bars[-1][1].signs |= signs
        else:
            self.bar.signs |= signs

    def bar_line(self, line: str) -> None:
        if line == ":":  # Half of a repeat sign, parted from its bar line.
            line = ":|" if self.place else "|:"
        self.close_bar()
        self._accidentals.clear()
        closes, opens = line.startswith(":"), line.endswith(":")
        if self.bars and (closes or (opens and self._repeat_is_open and not self.bar.opens_repeat)):
            self._close_repeat(max(2, 1 + len(line) - len(line.lstrip(":"))) if "|" in line else 2)
        is_double = len(line.strip(":")) > 1
        if closes or opens or is_double:
            self.bar.endings = frozenset()
        if opens:
            self.bar.opens_repeat = self._repeat_is_open = True
            self._implied_start = None
        elif is_double and self._has_repeated and not self._repeat_is_open:
            self._implied_start = self.bar

    def _close_repeat(self, plays: int) -> None:
        self.bars[-1][1].plays = plays
        if self._implied_start is not None and self._implied_start is not self.bar:
            self._implied_start.opens_repeat = True
        self._implied_start, self._repeat_is_open, self._has_repeated = None, False, True

    def start_part(self, label: str) -> None:
        self.close_bar()
        self.part, self.bar.endings = label, frozenset()
        self._implied_start, self._repeat_is_open = None, False

    def start_ending(self, numbers: frozenset[int]) -> None:
        self.close_bar()
        self.bar.endings = numbers
        self._repeat_is_open = False

    def finish(self) -> None:
        """A last ending that nothing closes would swallow the next section: make it as long as the first."""
        self.close_bar()
        runs = [list(run) for _, run in groupby((bar for _, bar in self.bars), lambda bar: bar.endings)]
        for first, last, following in zip(runs, runs[1:], [*runs[2:], [Bar()]], strict=False):
            is_last = first[0].endings and min(following[0].endings, default=1) == 1
            if is_last and len(last) > len(first) + _LONGER_ENDING_BARS:
                for bar in last[len(first) :]:
                    bar.endings = frozenset()

    def close_bar(self) -> None:
        bar = self.bar
        bar.length = max(bar.length, self.place)
        if bar.length:
            bar.metre, bar.key = self.metre, self.key.signature
            self.bars.append((self.part, bar))
            self.bar, self.place = Bar(endings=bar.endings), 0.0
            if len(self.bars) > _MOST_BARS:
                raise NotationError(f"a voice has more than the limit of {_MOST_BARS:,} bars")
        elif self.bars and bar.signs:  # Signs between two bar lines.
            self.bars[-1][1].signs |= bar.signs - {Sign.SEGNO}
            bar.signs &= {Sign.SEGNO}
