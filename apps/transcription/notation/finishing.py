"""What is drawn over Verovio's pages: the heading, labels, long rests, words and half ties."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from melodysuite.apps.transcription.notation.heading import Heading
from melodysuite.apps.transcription.notation.lettering import Measurer
from melodysuite.apps.transcription.notation.print_score import HalfTie, Overlay
from melodysuite.apps.transcription.notation.svg import (
    HEAD_WIDTH,
    LINE_THICKNESS,
    STAFF_SPACE,
    SVG,
    draw_rule,
    glyph_place,
    groups,
    head_place,
    staff_span,
    staff_top,
    text_size,
    write_text,
)
from melodysuite.apps.transcription.notation.word_setting import set_words

_TITLE_SIZE, _CREDIT_SIZE, _REMARK_SIZE = 760, 400, 330
_BOLD, _ITALIC = {"font-weight": "bold"}, {"font-style": "italic"}
_SMALL_NOTE_COLOUR = "#1f5fbf"  # A printer without colour makes it a grey that is still easy to read.
# Verovio sets signs within text in a music font, which only browsers can embed. These are in ordinary fonts.
_PLAIN_SIGNS = str.maketrans({"\ueca3": "half note", "\ueca5": "♩", "\ueca7": "♪", "\uecb7": "."})
_MUSIC_TEXT_SHRINK = 0.56


def finish(pages: Sequence[str], overlay: Overlay, heading: Heading, measure: Measurer) -> list[Element]:
    roots = list(map(ElementTree.fromstring, pages))
    labels, chords = iter(overlay.labels), iter(overlay.chords)
    for number, root in enumerate(roots, 1):
        _tidy(root)
        for mark in groups(root, "reh"):
            _set_label(mark, next(labels))
        for mark in groups(root, "harm"):
            _set_chord(mark, next(chords))
        for bar in (each for each in groups(root, "measure") if each.get("id") in overlay.long_rests):
            _draw_long_rest(bar, overlay.long_rests[bar.attrib["id"]])
        for system in groups(root, "system"):
            notes = {note.get("id"): note for note in groups(system, "note")}
            set_words(system, notes, overlay.syllables, measure)
            _number_first_bar(system)
            for tie in (each for each in overlay.half_ties if each.head in notes):
                _draw_half_tie(notes[tie.head], tie)
        _set_heading(root, heading, number, measure)
    return roots


def _tidy(root: Element) -> None:
    for parent in root.iter(f"{SVG}g"):
        # Marks for editors, hidden only by a style sheet that many viewers ignore.
        for mark in [each for each in parent if "placeholder" in each.get("class", "")]:
            parent.remove(mark)
    for voices in (groups(staff, "layer") for staff in groups(root, "staff")):
        for small in voices[1:]:
            small.attrib |= {"color": _SMALL_NOTE_COLOUR, "fill": _SMALL_NOTE_COLOUR}
    for span in root.iter(f"{SVG}tspan"):
        if span.get("font-family") == "Leipzig":
            del span.attrib["font-family"]
            span.text = (span.text or "").translate(_PLAIN_SIGNS)
            span.set("font-size", f"{round(text_size(span) * _MUSIC_TEXT_SHRINK)}px")


def _set_label(mark: Element, label: str) -> None:
    box, text = mark.find(f"{SVG}rect"), mark.find(f"{SVG}text")
    if box is not None and text is not None:
        mark.remove(text)
        middle = float(box.attrib["x"]) + float(box.attrib["width"]) / 2
        write_text(mark, label, middle, float(text.attrib["y"]), text_size(text), "middle", _BOLD)


def _set_chord(mark: Element, name: str) -> None:
    text = next(mark.iter(f"{SVG}text"))
    mark.remove(text)
    write_text(mark, name, float(text.attrib["x"]), float(text.attrib["y"]), text_size(text), "start", {})


def _number_first_bar(system: Element) -> None:
    """Verovio leaves the number out where a section's label stands."""
    bar = groups(system, "measure")[0]
    number = int(bar.attrib["id"].removeprefix("m").partition("-")[0])
    if number > 1 and not groups(bar, "mNum"):
        place = staff_span(bar)[0], staff_top(bar) - 1.2 * STAFF_SPACE
        write_text(
            SubElement(bar, f"{SVG}g", {"class": "mNum"}), str(number), *place, _REMARK_SIZE, "end", _ITALIC
        )


