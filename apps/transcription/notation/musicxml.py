"""A sheet as MusicXML. It is written directly: music21 is too slow to follow a user's corrections."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from melodysuite.apps.transcription.notation.bars import Bar, Symbol, lay_out_bars
from melodysuite.apps.transcription.notation.beams import VALUES, beams
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.score.chords import QUALITIES, Chord
from melodysuite.apps.transcription.score.clefs import CLEFS, ottavas, staff_step
from melodysuite.apps.transcription.score.key import Key, fifths_of, letter_and_alteration
from melodysuite.apps.transcription.score.meter import QUARTER
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_OTTAVA = "direction/direction-type/octave-shift"
_ACCIDENTALS = ("natural", "sharp", "flat")


def write(sheet: Sheet, options: Options) -> str:
    return to_musicxml(sheet)


def to_musicxml(sheet: Sheet) -> str:
    root = score_element(sheet)
    indent(root)
    return _HEADER + tostring(root, encoding="unicode") + "\n"


def score_element(sheet: Sheet) -> Element:
    root = Element("score-partwise", version="4.0")
    _add(root, "work/work-title", _NOT_IN_XML.sub(" ", sheet.title))
    _add(root, "identification/encoding/software", "melodysuite")
    _add(_add(root, "part-list/score-part", id="P1"), "part-name", "Melody", print_object="no")
    _PartWriter(sheet).write(_add(root, "part", id="P1"))
    return root


def _add(parent: Element, path: str, text: object = None, /, **attributes: object) -> Element:
    """A new element for each step of `path`. The last gets the text and the attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    return parent


class _PartWriter:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._bars = sheet, lay_out_bars(sheet)
        self._keys = [sheet.written_key_at(bar.downbeat) for bar in self._bars]
        self._chords = {item.start: sheet.written_chord(item) for item in sheet.shown_chords}
        self._heads: Counter[int] = Counter()
        self._ottava_starts: dict[int, int] = {}
        self._ottava_stops: set[int] = set()
        for is_empty, bars in groupby(self._bars, key=lambda bar: bar.is_empty):
            if not is_empty:
                self._find_ottavas(list(dict.fromkeys(s.note for bar in bars for s in bar.symbols if s.note)))

    def _find_ottavas(self, notes: Sequence[WrittenNote]) -> None:
        spellings = (self._sheet.spellings[item.id] for item in notes)
        steps = [staff_step(letter, octave) for letter, _, octave in spellings]
        shifts = dict(zip(notes, ottavas(steps, CLEFS[self._sheet.written_clef]), strict=True))
        for shift, same in groupby(notes, key=shifts.get):
            if shift and (run := list(same)):
                self._ottava_starts[run[0].start] = shift
                self._ottava_stops.add(run[-1].stop)

    def write(self, part: Element) -> None:
        long_rests = self._long_rests()
        for index, bar in enumerate(self._bars):
            measure = _add(part, "measure", number=bar.number, id=bar.id)
            if bar.start > bar.downbeat:
                measure.set("implicit", "yes")
            self._attributes(measure, index, long_rests.get(index))
            if index == 0:
                self._tempo(measure)
            self._symbols(measure, bar, self._keys[index])
            if bar is self._bars[-1] or self._keys[index + 1].sharps != self._keys[index].sharps:
                style = "light-heavy" if bar is self._bars[-1] else "light-light"
                _add(_add(measure, "barline", location="right"), "bar-style", style)

    def _long_rests(self) -> dict[int, int]:
        """The number of bars in each rest of several, by the index of its first."""

        def likeness(index: int) -> object:
            bar = self._bars[index]
            silent = bar.is_empty and not any(tick in self._chords for tick in range(bar.start, bar.stop))
            return (bar.meter, self._keys[index]) if silent and bar.number else index

        runs = (list(run) for _, run in groupby(range(len(self._bars)), key=likeness))
        return {run[0]: len(run) for run in runs if len(run) > 1}

    def _attributes(self, measure: Element, index: int, resting_bars: int | None) -> None:
        attributes, key, meter = Element("attributes"), self._keys[index], self._bars[index].meter
        if index == 0:
            _add(attributes, "divisions", QUARTER)
        if index == 0 or key.sharps != self._keys[index - 1].sharps:
            signature = _add(attributes, "key")
            _add(signature, "fifths", key.sharps)
            _add(signature, "mode", key.mode)
        if index == 0 or meter != self._bars[index - 1].meter:
            time = _add(attributes, "time")
            _add(time, "beats", meter.numerator)
            _add(time, "beat-type", meter.denominator)
        if index == 0:
            clef, element = CLEFS[self._sheet.written_clef], _add(attributes, "clef")
            _add(element, "sign", clef.sign)
            _add(element, "line", clef.line)
            if clef.octaves:
                _add(element, "clef-octave-change", clef.octaves)
        if resting_bars:
            _add(attributes, "measure-style/multiple-rest", resting_bars)
        if len(attributes):
            measure.append(attributes)

    def _tempo(self, measure: Element) -> None:
        sheet, direction = self._sheet, _add(measure, "direction", placement="above")
        beat = sheet.meter.beat_ticks
        quarters = sheet.tempo * sheet.meter.beat_ticks / QUARTER
        if sheet.free_time or sheet.pulse.swing:
            _add(direction, "direction-type/words", "freely" if sheet.free_time else "Swing")
        metronome = _add(direction, "direction-type/metronome")
        _add(metronome, "beat-unit", VALUES[beat].name)
        if VALUES[beat].dotted:
            _add(metronome, "beat-unit-dot")
        _add(metronome, "per-minute", round(quarters * QUARTER / beat))
        _add(direction, "sound", tempo=f"{quarters:.2f}")

    def _symbols(self, measure: Element, bar: Bar, key: Key) -> None:
        beamed = beams(bar)
        alterations: dict[tuple[str, int], int] = {}
        for symbol in bar.symbols:
            for tick in range(symbol.start, symbol.start + symbol.ticks):
                if tick in self._chords:
                    _harmony(measure, self._chords[tick], tick - symbol.start)
            if shift := self._ottava_starts.get(symbol.start):
                # MusicXML names the way in which the heads are moved: down, under 8va.
                _add(measure, _OTTAVA, type="down" if shift > 0 else "up", size=8)
            element, accidental = _add(measure, "note"), None
            if symbol.note is not None:
                letter, alteration, octave = self._head(element, symbol.note.id)
                in_signature = (key.sharps - fifths_of(letter, "") + 5) // 7
                if not symbol.tied_back and alterations.get((letter, octave), in_signature) != alteration:
                    accidental, alterations[letter, octave] = _ACCIDENTALS[alteration], alteration
            elif symbol.ticks == bar.meter.bar_ticks:
                _add(element, "rest", measure="yes")
                _add(element, "duration", symbol.ticks)
                continue
            else:
                _add(element, "rest")
            _rhythm(element, symbol, bar, accidental, beamed.get(symbol.start, ()))
            if symbol.start + symbol.ticks in self._ottava_stops:
                _add(measure, _OTTAVA, type="stop", size=8)

    def _head(self, element: Element, note_id: int) -> tuple[str, int, int]:
        self._heads[note_id] += 1
        count, (letter, alteration, octave) = self._heads[note_id], self._sheet.spellings[note_id]
        element.set("id", f"n{note_id}" if count == 1 else f"n{note_id}-{count}")
        pitch = _add(element, "pitch")
        _add(pitch, "step", letter)
        if alteration:
            _add(pitch, "alter", alteration)
        _add(pitch, "octave", max(octave, 0))
        return letter, alteration, octave


