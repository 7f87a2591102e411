"""A MuseScore file: its credits, its instruments and which of their staves sound."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from melodysuite.symbolic.archives import score_xml
from melodysuite.symbolic.musescore.staff import number_in, read_staff, text_of
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.repeats import perform_staves
from melodysuite.symbolic.titles import real_name, title_of_score
from melodysuite.symbolic.written import NotationError, Staff

_KNOWN_VERSIONS = ("2", "3", "4")
_TICKS_PER_QUARTER = 480


def read_musescore(data: bytes) -> Arrangement:
    root = score_xml(data, ".mscx")
    version, score = root.get("version", "?"), root.find("Score")
    if version.partition(".")[0] not in _KNOWN_VERSIONS or score is None:
        raise NotationError(f"version {version[:10]} of the format is not known")
    division = number_in(score, "Division") or _TICKS_PER_QUARTER
    strands = []
    staves: list[Staff] = []
    for content, (part, setup) in zip(score.iterfind("Staff"), _staff_setups(score), strict=False):
        fifths = 0 if number_in(score, "Style/concertPitch") else _transposition(part)
        bars = read_staff(content, len(staves), division, fifths)
        is_copy = setup.find("linkedTo") is not None and setup is not part.find("Staff")  # Such as tablature.
        for bar in bars:
            if is_copy or setup.find("StaffType[@group='percussion']") is not None:
                bar.notes, bar.key = [], None
            if bar.key and version < "4":
                bar.key = (bar.key[0] + fifths, bar.key[1])
        strands.append(bars)
        staves.append(_staff(part))
    tags = {tag.get("name"): tag.text for tag in score.iterfind("metaTag")}
    title = title_of_score(tags.get("workTitle"), tags.get("movementTitle"), _heading(score, "title"))
    artist = real_name(tags.get("composer")) or real_name(_heading(score, "composer"))
    return perform_staves(strands, staves, title, artist)


def _staff_setups(score: Element) -> Iterator[tuple[Element, Element]]:
    return ((part, staff) for part in score.iterfind("Part") for staff in part.iterfind("Staff"))


def _staff(part: Element) -> Staff:
    name = part.findtext("Instrument/longName") or part.findtext("trackName") or ""
    program = part.find("Instrument/Channel/program")
    value = "" if program is None else program.get("value", "")
    return Staff(name, int(value) if value.isdecimal() and len(value) <= 3 else 0)


def _transposition(part: Element) -> int:
    """The fifths by which an instrument sounds higher than it is written."""
    semitones, steps = (number_in(part, f"Instrument/transpose{kind}") for kind in ("Chromatic", "Diatonic"))
    return round(7 * semitones - 12 * steps)


def _heading(score: Element, style: str) -> str | None:
    for text in score.iterfind("Staff/VBox/Text"):
        if text.findtext("style", "").lower() == style:
            return text_of(text)
    return None
