"""What music21 loses or misreads in MusicXML: words, chords, sections, tempos, and notes of one pass."""

import re
from contextlib import suppress
from xml.etree.ElementTree import Element

from melodysuite.symbolic.annotations import NO_CHORD, chord_in, chord_name, fifths_of, section_in
from melodysuite.symbolic.lyrics import plain
from melodysuite.symbolic.repeats import ALL_PASSES, ending_numbers
from melodysuite.symbolic.written import Bar, Sign, WrittenChord, WrittenNote, WrittenSyllable

_SIGN_BY_SOUND = {
    "segno": Sign.SEGNO,
    "tocoda": Sign.CODA,
    "fine": Sign.FINE,
    "dacapo": Sign.DA_CAPO,
    "dalsegno": Sign.DAL_SEGNO,
}
_SUFFIX_BY_KIND = {
    "minor": "m",
    "augmented": "aug",
    "diminished": "dim",
    "dominant": "7",
    "major-seventh": "maj7",
    "minor-seventh": "m7",
    "diminished-seventh": "dim7",
    "augmented-seventh": "7#5",
    "half-diminished": "m7b5",
    "major-minor": "mMaj7",
    "major-sixth": "6",
    "minor-sixth": "m6",
    "suspended-second": "sus2",
    "suspended-fourth": "sus4",
    "power": "5",
    **{
        f"{kind}-{name}": f"{prefix}{number}"
        for kind, prefix in (("dominant", ""), ("major", "maj"), ("minor", "m"))
        for name, number in (("ninth", 9), ("11th", 11), ("13th", 13))
    },
}
# As in "(2, 3: Dm)": the chord that is played the second and third time.
_CHORD_OF_PASSES = re.compile(r"\((\d+(?:, \d+)*): (\S+)\)")
_SEMITONES_ABOVE_C = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_SPOKEN_PITCH = 60


def take_marks(part: Element, staff: int) -> list[Bar]:
    """A bar for each measure, with its marks. The words, chords and notes among them leave the XML."""
    reader = _PartReader(staff, has_words=part.find("measure/note/lyric") is not None)
    return [reader.read(measure) for measure in part.iterfind("measure")]


class _PartReader:
    def __init__(self, staff: int, *, has_words: bool) -> None:
        self._staff, self._has_words = staff, has_words
        self._divisions = 1.0
        self._semitones = self._fifths = 0

    def read(self, measure: Element) -> Bar:
        bar, now, latest = Bar(), 0.0, 0.0
        for element in list(measure):
            length = _number(element.findtext("duration")) / self._divisions
            place = max(0.0, now + _number(element.findtext("offset")) / self._divisions)
            if element.tag == "attributes":
                self._read_attributes(element)
            elif element.tag in ("backup", "forward"):
                now += length if element.tag == "forward" else -length
            elif element.tag == "note":
                if element.find("chord") is None:
                    latest, now = now, now + length
                self._take_note(measure, element, bar, latest, length)
            elif element.tag == "harmony":
                if name := _chord(element, self._fifths):
                    bar.chords.append(WrittenChord(place, name))
                measure.remove(element)
            else:
                self._read_direction(element, bar, place)
            bar.length = max(bar.length, now)
        return bar

    def _read_attributes(self, attributes: Element) -> None:
        self._divisions = _number(attributes.findtext("divisions")) or self._divisions
        if (transpose := attributes.find("transpose")) is not None:
            steps, semitones, octaves = (
                round(_number(transpose.findtext(tag))) for tag in ("diatonic", "chromatic", "octave-change")
            )
            self._semitones, self._fifths = semitones + 12 * octaves, 7 * semitones - 12 * steps

    def _read_direction(self, element: Element, bar: Bar, place: float) -> None:
        for sound in element.iter("sound"):
            # music21 knows a jump only by its words, which may be in any language.
            bar.signs |= {sign for name, sign in _SIGN_BY_SOUND.items() if sound.get(name, "no") != "no"}
            if (tempo := _number(sound.get("tempo"))) > 0:
                bar.tempos[place] = tempo
        for words in element.iter("words"):
            if label := section_in(words.text or ""):
                bar.labels.setdefault(place, label)
            elif (found := _CHORD_OF_PASSES.fullmatch(words.text or "")) and (
                name := chord_in(found[2], self._fifths)
            ):
                bar.chords.append(WrittenChord(place, name, ending_numbers(found[1])))
        if label := plain(element.findtext("direction-type/rehearsal", "")):
            bar.labels[place] = label

    def _take_note(self, measure: Element, note: Element, bar: Bar, start: float, length: float) -> None:
        staff = self._staff + max(0, int(_number(note.findtext("staff"))) - 1)
        passes = ending_numbers(note.get("time-only", ""))
        # Any other cue note shows what someone else plays.
        is_silent = note.find("cue") is not None and not passes
        for order, lyric in enumerate(note.findall("lyric"), 1):
            if not is_silent:
                bar.syllables.append(_syllable(lyric, start, staff, order))
            note.remove(lyric)
        spoken = self._has_words and (note.find("unpitched") is not None or note.findtext("notehead") == "x")
        ties = [tie for tie in (*note.iter("tie"), *note.iter("tied")) if tie.get("type") == "start"]
        tied_passes = ending_numbers(ties[0].get("time-only", "")) if ties else frozenset()
        head = next((child for child in note if child.tag in ("pitch", "unpitched")), None)
        if head is None or not (is_silent or spoken or passes or tied_passes):
            return
        if not is_silent:
            pitch = _SPOKEN_PITCH if spoken else _pitch(head) + self._semitones
            bar.notes.append(
                WrittenNote(start, length, pitch, staff, bool(ties), spoken, tied_passes or passes)
            )
            if tied_passes and (untied := (passes or ALL_PASSES) - tied_passes):
                bar.notes.append(WrittenNote(start, length, pitch, staff, False, spoken, untied))
        if note.find("chord") is not None or note.find("grace") is not None:
            measure.remove(note)
        else:  # It still takes time.
            head.clear()
            head.tag = "rest"