def _rhythm(
    element: Element, symbol: Symbol, bar: Bar, accidental: str | None, beamed: Sequence[str]
) -> None:
    """All of a note or rest that follows its pitch, in the order that MusicXML lays down."""
    value, notations = VALUES[symbol.ticks], Element("notations")
    _add(element, "duration", symbol.ticks)
    for tie in ["stop"] * symbol.tied_back + ["start"] * symbol.tied_on:
        _add(element, "tie", type=tie)
        _add(notations, "tied", type=tie)
    _add(element, "type", value.name)
    if value.dotted:
        _add(element, "dot")
    if accidental:
        _add(element, "accidental", accidental)
    if value.triplet:
        beat, place = bar.beat, symbol.start - bar.downbeat
        ratio = _add(element, "time-modification")
        _add(ratio, "actual-notes", 3)
        _add(ratio, "normal-notes", 2)
        _add(ratio, "normal-type", VALUES[beat // 3].name)
        if place % beat == 0:
            _add(notations, "tuplet", type="start")
        elif (place + symbol.ticks) % beat == 0:
            _add(notations, "tuplet", type="stop")
    for number, beam in enumerate(beamed, 1):
        _add(element, "beam", beam, number=number)
    if len(notations):
        element.append(notations)


def _harmony(measure: Element, chord: Chord, offset: int) -> None:
    harmony = _add(measure, "harmony")

    def pitch(tag: str, fifths: int) -> None:
        (letter, alteration), element = letter_and_alteration(fifths), _add(harmony, tag)
        _add(element, f"{tag}-step", letter)
        if alteration:
            _add(element, f"{tag}-alter", alteration)

    pitch("root", chord.root)
    _add(harmony, "kind", QUALITIES[chord.suffix].musicxml, text=chord.suffix)
    if chord.bass is not None:
        pitch("bass", chord.bass)
    if offset:
        _add(harmony, "offset", offset)
