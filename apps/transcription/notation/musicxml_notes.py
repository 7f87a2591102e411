"""The notes of a bar as MusicXML, with their accidentals, ties and syllables."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from melodysuite.apps.transcription.notation.bars import Bar
from melodysuite.apps.transcription.notation.tones import Passes, Sung
from melodysuite.apps.transcription.notation.values import VALUES, Symbol
from melodysuite.apps.transcription.score.clefs import CLEFS
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.keys import fifths_of

NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

_ACCIDENTALS = {
    -1.5: "three-quarters-flat",
    -1: "flat",
    -0.5: "quarter-flat",
    0: "natural",
    0.5: "quarter-sharp",
    1: "sharp",
    1.5: "three-quarters-sharp",
}
# A degree about a comma from its note gets an arrow, and one nearer to a quarter tone the sign for that.
_ARROW_CENTS, _QUARTER_TONE_CENTS = 18, 36


class Head(NamedTuple):
    letter: str
    alteration: float
    octave: int
    accidental: str


def add(parent: Element, path: str, text: object = None, /, **attributes: object) -> Element:
    """A new element for each step of `path`. The last gets the text, and the attributes that are not None."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = None if text is None else NOT_IN_XML.sub(" ", str(text))
    parent.attrib = {name.replace("_", "-"): str(v) for name, v in attributes.items() if v is not None}
    return parent


def listed(passes: Passes | Sequence[int]) -> str:
    return ", ".join(map(str, sorted(passes)))


def head_of(sheet: Sheet, item: WrittenNote) -> Head:
    """Rap lies on the middle line."""
    if item.unpitched:
        octave, step = divmod(CLEFS[sheet.written_clef].middle, 7)
        return Head("CDEFGAB"[step], 0, octave, "")
    letter, alteration, octave = sheet.spellings[item.id]
    cents, octave = sheet.microtone(item), max(octave, 0)
    if abs(cents) >= _QUARTER_TONE_CENTS:
        halfway = alteration + (0.5 if cents > 0 else -0.5)
        return Head(letter, halfway, octave, _ACCIDENTALS[halfway])
    arrow = "" if abs(cents) < _ARROW_CENTS else "-up" if cents > 0 else "-down"
    return Head(letter, alteration, octave, _ACCIDENTALS[alteration] + arrow)


def needing_accidentals(sheet: Sheet, bar: Bar) -> set[tuple[int, int]]:
    """The voice and start of each head that needs one, whether or not the small notes are heeded."""
    heads = sorted(
        (symbol.start, voice, head_of(sheet, symbol.note))
        for voice, symbols in enumerate(bar.voices)
        for symbol in symbols
        if symbol.note
        and not symbol.note.unpitched
        and symbol.tone
        and symbol.tied_back != symbol.tone.passes
    )
    # What was altered on the line before is no longer in sight.
    earlier = (
        head_of(sheet, t.note)
        for own in bar.tones
        for t in own
        if t.note and bar.downbeat <= t.start < bar.start
    )
    in_force = {
        (voice, head.letter, head.octave): ""
        for head in earlier
        for voice in (0, None)
        if head.accidental != _in_signature(bar, head)
    }
    needing = set()
    for start, voice, head in heads:
        for whose in {0, None} if not voice else {None}:
            if in_force.get((whose, head.letter, head.octave), _in_signature(bar, head)) != head.accidental:
                needing.add((voice, start))
            in_force[whose, head.letter, head.octave] = head.accidental
    return needing


def _in_signature(bar: Bar, head: Head) -> str:
    return _ACCIDENTALS[(bar.key.sharps - fifths_of(head.letter, "") + 5) // 7]


def write_head(note: Element, head: Head) -> None:
    if not head.accidental:
        place = add(note, "unpitched")
        add(place, "display-step", head.letter)
        add(place, "display-octave", head.octave)
        return
    pitch = add(note, "pitch")
    add(pitch, "step", head.letter)
    if head.alteration:
        add(pitch, "alter", head.alteration)
    add(pitch, "octave", head.octave)


def write_value(
    note: Element, symbol: Symbol, accidental: str | None, notations: Element, *, small: bool
) -> None:
    value = VALUES[symbol.ticks]
    add(note, "type", value.name, size="cue" if small else None)
    if value.dotted:
        add(note, "dot")
    if accidental:
        add(note, "accidental", accidental)
    if triplet := symbol.triplet:
        ratio = add(note, "time-modification")
        add(ratio, "actual-notes", 3)
        add(ratio, "normal-notes", 2)
        add(ratio, "normal-type", VALUES[len(triplet) // 3].name)
        if symbol.start == triplet.start:
            add(notations, "tuplet", type="start")
        elif symbol.stop == triplet.stop:
            add(notations, "tuplet", type="stop")


def write_lyric(note: Element, sung: Sung, *, is_stacked: bool) -> None:
    """Doubtful words are in italics."""
    passes, printed = listed(sung.passes) if is_stacked else None, None if sung.shown else "no"
    lyric = add(note, "lyric", number=sung.verse, time_only=passes, print_object=printed)
    if not sung.text:
        add(lyric, "extend", type="stop")
        return
    add(lyric, "syllabic", sung.syllabic)
    add(lyric, "text", sung.text, font_style="italic" if sung.doubtful else None)
    if sung.is_held:
        add(lyric, "extend", type="start")
    if sung.ends_line:
        add(lyric, "end-line")
    if sung.ends_stanza:
        add(lyric, "end-paragraph")
