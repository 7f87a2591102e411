"""The MusicXML from which Verovio engraves, and what is drawn over its pages afterwards.

Verovio knows the widths of Latin letters only, spaces syllables voice by voice, drops a tie whose other
end is out of sight, and drops all that stands over a rest of several bars. So it gets rows of dots as wide as
the words, and one bar for such a rest, and `finishing` draws the rest.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from melodysuite.apps.transcription.notation import musicxml_signs as signs
from melodysuite.apps.transcription.notation.bars import OPENING_SIGNS, Bar, Harmony
from melodysuite.apps.transcription.notation.lettering import Measurer, dots
from melodysuite.apps.transcription.notation.musicxml import ScoreWriter
from melodysuite.apps.transcription.notation.musicxml_notes import add, head_of, listed
from melodysuite.apps.transcription.notation.tones import Sung
from melodysuite.apps.transcription.notation.values import Symbol
from melodysuite.apps.transcription.score.clefs import CLEFS, staff_step
from melodysuite.apps.transcription.score.sheet import Sheet

# Verovio lifts the tempo over a chord symbol only if they would overlap in its own, narrower type.
_ROOM_AFTER_TEMPO = "\N{NO-BREAK SPACE}" * 6
_TOP_OF_THE_PAGE = 9999
_REST_STEPS = 4
_HYPHEN_EMS, _CHORD_GAP_EMS = 0.2, 0.2
_SIGNS = str.maketrans({"#": "♯", "b": "♭"})


class Printed(NamedTuple):
    """A syllable under the note head with this id."""

    sung: Sung
    tick: int
    head: str


class HalfTie(NamedTuple):
    head: str
    leads_on: bool
    is_dashed: bool


@dataclass
class Overlay:
    syllables: list[Printed] = field(default_factory=list)
    half_ties: list[HalfTie] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    chords: list[str] = field(default_factory=list)
    long_rests: dict[str, int] = field(default_factory=dict)
    """The number of bars, by the id of the one that stands for them."""


class PrintWriter(ScoreWriter):
    def __init__(
        self,
        sheet: Sheet,
        bars: Sequence[Bar],
        line_starts: Collection[int],
        measure: Measurer,
        heading_lines: int,
    ) -> None:
        self.overlay = Overlay(labels=[bar.label for bar in bars if bar.label])
        self._measure_text, self._heading_lines = measure, heading_lines
        kept = [replace(bar, label=dots(1.1 * measure(bar.label))) if bar.label else bar for bar in bars]
        super().__init__(sheet, kept, line_starts)
        self._long_rests = {}
        self._large: list[tuple[Symbol, Element]] = []
        self._notes: list[list[tuple[Symbol, Element]]] = []
        """Of each voice, with a place for each symbol of the bars that have it."""
        self._room: dict[tuple[Element, int], float] = {}

    def text(self) -> str:
        root = self.score()
        for (note, verse), ems in sorted(self._room.items(), key=lambda each: each[0][1]):
            add(add(note, "lyric", number=verse), "text", dots(ems))
        for number in root.iter("per-minute"):
            number.text = f"{number.text}{_ROOM_AFTER_TEMPO}"
        self._take_half_ties()
        self.overlay.syllables.sort(key=lambda each: each.tick)
        return tostring(root, encoding="unicode")

    def _credit(self, root: Element) -> None:
        for _ in range(self._heading_lines):
            add(add(root, "credit", page=1), "credit-words", ".", default_y=_TOP_OF_THE_PAGE, valign="top")
        add(add(root, "part-list/score-part", id="P1"), "part-name", print_object="no")

    def _measure(self, part: Element, index: int) -> Element:
        self._large = []
        measure, bar = super()._measure(part, index), self._bars[index]
        if not index:  # The heading has the first tempo.
            measure.remove(next(each for each in measure if each.find("*/metronome") is not None))
        if bar.resting_bars:  # A fermata keeps the room for its number.
            self.overlay.long_rests[bar.id] = bar.resting_bars
            add(next(measure.iter("note")), "notations/fermata")
        if bar.is_remainder:
            measure.set("number", f"({bar.number})")
            del measure.attrib["implicit"]
        return measure

    def _harmony(self, measure: Element, harmony: Harmony, offset: int) -> None:
        names = [str(harmony.chord)] if harmony.chord else []
        self.overlay.chords.append(text := " ".join([*names, *signs.other_chords(harmony)]).translate(_SIGNS))
        element = add(measure, "harmony")
        add(element, "root/root-step", "C")
        add(
            element,
            "kind",
            "major",
            text=dots(self._measure_text(text) - self._measure_text("C") + _CHORD_GAP_EMS),
        )
        if offset:
            add(element, "offset", offset)

    def _words(self, note: Element, bar: Bar, voice: int, symbol: Symbol) -> None:
        self._notes += ([] for _ in range(voice + 1 - len(self._notes)))
        if voice and symbol.tone:
            self._finish_small_note(note, bar, voice, symbol)
        elif not voice and symbol.note:
            self._large.append((symbol, note))
        if not symbol.note and len(bar.voices) > 1:
            self._place_rest(note, bar, voice, symbol)
        if (head := note.find("unpitched")) is not None:  # Verovio would place it as in the treble clef.
            head.tag = "pitch"
            for part in head:
                part.tag = part.tag.removeprefix("display-")
        self._notes[voice].append((symbol, note))
        keeper = next((own for large, own in reversed(self._large) if large.start <= symbol.start), note)
        for sung in (each for each in symbol.sung if each.shown):
            self.overlay.syllables.append(Printed(sung, symbol.start, note.attrib["id"]))
            if sung.text:
                ems = self._measure_text(sung.text) + _HYPHEN_EMS * sung.joins_next
                # Room for the syllable of a small note is kept under the large one before it.
                self._room[keeper, sung.verse] = max(self._room.get((keeper, sung.verse), 0), ems)

    def _finish_small_note(self, note: Element, bar: Bar, voice: int, symbol: Symbol) -> None:
        """Where there are more than two passes, a run of small notes says whose it is."""
        before = self._notes[voice][-1][0] if self._notes[voice] else None
        goes_on = (
            before
            and before.tone
            and symbol.tone
            and (before.stop, before.tone.passes) == (symbol.start, symbol.tone.passes)
        )
        if symbol.tone and bar.passes > 2 and not goes_on:
            side = "below" if note.findtext("stem") == "down" else "above"
            notations = next(note.iter("notations"), None)
            add(
                add(note, "notations") if notations is None else notations,
                "technical/fingering",
                listed(symbol.tone.passes).replace(" ", ""),
                placement=side,
            )

    def _place_rest(self, note: Element, bar: Bar, voice: int, symbol: Symbol) -> None:
        """On the middle line, or clear of the other voice. Verovio would lift every rest of such a bar."""
        middle = CLEFS[self._sheet.written_clef].middle
        others = (s for index, own in enumerate(bar.voices) for s in own if index != voice)
        heads = [
            head_of(self._sheet, s.note) for s in others if s.note and symbol.start <= s.start < symbol.stop
        ]
        heights = [staff_step(head.letter, head.octave) - middle for head in heads]
        octave, step = divmod(
            middle + (0 if not heights else -_REST_STEPS if sum(heights) > 0 else _REST_STEPS), 7
        )
        for rest in note.iter("rest"):
            add(rest, "display-step", "CDEFGAB"[step])
            add(rest, "display-octave", octave)

    def _take_half_ties(self) -> None:
        """Those that lead into or out of a repeat, a jump or a passage."""
        jumped_to = {
            bar.start
            for bar in self._bars
            if bar.signs & (OPENING_SIGNS - {"open", "segno"}) and bar.ending != (1,)
        }
        left = {
            bar.stop for bar in self._bars if "jump" in bar.signs or ("close" in bar.signs and bar.ending)
        }
        starts = {
            bar.stop: following.start for bar, following in zip(self._bars, self._bars[1:], strict=False)
        }
        for voice in self._notes:
            whole: set[tuple[Element, str]] = set()
            for (symbol, note), (following, other) in pairwise(voice):
                is_next = starts.get(symbol.stop, symbol.stop) == following.start
                is_next &= following.start not in jumped_to and symbol.stop not in left
                if is_next and symbol.tied_on and following.tied_back and _place(note) == _place(other):
                    whole |= {(note, "start"), (other, "stop")}
            for _, note in voice:
                for tie in note.findall("tie"):
                    note.remove(tie)
                for notations in note.findall("notations"):
                    for tied in notations.findall("tied"):
                        if (note, tied.attrib["type"]) not in whole:
                            notations.remove(tied)
                            leads_on, is_dashed = tied.get("type") == "start", "line-type" in tied.attrib
                            self.overlay.half_ties.append(HalfTie(note.attrib["id"], leads_on, is_dashed))


def _place(note: Element) -> list[str]:
    return [text for head in note if head.tag in ("pitch", "unpitched") for text in head.itertext()]
