"""The measures of one MuseScore staff.

From version 3, a measure holds `voice` elements, and a line such as a volta says how far it reaches.
In version 2 the voices follow one another, placed by `tick`, and an `endSpanner` ends each line.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from melodysuite.symbolic.annotations import chord_in, chord_name, section_in
from melodysuite.symbolic.lyrics import plain
from melodysuite.symbolic.repeats import ending_numbers
from melodysuite.symbolic.written import Bar, NotationError, Sign, WrittenChord, WrittenNote, WrittenSyllable

_NOTE_VALUES = "long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
_QUARTERS = {name: 16 / 2**place for place, name in enumerate(_NOTE_VALUES.split())}
_GRACES = ("acciaccatura", "appoggiatura", "grace")
_OTTAVAS = {"8va": 12, "8vb": -12, "15ma": 24, "15mb": -24, "22ma": 36, "22mb": -36}
# "coda" is the place to leave for the coda, which is itself "codab".
_MARKERS = {"segno": Sign.SEGNO, "varsegno": Sign.SEGNO, "coda": Sign.CODA, "fine": Sign.FINE}
_CROSSES = ("cross", "1")  # Version 2 numbers the kinds of head.
_C_ON_THE_LINE_OF_FIFTHS = 14
_NEAR = 1e-6

Place = tuple[int, float]
"""A bar's index, and quarter notes into it."""


@dataclass
class _Line:
    """A volta or an ottava."""

    element: Element
    start: Place
    stop: Place


def read_staff(staff: Element, index: int, ticks_per_quarter: float, fifths: int) -> list[Bar]:
    """Its chord symbols sound this many `fifths` higher than they are written."""
    reader = _StaffReader(index, ticks_per_quarter, fifths, has_words=staff.find(".//Lyrics") is not None)
    # A multi-measure rest only stands in for measures that are there too.
    measures = [measure for measure in staff.iterfind("Measure") if measure.find("multiMeasureRest") is None]
    for measure in measures:
        reader.read_measure(measure)
    for line in reader.lines:
        _apply(line, reader.bars)
    _copy_repeated_measures(measures, reader.bars)
    return reader.bars


def number_in(element: Element, path: str) -> float:
    """A child's number or fraction; 0 if there is none."""
    return _fraction(element.findtext(path) or "0")


def text_of(element: Element) -> str:
    """Without its formatting."""
    text = element.find("text")
    return "" if text is None else plain("".join(text.itertext()))


def _chord(harmony: Element, fifths: int) -> str | None:
    """Version 4.6 keeps a chord one level down, and calls the bass so, where earlier ones say "base"."""
    chord = next(harmony.iter("harmonyInfo"), harmony)
    root, bass, base = (
        None
        if chord.find(tag) is None
        else int(number_in(chord, tag)) % 48 - _C_ON_THE_LINE_OF_FIFTHS + fifths
        for tag in ("root", "bass", "base")
    )
    name = plain(chord.findtext("name", "")).lstrip("=")
    return chord_in(name, fifths) if root is None else chord_name(root, name, base if bass is None else bass)


def _fraction(text: str) -> float:
    top, _, bottom = text.partition("/")
    try:
        value = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not abs(value) < 1e9:
        raise NotationError(f"{text[:20]!r} is not a number")
    return value


