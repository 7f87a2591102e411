"""A music21 stream as bars. Its own `expandRepeats` misplays implied repeats, and copies every note."""

import re
import warnings
from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeVar

from melodysuite.symbolic.annotations import chord_in
from melodysuite.symbolic.lyrics import plain
from melodysuite.symbolic.parts import FIRST_UNPITCHED_PROGRAM, Arrangement, in_sequence
from melodysuite.symbolic.repeats import perform_staves, signs_in
from melodysuite.symbolic.titles import real_name, title_of_score
from melodysuite.symbolic.written import Bar, NotationError, Staff, WrittenChord, WrittenNote, WrittenSyllable

Content = TypeVar("Content")


def parsed(parse: Callable[[Content], Any], content: Content, *, known_good: Content) -> Any:
    """music21 lets errors of every type escape from a malformed score, so the type tells nothing.

    If it cannot parse what is `known_good` either, the fault is not the file's, and that error comes out.
    """
    warnings.filterwarnings("ignore", module="music21")  # Remarks on engraving, which does not matter here.
    try:
        return parse(content)
    except MemoryError:
        raise
    except Exception as error:
        parse(known_good)
        raise NotationError(" ".join(str(error).split())[:80] or type(error).__name__) from error


def read_stream(stream: Any) -> Arrangement:
    """The stream is left unchanged. The scores of an opus follow one another."""
    if "Opus" in stream.classes:
        return Arrangement(in_sequence([read_stream(score).parts for score in stream.scores]))
    credits = stream.metadata
    title = title_of_score(credits.title, credits.movementName) if credits else None
    return perform_staves(*staves_of(stream), title, real_name(credits.composer) if credits else None)


def staves_of(score: Any) -> tuple[list[list[Bar]], list[Staff]]:
    """Each staff's bars, as written but at sounding pitch, and its name and instrument."""
    strands, staves = [], []
    for index, staff in enumerate(list(score.getElementsByClass("Part")) or [score]):
        instrument = staff.recurse().getElementsByClass("Instrument").first()
        program = getattr(instrument, "midiProgram", None) or 0
        name = getattr(staff, "partName", None) or getattr(instrument, "instrumentName", None) or ""
        if any(each.transposition for each in staff.recurse().getElementsByClass("Instrument")):
            with suppress(Exception):  # music21 refuses when it does not know which pitch the staff is at.
                staff = staff.toSoundingPitch() if staff.atSoundingPitch is False else staff
        strands.append(_bars(staff, index, score))
        staves.append(Staff(name, program if program < FIRST_UNPITCHED_PROGRAM else 0))
    return strands, staves


def _bars(staff: Any, index: int, score: Any) -> list[Bar]:
    measures = list(staff.getElementsByClass("Measure"))
    starts = [0.0, *(float(measure.offset) for measure in measures[1:])]
    bars = [Bar(stop - start) for start, stop in pairwise([*starts, float(staff.highestTime)])]
    placed = [
        (float(mark.getOffsetBySite(score)), mark) for mark in score.getElementsByClass("MetronomeMark")
    ]
    flat = staff.flatten()
    placed += [(float(flat.elementOffset(element)), element) for element in flat.elements]
    for offset, element in placed:
        at = max(0, bisect_right(starts, offset + 1e-9) - 1)
        _add(bars[at], element, max(0.0, offset - starts[at]), index)
    for measure, bar in zip(measures, bars, strict=False):
        _read_repeats(measure, bar)
    places = {id(measure): place for place, measure in enumerate(measures)}
    for bracket in (*flat.getElementsByClass("RepeatBracket"), *score.getElementsByClass("RepeatBracket")):
        if spanned := [places[id(each)] for each in bracket.getSpannedElements() if id(each) in places]:
            for bar in bars[min(spanned) : max(spanned) + 1]:
                bar.endings = frozenset(bracket.numberRange) - {0}
    return bars


def _add(bar: Bar, element: Any, start: float, staff: int) -> None:
    kinds = element.classSet
    if "Note" in kinds or ("Chord" in kinds and "Harmony" not in kinds):
        for note in element.notes if element.isChord else [element]:
            tied = note.tie is not None and note.tie.type in ("start", "continue")
            length = float(element.quarterLength)  # 0 for a grace note.
            bar.notes.append(WrittenNote(start, length, note.pitch.midi, staff, tied))
        for lyric in element.lyrics:
            joins_next = lyric.syllabic in ("begin", "middle")
            bar.syllables.append(
                WrittenSyllable(start, staff, plain(lyric.text or ""), lyric.number, joins_next)
            )
    elif "ChordSymbol" in kinds:
        # music21 writes a flat as a hyphen.
        if name := chord_in(re.sub(r"(?<=[A-G])-", "b", element.figure or "").replace(" ", "")):
            bar.chords.append(WrittenChord(start, name))
    elif "RehearsalMark" in kinds and (label := plain(str(element.content or ""))):
        bar.labels[start] = label
    elif "MetronomeMark" in kinds:
        if (element.number or element.numberSounding) and (tempo := element.getQuarterBPM()) > 0:
            bar.tempos[start] = tempo
    elif "TimeSignature" in kinds:
        bar.metre = (element.numerator, element.denominator)
    elif "KeySignature" in kinds and element.sharps is not None:
        stated_mode = bar.key[1] if bar.key and bar.key[0] == element.sharps else None
        bar.key = (element.sharps, getattr(element, "mode", stated_mode))


def _read_repeats(measure: Any, bar: Bar) -> None:
    for line in measure.getElementsByClass("Repeat"):
        if line.direction == "start":
            bar.opens_repeat = True
        else:
            bar.plays = max(2, line.times or 2)
    for mark in measure.recurse().getElementsByClass(["RepeatExpression", "TextExpression"]):
        words = mark.getText() if "RepeatExpression" in mark.classSet else mark.content
        bar.signs |= signs_in(words or "")
