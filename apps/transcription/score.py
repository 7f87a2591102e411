"""Bars to MusicXML through music21, and to SVG through Verovio."""

import re
import statistics
from collections.abc import Sequence
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

from melodysuite.apps.transcription.bars import Bar, Symbol, lay_out_bars
from melodysuite.apps.transcription.key import Key
from melodysuite.apps.transcription.meter import QUARTER, Pulse
from melodysuite.apps.transcription.rhythm import WrittenNote
from melodysuite.errors import MelodySuiteError

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TIES = {(False, True): "start", (True, True): "continue", (True, False): "stop"}
_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
# In tenths of a millimetre: A4 wide, and as long as Verovio allows.
_PAGE = {"pageWidth": 2100, "pageHeight": 60000, "adjustPageHeight": True}


def to_musicxml(
    written: Sequence[WrittenNote], pulse: Pulse, key: Key, *, tempo: float, title: str, free_time: bool
) -> str:
    import music21
    from music21.musicxml.m21ToXml import ScoreExporter

    pitches = [item.note.midi for item in written]
    spellings = [key.spell(*pair) for pair in zip(pitches, [*pitches[1:], None], strict=False)]
    bars = lay_out_bars(written, pulse)
    measures = _measures(bars, spellings, key)
    beat = music21.duration.Duration(pulse.meter.beat_ticks / QUARTER)
    measures[0].insert(0, music21.clef.clefFromString(_clef(pitches)))
    measures[0].insert(0, music21.tempo.MetronomeMark(number=round(tempo), referent=beat))
    if free_time:
        words = music21.expressions.TextExpression("freely")
        words.placement = "above"
        measures[0].insert(0, words)
    measures[-1].rightBarline = music21.bar.Barline("final")

    part = music21.stream.Part(measures)
    part.partName = "Melody"
    score = music21.stream.Score([part])
    score.metadata = music21.metadata.Metadata(title=_NOT_IN_XML.sub(" ", title))
    return _serialised(ScoreExporter(score, makeNotation=False).parse())


def _clef(pitches: Sequence[int]) -> str:
    middle = statistics.median(pitches or [67])
    return "treble" if middle >= 62 else "treble8vb" if middle >= 55 else "bass"


def _measures(bars: Sequence[Bar], spellings: Sequence[tuple[str, int, int]], key: Key) -> list[Any]:
    import music21

    signature = music21.key.Key(key.tonic[0] + key.tonic[1:].replace("b", "-"), key.mode)
    measures: list[Any] = []
    time_signature = None
    for index, bar in enumerate(bars):
        measure = music21.stream.Measure(number=index + (not bars[0].missing_ticks))
        if index == 0:
            measure.keySignature = signature
        if index == 0 or bar.meter != bars[index - 1].meter:
            measure.timeSignature = time_signature = music21.meter.TimeSignature(str(bar.meter))
        if bar.missing_ticks:
            measure.paddingLeft = bar.missing_ticks / QUARTER
            measure.showNumber = music21.stream.enums.ShowNumber.NEVER
        elements = [_element(symbol, spellings, alone=len(bar.symbols) == 1) for symbol in bar.symbols]
        measure.append(elements)
        measure.makeAccidentals(
            useKeySignature=signature, inPlace=True, cautionaryNotImmediateRepeat=False, tiePitchSet=set()
        )
        assert time_signature is not None
        beams = time_signature.getBeams(elements, measureStartOffset=measure.paddingLeft)
        for element, symbol, beam in zip(elements, bar.symbols, beams, strict=True):
            if beam is not None:
                element.beams = beam
            if symbol.tied_back and element.pitch.accidental is not None:
                element.pitch.accidental.displayStatus = False
        music21.stream.makeNotation.makeTupletBrackets(measure, inPlace=True)
        measures.append(measure)
    return measures


def _element(symbol: Symbol, spellings: Sequence[tuple[str, int, int]], *, alone: bool) -> Any:
    import music21

    length = Fraction(symbol.ticks, QUARTER)
    if symbol.note is None:
        rest = music21.note.Rest(quarterLength=length)
        rest.fullMeasure = alone
        if rest.duration.type == "complex":  # A whole bar of 5/4 or 9/8 is no single value.
            rest.duration = music21.duration.Duration("whole")
            rest.duration.linked = False
            rest.duration.quarterLength = length
        return rest
    letter, alteration, octave = spellings[symbol.note]
    note = music21.note.Note(letter + ("", "#", "-")[alteration], quarterLength=length)
    note.octave = max(octave, 0)
    if tie := _TIES.get((symbol.tied_back, symbol.tied_on)):
        note.tie = music21.tie.Tie(tie)
    return note


def _serialised(root: ElementTree.Element) -> str:
    """Without the composer, second title, date and random names that music21 adds."""
    for parent_path, tag in (
        (".", "movement-title"),
        ("identification", "creator"),
        (".//encoding", "encoding-date"),
    ):
        for parent in root.findall(parent_path):
            for child in parent.findall(tag):
                parent.remove(child)
    for part in (*root.iter("score-part"), *root.iter("part")):
        part.set("id", "P1")
    for name in root.iter("part-name"):
        name.set("print-object", "no")
    ElementTree.indent(root)
    return _HEADER + ElementTree.tostring(root, encoding="unicode") + "\n"


def require_verovio() -> Any:
    try:
        import verovio
    except ImportError as error:
        raise MelodySuiteError(
            "SVG scores need Verovio, which is not installed; run `pip install verovio`, or write MusicXML"
        ) from error
    return verovio


def _with_plain_tempo(musicxml: str) -> str:
    """Verovio sets a metronome mark in an embedded font, which only browsers show."""
    root = ElementTree.fromstring(musicxml)
    for direction in root.findall(".//direction-type[metronome]"):
        unit = {"half": "half note", "quarter": "♩", "eighth": "♪"}[direction.findtext(".//beat-unit", "")]
        dot = "." * len(direction.findall(".//beat-unit-dot"))
        text = f"{unit}{dot} = {direction.findtext('.//per-minute')}"
        direction.clear()
        ElementTree.SubElement(direction, "words").text = text
    return ElementTree.tostring(root, encoding="unicode")


def engrave(musicxml: str) -> str:
    """The whole score as one SVG page."""
    from importlib.resources import files

    verovio = require_verovio()
    verovio.enableLog(verovio.LOG_OFF)
    # Verovio's default font folder is set only for the thread that imported it.
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))
    toolkit.setOptions({**_PAGE, "scale": 45, "footer": "none", "svgViewBox": True, "xmlIdSeed": 1})
    if not toolkit.loadData(_with_plain_tempo(musicxml)):
        raise MelodySuiteError("Verovio could not engrave the score; write MusicXML instead")
    if toolkit.getPageCount() > 1:
        raise MelodySuiteError("the score is too long for one SVG page; write MusicXML instead")
    return toolkit.renderToSVG(1)
