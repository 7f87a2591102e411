"""ABC notation, after version 2.1 of its standard. Each line of the words has a line of music."""

import html
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import takewhile

from melodysuite.apps.transcription.notation.bars import Bar
from melodysuite.apps.transcription.notation.beams import beams
from melodysuite.apps.transcription.notation.folding import bars_in_one_voice
from melodysuite.apps.transcription.notation.instruments import program_number
from melodysuite.apps.transcription.notation.musicxml_notes import head_of
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line
from melodysuite.apps.transcription.notation.values import VALUES, Symbol
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import CLEFS
from melodysuite.apps.transcription.score.meter import EIGHTH, WHOLE
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.keys import Key, fifths_of

_ACCIDENTALS = {-1.5: "_3/2", -1: "_", -0.5: "_/", 0: "=", 0.5: "^/", 1: "^", 1.5: "^3/2"}
_CLEFS = {"treble8vb": "treble-8", "treble8va": "treble+8", "bass8vb": "bass-8"}
_BARS_IN_A_LINE = 4
_PLAIN_CHORDS, _MOST_CHORD_NOTES = ("", "m", "7", "m7", "maj7", "6", "m6", "9", "dim", "aug", "sus4"), 6
_HELD, _SKIPPED = "_", "*"


def write(sheet: Sheet, options: Options) -> str:
    bars, clef = bars_in_one_voice(sheet, options), sheet.written_clef
    rows = ["%abc-2.1", "I:abc-charset utf-8", "", "X:1", f"T:{_text(sheet.title)}"]
    rows += [f"C:{_text(sheet.artist)}"] if one_line(sheet.artist) else []
    rows += [f"M:{bars[0].meter}", "L:1/8", f"Q:{_tempo(sheet, bars[0])}"]
    rows.append(f"K:{_key(bars[0].key)}" + f" clef={_CLEFS.get(clef, clef)}" * (clef != "treble"))
    if program := program_number(options.instrument):
        rows.append(f"%%MIDI program {program}")
    rows += _chord_definitions(sheet)
    writer = _Writer(sheet)
    for before, bar, following in zip([None, *bars], bars, [*bars[1:], None], strict=False):
        writer.write_bar(bar, before, following)
    return "\n".join([*rows, *writer.finished()]) + "\n"


class _Writer:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows: list[str] = []
        self._music = ""
        self._symbols: list[Symbol] = []
        """The notes of the line so far."""
        self._bars = 0
        self._holds: dict[int, str] = {}
        """For each verse, what stands under a note on which no syllable starts."""
        self._in_a_line = False

    def finished(self) -> list[str]:
        self._end_line()
        return self._rows

    def write_bar(self, bar: Bar, before: Bar | None, following: Bar | None) -> None:
        if not self._in_a_line and (
            bar.label or self._bars >= _BARS_IN_A_LINE or _starts_line(bar.symbols[0])
        ):
            self._end_line()
        if bar.label and not self._music:
            self._rows.append(f"P:{_text(bar.label)}")
        elif bar.label:
            self._music += f"[P:{_text(bar.label, also='][')}] "
        if "open" in bar.signs and not self._music.endswith(("|: ", ":: ")):
            self._music += "|: "
        if "ending" in bar.signs:
            self._music += f"[{bar.ending[0]} "
        if before:
            self._music += f"[K:{_key(bar.key)}] " * (bar.key != before.key)
            self._music += f"[M:{bar.meter}] " * (bar.meter != before.meter)
            self._music += f"[Q:{_tempo(self._sheet, bar)}] " * (bar.tempo != before.tempo)
        self._write_notes(bar)
        self._music = f"{self._music.rstrip()} {_bar_line(bar, following)} "
        self._bars += 1

    def _write_notes(self, bar: Bar) -> None:
        """A chord can stand only before a note, so one that falls within a note cuts it with a tie."""
        beamed, chords = beams(bar, bar.symbols), {each.start: each.chord for each in bar.harmonies}
        altered: dict[str, float | None] = {}
        symbols, in_triplet = list(_cut(bar, list(chords))), 0
        for index, symbol in enumerate(symbols):
            if _starts_line(symbol) and self._symbols:
                self._end_line()
            if symbol.triplet and not in_triplet:
                in_triplet = _triplet_notes(symbols[index:])
                self._music += "(3" if in_triplet == 3 else f"(3:2:{in_triplet}"
            in_triplet -= bool(symbol.triplet)
            due = [tick for tick in chords if symbol.start <= tick < symbol.stop]
            self._music += "".join(_chord(chords[tick]) for tick in due[-1:])
            self._music += self._head(bar, symbol, altered) + _length(symbol) + "-" * bool(symbol.tied_on)
            self._music += " " * (beamed.get(symbol.start, ["end"])[0] == "end")
            if symbol.note:
                self._symbols.append(symbol)
                for sung in (each for each in symbol.sung if each.text and each.verse == 1):
                    self._in_a_line = not sung.ends_line

    def _head(self, bar: Bar, symbol: Symbol, altered: dict[str, float | None]) -> str:
        """Programs differ on whether an accidental holds in other octaves, so there it is always stated."""
        if symbol.note is None:
            return "z"
        letter, alteration, octave, _ = head_of(self._sheet, symbol.note)
        octave -= CLEFS[self._sheet.written_clef].octaves
        name = letter.lower() + "'" * (octave - 5) if octave > 4 else letter + "," * (4 - octave)
        if symbol.note.unpitched:
            return f"!style=x!{name}"
        in_signature = (bar.key.sharps - fifths_of(letter, "") + 5) // 7
        in_force = altered.get(name, None if letter in altered else in_signature)
        if alteration == in_force and altered.get(letter, alteration) == alteration:
            return name
        altered[name] = altered[letter] = alteration
        return _ACCIDENTALS[alteration] + name

    def _end_line(self) -> None:
        if self._music:
            self._rows.append(self._music.rstrip())
            verses = {
                sung.verse for symbol in self._symbols for sung in symbol.sung if sung.text and sung.shown
            }
            last = max(verses, default=0)
            lines = ["".join(self._syllables(verse)) for verse in range(1, last + 1)]
            self._rows += (f"w:{line.rstrip()}" for line in lines)
        self._music, self._symbols, self._bars = "", [], 0

    def _syllables(self, verse: int) -> Iterator[str]:
        """One for each note. A hyphen holds a syllable within a word, and `_` at its end."""
        hold = self._holds.get(verse, _SKIPPED)
        for symbol in self._symbols:
            sung = next((each for each in symbol.sung if verse in each.passes), None)
            if sung and sung.text:
                yield _text(sung.text, also="-_*|~").replace(" ", "~") + ("-" if sung.joins_next else " ")
                hold = "-" if sung.joins_next else _HELD if sung.is_held else _SKIPPED
            else:
                yield "-" if hold == "-" else f"{hold} "
                hold = _SKIPPED if sung else hold
        self._holds[verse] = hold