class _StaffReader:
    def __init__(self, staff: int, ticks_per_quarter: float, fifths: int, *, has_words: bool) -> None:
        self.bars: list[Bar] = []
        self.lines: list[_Line] = []
        self._staff, self._fifths, self._has_words = staff, fifths, has_words
        self._ticks_per_quarter = ticks_per_quarter
        self._metre = (4, 4)
        self._elapsed = self._place = 0.0
        self._open_tuplets: list[float] = []
        self._tuplets_by_id: dict[str | None, float] = {}
        self._lines_by_id: dict[str | None, _Line] = {}

    def read_measure(self, measure: Element) -> None:
        bar = Bar(opens_repeat=measure.find("startRepeat") is not None)
        if measure.find("endRepeat") is not None:
            bar.plays = max(2, int(number_in(measure, "endRepeat")))
        if (signature := measure.find(".//TimeSig")) is not None:
            beats, unit = int(number_in(signature, "sigN")), int(number_in(signature, "sigD"))
            if min(beats, unit) > 0:
                self._metre = bar.metre = (beats, unit)
        bar.length = 4 * abs(_fraction(measure.get("len", "0"))) or 4 * self._metre[0] / self._metre[1]
        bar.signs = _signs(measure)
        self.bars.append(bar)
        for voice in measure.findall("voice") or [measure]:
            self._place, self._open_tuplets = 0.0, []
            for element in voice:
                self._read(element, bar)
        self._elapsed += bar.length

    def _read(self, element: Element, bar: Bar) -> None:
        match element.tag:
            case "Chord" | "Rest" if not any(child.tag.startswith(_GRACES) for child in element):
                self._play(element, bar)
            case "location":
                self._place += 4 * number_in(element, "fractions")
            case "tick":
                self._place = number_in(element, ".") / self._ticks_per_quarter - self._elapsed
            case "Tuplet":
                ratio = number_in(element, "normalNotes") / (number_in(element, "actualNotes") or 1)
                if element.get("id") is None:
                    self._open_tuplets.append(ratio)
                else:
                    self._tuplets_by_id[element.get("id")] = ratio * self._tuplet_ratio(element)
            case "endTuplet":
                del self._open_tuplets[-1:]
            case "Tempo" if (per_second := number_in(element, "tempo")) > 0:
                bar.tempos[max(0.0, self._place)] = round(60 * per_second, 2)
            case "KeySig":
                sharps = number_in(element, "concertKey") or number_in(element, "accidental")
                mode = element.findtext("mode")
                bar.key = (int(sharps), None if mode in ("none", "unknown") else mode)
            case "Harmony" if name := _chord(element, self._fifths):
                bar.chords.append(WrittenChord(max(0.0, self._place), name))
            case "RehearsalMark" if label := text_of(element):
                bar.labels[max(0.0, self._place)] = label
            case "StaffText" | "SystemText" if section := section_in(text_of(element)):
                bar.labels.setdefault(max(0.0, self._place), section)
            case "Spanner" | "Volta" | "Ottava" | "endSpanner":
                self._read_line(element)

    def _tuplet_ratio(self, element: Element) -> float:
        return math.prod(self._open_tuplets) * self._tuplets_by_id.get(element.findtext("Tuplet", ""), 1)

    def _play(self, chord: Element, bar: Bar) -> None:
        value = _QUARTERS.get(chord.findtext("durationType", ""))
        dotted = 2 - 0.5 ** min(max(number_in(chord, "dots"), 0), 4)
        length = bar.length if value is None else value * dotted * self._tuplet_ratio(chord)
        for lyrics in chord.iterfind("Lyrics"):
            bar.syllables += self._syllables(lyrics)
        for note in chord.iterfind("Note"):
            if note.findtext("play") != "0" and self._place > -_NEAR:  # Cue notes are set not to play.
                tied = note.find("Tie") is not None or note.find("Spanner/Tie") is not None
                pitch = int(number_in(note, "pitch"))
                spoken = self._has_words and note.findtext("head") in _CROSSES
                bar.notes.append(WrittenNote(max(0.0, self._place), length, pitch, self._staff, tied, spoken))
        self._place += length

    def _syllables(self, lyrics: Element) -> Iterator[WrittenSyllable]:
        verse, joins_next = (
            int(number_in(lyrics, "no")) + 1,
            lyrics.findtext("syllabic") in ("begin", "middle"),
        )
        if text := text_of(lyrics):
            yield WrittenSyllable(self._place, self._staff, text, verse, joins_next)
            # A melisma states how much later its last note starts.
            if (later := number_in(lyrics, "ticks") / self._ticks_per_quarter) > 0:
                yield WrittenSyllable(self._place + later, self._staff, "", verse)

    def _read_line(self, element: Element) -> None:
        here = (len(self.bars) - 1, self._place)
        if element.tag == "endSpanner":
            if line := self._lines_by_id.pop(element.get("id"), None):
                line.stop = here
        elif element.tag != "Spanner":
            self.lines.append(_Line(element, here, (here[0] + 1, 0.0)))
            self._lines_by_id[element.get("id")] = self.lines[-1]
        elif (kind := element.get("type")) in ("Volta", "Ottava") and (
            body := element.find(kind)
        ) is not None:
            bars, wholes = (number_in(element, f"next/location/{unit}") for unit in ("measures", "fractions"))
            self.lines.append(_Line(body, here, (here[0] + int(bars), self._place + 4 * wholes)))


def _apply(line: _Line, bars: list[Bar]) -> None:
    first, last = line.start[0], line.stop[0]
    for index, bar in enumerate(bars[first : max(first, last) + 1], first):
        start = line.start[1] - _NEAR if index == first else -_NEAR
        stop = line.stop[1] - _NEAR if index == last else math.inf
        if line.element.tag == "Ottava":
            for note in bar.notes:
                if start <= note.start < stop:
                    note.pitch += _OTTAVAS.get(line.element.findtext("subtype", "8va"), 0)
        elif stop > 0:
            bar.endings = ending_numbers(line.element.findtext("endings", ""))


def _signs(measure: Element) -> frozenset[Sign]:
    labels = (label.text for label in measure.iterfind(".//Marker/label"))
    signs = {_MARKERS[label] for label in labels if label in _MARKERS}
    for target in measure.iterfind(".//Jump/jumpTo"):
        signs.add(Sign.DA_CAPO if target.text == "start" else Sign.DAL_SEGNO)
    return frozenset(signs)


def _copy_repeated_measures(measures: list[Element], bars: list[Bar]) -> None:
    """A sign like % plays the last measure again. In version 4 it may stand for the last two or four."""
    for index, measure in enumerate(measures):
        for sign in (*measure.iter("RepeatMeasure"), *measure.iter("MeasureRepeat")):
            count = int(number_in(sign, "subtype")) or 1
            first = index - max(0, int(number_in(measure, "measureRepeatCount")) - 1)
            if 0 < count <= first:
                for source, bar in zip(
                    bars[first - count : first], bars[first : first + count], strict=False
                ):
                    bar.notes = [replace(note) for note in source.notes]
