"""MusicXML, through music21."""

from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from melodysuite.symbolic.archives import score_xml
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.repeats import perform_staves
from melodysuite.symbolic.streams import parsed, staves_of
from melodysuite.symbolic.titles import real_name, title_of_score
from melodysuite.symbolic.written import NotationError, Sign

_LARGEST_COUNT = 128
_ONE_NOTE = """<score-partwise>
<part-list><score-part id="1"><part-name/></score-part></part-list>
<part id="1"><measure number="1"><attributes><divisions>1</divisions></attributes>
<note><pitch><step>C</step><octave>4</octave></pitch><duration>4</duration></note>
</measure></part></score-partwise>"""
_SIGN_BY_SOUND = {
    "segno": Sign.SEGNO,
    "tocoda": Sign.CODA,
    "fine": Sign.FINE,
    "dacapo": Sign.DA_CAPO,
    "dalsegno": Sign.DAL_SEGNO,
}


def read_musicxml(data: bytes) -> Arrangement:
    root = score_xml(data, "xml")
    if root.tag != "score-partwise":
        raise NotationError(f"it holds <{root.tag[:30]}>, not a partwise score")
    heading = root.findtext("credit[credit-type='title']/credit-words")
    title = title_of_score(root.findtext("work/work-title"), root.findtext("movement-title"), heading)
    artist = real_name(root.findtext("identification/creator[@type='composer']"))
    _check_sizes(root)
    _silence_cue_notes(root)
    strands, staves = staves_of(parsed(_parse, root, known_good=fromstring(_ONE_NOTE)))
    # music21 knows a jump only by its words, which may be in any language.
    for part in root.iterfind("part") if strands else ():
        for measure, bar in zip(part.iterfind("measure"), strands[0], strict=False):
            stated = {
                name for sound in measure.iter("sound") for name, value in sound.items() if value != "no"
            }
            bar.signs |= {sign for name, sign in _SIGN_BY_SOUND.items() if name in stated}
    return perform_staves(strands, staves, title, artist)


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


def _silence_cue_notes(root: Element) -> None:
    """Cue notes show what someone else plays. They take time, so they become rests."""
    for measure in root.iterfind("part/measure"):
        for note in measure.findall("note[cue]"):
            if note.find("chord") is not None or note.find("grace") is not None:
                measure.remove(note)
            elif (pitch := note.find("pitch")) is not None:
                pitch.clear()
                pitch.tag = "rest"