def _cut(bar: Bar, ticks: Sequence[int]) -> Iterator[Symbol]:
    for symbol in bar.symbols:
        inside = [tick for tick in ticks if symbol.start < tick < symbol.stop and not symbol.triplet]
        for start, stop in zip([symbol.start, *inside], [*inside, symbol.stop], strict=True):
            while start < stop:
                length = (
                    stop - start if not inside else max(v for v in VALUES if v <= stop - start and v % 3 == 0)
                )
                yield Symbol(start, length, symbol.tone, symbol.triplet)
                start += length


def _triplet_notes(symbols: Sequence[Symbol]) -> int:
    """Those of the first one's triplet and line. Programs refuse a triplet that a line end parts."""
    first, *later = symbols
    return 1 + len(
        list(takewhile(lambda each: each.triplet == first.triplet and not _starts_line(each), later))
    )


def _chord(chord: Chord | None) -> str:
    """Players know no N.C., so that is a remark above the staff."""
    return f'"{"^" * bool(chord and chord.silent)}{chord}"'


def _chord_definitions(sheet: Sheet) -> list[str]:
    """For the chords that abc2midi, the usual player, does not know."""
    qualities = {
        item.chord.suffix: item.chord.quality for item in sheet.shown_chords if not item.chord.silent
    }
    return [
        f"%%MIDI chordname {suffix} {' '.join(map(str, quality.semitones[:_MOST_CHORD_NOTES]))}"
        for suffix, quality in qualities.items()
        if suffix not in _PLAIN_CHORDS and "/" not in suffix
    ]


def _starts_line(symbol: Symbol) -> bool:
    return any(sung.starts_line and sung.verse == 1 for sung in symbol.sung)


def _length(symbol: Symbol) -> str:
    units = Fraction(symbol.ticks, EIGHTH) * (Fraction(3, 2) if symbol.triplet else 1)
    return f"{units.numerator}" * (units.numerator > 1) + f"/{units.denominator}" * (units.denominator > 1)


def _bar_line(bar: Bar, following: Bar | None) -> str:
    if "close" in bar.signs:
        return ":|"
    return "|]" if following is None else "||" if "ended" in bar.signs else "|"


def _key(key: Key) -> str:
    return key.tonic + "m" * key.minor


def _tempo(sheet: Sheet, bar: Bar) -> str:
    manner = '"Swing" ' if sheet.pulse.swing else ""
    return f"{manner}{Fraction(sheet.meter.beat_ticks, WHOLE)}={bar.tempo:.0f}"


def _text(text: str, also: str = "") -> str:
    """With ABC's escapes for the signs that mean something there."""
    text = one_line(text)
    signs = f"\\%{also}" + "&" * (html.unescape(text) != text)
    return "".join(
        "\\-" if char == "-" and char in signs else f"\\u{ord(char):04x}" if char in signs else char
        for char in text
    )
