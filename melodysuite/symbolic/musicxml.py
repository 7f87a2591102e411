"""MusicXML, through music21."""

from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from melodysuite.symbolic.archives import score_xml
from melodysuite.symbolic.musicxml_marks import take_marks
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.repeats import perform_staves
from melodysuite.symbolic.streams import parsed, staves_of
from melodysuite.symbolic.titles import real_name, title_of_score
from melodysuite.symbolic.written import Bar, NotationError, check_hours

_LARGEST_COUNT = 128
_ONE_NOTE = """<score-partwise>
<part-list><score-part id="1"><part-name/></score-part></part-list>
<part id="1"><measure number="1"><attributes><divisions>1</divisions></attributes>
<note><pitch><step>C</step><octave>4</octave></pitch><duration>4</duration></note>
</measure></part></score-partwise>"""


def read_musicxml(data: bytes) -> Arrangement:
    root = score_xml(data, "xml")
    if root.tag != "score-partwise":
        raise NotationError(f"it holds <{root.tag[:30]}>, not a partwise score")
    heading = root.findtext("credit[credit-type='title']/credit-words")
    title = title_of_score(root.findtext("work/work-title"), root.findtext("movement-title"), heading)
    creators = (root.findtext(f"identification/creator[@type='{kind}']") for kind in ("composer", "artist"))
    artist = next(filter(None, map(real_name, creators)), None)
    _check_sizes(root)
    marks = _take_marks(root)
    strands, staves = staves_of(parsed(_parse, root, known_good=fromstring(_ONE_NOTE)))
    for staff, bars in marks.items():
        for bar, marked in zip(strands[staff] if staff < len(strands) else (), bars, strict=False):
            bar.take_contents(marked)
    played = perform_staves(strands, staves, title, artist)
    swings = any(swing.findtext("first") != swing.findtext("second") for swing in root.iter("swing"))
    return replace(played, markings=replace(played.markings, swing=swings))


def _take_marks(root: Element) -> dict[int, list[Bar]]:
    """By the top staff of each part."""
    marks, staff = {}, 0
    for part in root.iterfind("part"):
        marks[staff] = take_marks(part, staff)
        counts = (each.text or "" for each in part.iter("staves"))
        staff += max((int(count) for count in counts if count.strip().isdecimal()), default=1)
    tempos = [tempo for bars in marks.values() for bar in bars for tempo in bar.tempos.values()]
    if tempos or root.find(".//metronome") is None:
        check_hours(max((sum(bar.length for bar in bars) for bars in marks.values()), default=0), tempos)
    return marks


def _check_sizes(root: Element) -> None:
    """music21 spends minutes on an absurd length or count."""
    for part in root.iterfind("part"):
        divisions = 1.0
        for element in part.iter():
            if element.tag in ("divisions", "duration", "beats", "beat-type", "staves"):
                with suppress(ValueError):  # Such as the beats 3+2. What is no number, music21 refuses.
                    value = float(element.text or "")
                    if element.tag == "divisions":
                        divisions = value
                    elif not abs(value) <= _LARGEST_COUNT * (divisions if element.tag == "duration" else 1):
                        raise NotationError(f"a <{element.tag}> of {value:g} is beyond reason")


def _parse(root: Element) -> Any:
    from music21.musicxml.xmlToM21 import MusicXMLImporter

    importer = MusicXMLImporter()
    importer.xmlRootToScore(root, importer.stream)
    return importer.stream
