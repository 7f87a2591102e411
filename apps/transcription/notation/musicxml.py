"""A sheet as MusicXML. It is written directly: music21 is too slow to follow a user's corrections."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby
from statistics import fmean
from xml.etree.ElementTree import Element, indent, tostring

from melodysuite.apps.transcription.notation import musicxml_signs as signs
from melodysuite.apps.transcription.notation.bars import Bar, Harmony, long_rests
from melodysuite.apps.transcription.notation.beams import beams
from melodysuite.apps.transcription.notation.folding import bars_for_a_file
from melodysuite.apps.transcription.notation.instruments import Part, part_for
from melodysuite.apps.transcription.notation.musicxml_notes import (
    add,
    head_of,
    listed,
    needing_accidentals,
    write_head,
    write_lyric,
    write_value,
)
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.values import Symbol
from melodysuite.apps.transcription.score.clefs import CLEFS, ottavas, staff_step
from melodysuite.apps.transcription.score.meter import QUARTER
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote

_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_OTTAVA = "direction/direction-type/octave-shift"


def write(sheet: Sheet, options: Options) -> str:
    root = score_element(sheet, options)
    indent(root)
    return _HEADER + tostring(root, encoding="unicode") + "\n"


def score_element(sheet: Sheet, options: Options | None = None) -> Element:
    options = options or Options()
    bars = bars_for_a_file(sheet, options)
    # A section after bars of rest alone need not leave the rest of their line empty.
    first_sung = next((index for index, bar in enumerate(bars) if not bar.is_empty and bar.is_whole), 0)
    line_starts = {index for index, bar in enumerate(bars) if bar.label and index > first_sung}
    return ScoreWriter(sheet, bars, line_starts, part_for(options.instrument, sheet.transpose)).score()


class ScoreWriter:
    def __init__(
        self, sheet: Sheet, bars: Sequence[Bar], line_starts: Collection[int], part: Part | None = None
    ) -> None:
        self._sheet, self._bars, self._line_starts, self._part = sheet, bars, line_starts, part
        self._long_rests = long_rests(bars)
        self._has_coda = any("coda" in bar.signs for bar in bars)
        self._heads: Counter[int] = Counter()
        self._ottava_starts: dict[int, int] = {}
        self._ottava_stops: set[int] = set()
        # Small notes would fall under an ottava too, whatever their pitch.
        for is_plain, own in groupby(
            bars, key=lambda bar: not bar.is_empty and len(bar.voices) == 1 and bar.passes
        ):
            if is_plain:
                self._find_ottavas([symbol for bar in own for symbol in bar.symbols if symbol.note])

    def _find_ottavas(self, symbols: Sequence[Symbol]) -> None:
        heads = {symbol.note: head_of(self._sheet, symbol.note) for symbol in symbols if symbol.note}
        steps = [staff_step(head.letter, head.octave) for head in heads.values()]
        shifts: dict[WrittenNote | None, int] = dict(
            zip(heads, ottavas(steps, CLEFS[self._sheet.written_clef]), strict=True)
        )
        for shift, same in groupby(symbols, key=lambda symbol: shifts[symbol.note]):
            if shift and (run := list(same)):
                self._ottava_starts[run[0].start] = shift
                self._ottava_stops.add(run[-1].stop)

    def score(self) -> Element:
        root = Element("score-partwise", version="4.0")
        self._credit(root)
        part = add(root, "part", id="P1")
        for index in range(len(self._bars)):
            self._measure(part, index)
        return root

    def _credit(self, root: Element) -> None:
        add(root, "work/work-title", self._sheet.title)
        identification = add(root, "identification")
        if self._sheet.artist:
            add(identification, "creator", self._sheet.artist, type="composer")
        add(identification, "encoding/software", "melodysuite")
        listing, part = add(root, "part-list/score-part", id="P1"), self._part
        add(listing, "part-name", part.name if part else "Melody", print_object=None if part else "no")
        instrument = add(listing, "score-instrument", id="P1-I1")
        add(instrument, "instrument-name", part.name if part else "Melody")
        if part and part.sound:
            add(instrument, "instrument-sound", part.sound)
        if part:
            add(add(listing, "midi-instrument", id="P1-I1"), "midi-program", part.program + 1)

    def _measure(self, part: Element, index: int) -> Element:
        bar = self._bars[index]
        measure = add(
            part,
            "measure",
            number=bar.number,
            id=bar.id,
            implicit="yes" if bar.start > bar.downbeat else None,
        )
        if index in self._line_starts:
            add(measure, "print", new_system="yes")
        signs.write_left_bar_line(measure, bar)
        self._attributes(measure, index)
        signs.write_opening_marks(measure, bar)
        if not index or bar.tempo != self._bars[index - 1].tempo:
            signs.write_tempo(measure, self._sheet, bar.tempo, is_first=not index)
        accidentals = needing_accidentals(self._sheet, bar)
        for voice in range(len(bar.voices)):
            if voice:
                add(measure, "backup/duration", bar.stop - bar.start)
            self._voice(measure, bar, voice, accidentals)
        signs.write_closing_marks(measure, bar, has_coda=self._has_coda)
        signs.write_right_bar_line(
            measure, bar, self._bars[index + 1] if index + 1 < len(self._bars) else None
        )
        return measure

    def _attributes(self, measure: Element, index: int) -> None:
        attributes, bar, before = Element("attributes"), self._bars[index], self._bars[index - 1]
        if index == 0:
            add(attributes, "divisions", QUARTER)
        if index == 0 or bar.key.sharps != before.key.sharps:
            signature = add(attributes, "key")
            add(signature, "fifths", bar.key.sharps)
            add(signature, "mode", bar.key.mode)
        if index == 0 or bar.meter != before.meter:
            time = add(attributes, "time")
            add(time, "beats", bar.meter.numerator)
            add(time, "beat-type", bar.meter.denominator)
        if index == 0:
            clef, element = CLEFS[self._sheet.written_clef], add(attributes, "clef")
            add(element, "sign", clef.sign)
            add(element, "line", clef.line)
            if clef.octaves:
                add(element, "clef-octave-change", clef.octaves)
        if index == 0 and self._part and self._part.semitones:
            (octaves, semitones), transpose = divmod(self._part.semitones, 12), add(attributes, "transpose")
            add(transpose, "diatonic", -round(semitones * 7 / 12))
            add(transpose, "chromatic", -semitones)
            if octaves:
                add(transpose, "octave-change", -octaves)
        if index in self._long_rests:
            add(attributes, "measure-style/multiple-rest", self._long_rests[index])
        if len(attributes):
            measure.append(attributes)

    def _voice(self, measure: Element, bar: Bar, voice: int, accidentals: set[tuple[int, int]]) -> None:
        symbols = bar.voices[voice]
        beamed, stem = beams(bar, symbols), _stem(bar, voice)
        for symbol in symbols:
            for harmony in () if voice else bar.harmonies:
                if symbol.start <= harmony.start < symbol.stop:
                    self._harmony(measure, harmony, harmony.start - symbol.start)
            if not voice and (shift := self._ottava_starts.get(symbol.start)):
                # MusicXML names the way in which the heads are moved: down, under 8va.
                add(measure, _OTTAVA, type="down" if shift > 0 else "up", size=8)
            self._note(
                measure,
                bar,
                voice,
                symbol,
                (voice, symbol.start) in accidentals,
                stem,
                beamed.get(symbol.start, ()),
            )
            if not voice and symbol.stop in self._ottava_stops:
                add(measure, _OTTAVA, type="stop", size=8)

    def _harmony(self, measure: Element, harmony: Harmony, offset: int) -> None:
        signs.write_harmony(measure, harmony, offset)

    def _note(
        self,
        measure: Element,
        bar: Bar,
        voice: int,
        symbol: Symbol,
        is_altered: bool,
        stem: str | None,
        beamed: Sequence[str],
    ) -> None:
        """In the order that MusicXML lays down. Small notes are cues, which other programs do not play."""
        item, tone, notations = symbol.note, symbol.tone, Element("notations")
        head = head_of(self._sheet, item) if item else None
        passes = listed(tone.passes) if tone and item and len(tone.passes) < bar.passes else None
        note = add(measure, "note", time_only=passes, print_object="no" if voice and not tone else None)
        fills_the_bar = not item and symbol.ticks == bar.meter.bar_ticks
        if voice:
            add(note, "cue")
        if item and head:
            self._heads[item.id] += 1
            note.set("id", f"n{item.id}" + (f"-{count}" if (count := self._heads[item.id]) > 1 else ""))
            write_head(note, head)
        else:
            add(note, "rest", measure="yes" if fills_the_bar else None)
        add(note, "duration", symbol.ticks)
        for kind, tied in (("stop", symbol.tied_back), ("start", symbol.tied_on)):
            if tied and tone:
                is_dashed = tied != tone.passes
                if not voice:
                    add(note, "tie", type=kind, time_only=listed(tied) if is_dashed else None)
                add(notations, "tied", type=kind, line_type="dashed" if is_dashed else None)
        if len(bar.voices) > 1:
            add(note, "voice", voice + 1)
        if not fills_the_bar:
            write_value(
                note, symbol, head.accidental if head and is_altered else None, notations, small=voice > 0
            )
        if item and stem:
            add(note, "stem", stem)
        if item and item.unpitched:
            add(note, "notehead", "x")
        for number, beam in enumerate(beamed, 1):
            add(note, "beam", beam, number=number)
        if len(notations):
            note.append(notations)
        self._words(note, bar, voice, symbol)

    def _words(self, note: Element, bar: Bar, voice: int, symbol: Symbol) -> None:
        for sung in symbol.sung:
            write_lyric(note, sung, is_stacked=bar.passes > 1)


def _stem(bar: Bar, voice: int) -> str | None:
    """In a bar with small notes, those that lie higher than the large ones have their stems up."""
    if len(bar.voices) == 1:
        return None
    above = [
        small.note.note.midi - large.note.note.midi
        for small in bar.voices[1]
        for large in bar.symbols
        if small.note and large.note and small.start < large.stop and large.start < small.stop
    ]
    return "up" if (voice > 0) == (fmean(above or [0]) >= 0) else "down"