def _number(text: str | None) -> float:
    """0 for what is no number. Where that matters, music21 refuses the file."""
    with suppress(ValueError):
        if abs(value := float(text or "")) < 1e9:
            return value
    return 0.0


def _pitch(pitch: Element) -> int:
    step, octave = _SEMITONES_ABOVE_C.get(pitch.findtext("step", "").strip(), 0), pitch.findtext("octave")
    return round(12 * (_number(octave) + 1) + step + _number(pitch.findtext("alter")))


def _syllable(lyric: Element, start: float, staff: int, order: int) -> WrittenSyllable:
    """Several syllables under one note are elided."""
    kinds = [each.text for each in lyric.iterfind("syllabic")]
    verse, extend = re.search(r"\d{1,3}$", lyric.get("number", "")), lyric.find("extend")
    return WrittenSyllable(
        start,
        staff,
        plain(" ".join(each.text or "" for each in lyric.iterfind("text"))),
        int(verse[0]) if verse else order,
        joins_next=bool(kinds) and kinds[-1] in ("begin", "middle"),
        is_held=extend is not None,
        ends_line=lyric.find("end-line") is not None,
        ends_stanza=lyric.find("end-paragraph") is not None,
        passes=ending_numbers(lyric.get("time-only", "")),
    )


def _chord(harmony: Element, fifths: int) -> str | None:
    def place(tag: str) -> int | None:
        step = harmony.findtext(f"{tag}/{tag}-step", "").strip()
        alteration = round(_number(harmony.findtext(f"{tag}/{tag}-alter"))) % 12
        return fifths_of(step, (alteration + 6) % 12 - 6) + fifths if step in _SEMITONES_ABOVE_C else None

    kind, root = harmony.find("kind"), place("root")
    name = harmony.findtext("kind", "").strip()
    if name == "none":
        return NO_CHORD
    if root is None or kind is None:
        return None
    degrees = harmony.findall("degree")
    is_all_in_text = name == "other" or (degrees and all(d.get("print-object") == "no" for d in degrees))
    suffix = plain(kind.get("text", "")) if is_all_in_text else ""
    return chord_name(root, suffix or _suffix(name, degrees), place("bass"))


def _suffix(kind: str, degrees: list[Element]) -> str:
    suffix = _SUFFIX_BY_KIND.get(kind, "")
    for degree in degrees:
        number, alteration = (round(_number(degree.findtext(f"degree-{tag}"))) for tag in ("value", "alter"))
        if degree.findtext("degree-type") == "subtract":
            suffix += f"no{number}"
        elif "sus" in suffix and (number == 7 or (number == 9 and suffix[0] == "7" and not alteration)):
            suffix = f"{number}{suffix.lstrip('7')}"
        elif alteration:
            suffix += ("" if suffix else "add") + f"{'#' if alteration > 0 else 'b'}{number}"
        else:
            suffix += "/9" if number == 9 and suffix.endswith("6") else f"add{number}"
    return suffix