def _draw_half_tie(note: Element, tie: HalfTie) -> None:
    """It curves away from the stem."""
    x, y = head_place(note)
    stems = [path.attrib["d"] for stem in groups(note, "stem") for path in stem.findall(f"{SVG}path")]
    side = -1 if stems and float(stems[0].split()[-1]) > y else 1
    start = x + HEAD_WIDTH + STAFF_SPACE / 6 if tie.leads_on else x - STAFF_SPACE * 1.6
    height, half = y + side * STAFF_SPACE / 2, STAFF_SPACE * 0.75
    curve = f"M{start:.0f},{height:.0f} q{half:.0f},{side * half:.0f} {2 * half:.0f},0"
    style = {"fill": "none", "stroke": "currentColor", "stroke-width": "24"}
    dashes = {"stroke-dasharray": "60 45"} if tie.is_dashed else {}
    SubElement(SubElement(note, f"{SVG}g", {"class": "tie"}), f"{SVG}path", {"d": curve, **style, **dashes})


def _draw_long_rest(bar: Element, count: int) -> None:
    (rest,), (fermata,) = groups(bar, "mRest"), groups(bar, "fermata")
    middle = glyph_place(rest)[0] + HEAD_WIDTH / 2
    top = staff_top(bar)
    reach = max(staff_span(bar)[1] - middle - 1.6 * STAFF_SPACE, STAFF_SPACE)
    bar.remove(fermata)
    rest.clear()
    rest.set("class", "multiRest")
    draw_rule(rest, middle - reach, middle + reach, top + 1.6 * STAFF_SPACE, 0.8 * STAFF_SPACE)
    for end in (middle - reach, middle + reach):
        draw_rule(rest, end - LINE_THICKNESS, end + LINE_THICKNESS, top + STAFF_SPACE, 2 * STAFF_SPACE)
    write_text(
        rest,
        str(count),
        middle,
        top - STAFF_SPACE / 3,
        2.4 * STAFF_SPACE,
        "middle",
        _BOLD,
    )


def _set_heading(root: Element, heading: Heading, page: int, measure: Measurer) -> None:
    (margin,) = groups(root, "page-margin")
    for old in groups(margin, "pgHead"):
        margin.remove(old)
    head = SubElement(margin, f"{SVG}g", {"class": "pgHead"})
    page_width = float(next(root.iterfind(f"{SVG}svg")).attrib["viewBox"].split()[2])
    width = page_width - 2 * float(re.findall(r"[\d.]+", margin.attrib["transform"])[0])

    def line(text: str, share: float, y: float, size: float, anchor: str, **style: str) -> None:
        if text:
            x = {"start": 0, "middle": width / 2, "end": width}[anchor]
            write_text(head, text, x, y, min(size, share * width / max(measure(text), 1)), anchor, style)

    if page > 1:
        line(str(page), 1, -STAFF_SPACE, _CREDIT_SIZE, "end")
        return
    line(heading.title, 0.95, _TITLE_SIZE * 0.7, _TITLE_SIZE, "middle")
    y = _TITLE_SIZE * 0.9 + _CREDIT_SIZE
    write_text(
        SubElement(head, f"{SVG}g", {"class": "tempo"}), heading.tempo, 0, y, _CREDIT_SIZE, "start", _BOLD
    )
    line(heading.voice, 0.38, y, _CREDIT_SIZE, "middle")
    line(heading.artist, 0.3, y, _CREDIT_SIZE, "end")
    for remark in heading.remarks:
        y += _CREDIT_SIZE * 1.1
        line(remark, 1, y, _REMARK_SIZE, "start", **_ITALIC)
