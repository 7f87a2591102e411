"""The text on Verovio's pages, and the ties that it leaves out. Lengths are in the units of its SVG."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from melodysuite.apps.transcription.notation.heading import Heading
from melodysuite.apps.transcription.notation.lettering import Measurer
from melodysuite.apps.transcription.notation.musicxml_notes import NOT_IN_XML
from melodysuite.apps.transcription.notation.print_score import HalfTie, Overlay, Printed

SVG = "{http://www.w3.org/2000/svg}"
_STAFF_SPACE, _HEAD_WIDTH = 180, 215
_TITLE_SIZE, _CREDIT_SIZE, _REMARK_SIZE = 760, 400, 330
# In ems of the words.
_WORD_SPACE, _HYPHEN_ROOM, _HYPHEN_LENGTH, _HYPHEN_HEIGHT, _HYPHEN_SPACING = 0.3, 0.3, 0.28, 0.24, 7.0
_LINE_THICKNESS = 18
_BOLD = {"font-weight": "bold"}
_DOUBTFUL = {"font-style": "italic", "fill": "#555555"}
# Verovio sets signs within text in a music font, which only browsers can embed. These are in ordinary fonts.
_PLAIN_SIGNS = str.maketrans(
    {
        "\ueca3": "half note",
        "\ueca5": "♩",
        "\ueca7": "♪",
        "\uecb7": ".",
        "\uea64": "♭",
        "\uea65": "♮",
        "\uea66": "♯",
    }
)
_MUSIC_TEXT_SHRINK = 0.56

ElementTree.register_namespace("", SVG[1:-1])
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


@dataclass
class _Item:
    """A syllable, or a verse's number, in a row of words."""

    group: Element
    text: str
    middle: float
    width: float
    printed: Printed | None = None
    held_until: float | None = None


def finish(pages: Sequence[str], overlay: Overlay, heading: Heading, measure: Measurer) -> list[Element]:
    roots, labels = list(map(ElementTree.fromstring, pages)), iter(overlay.labels)
    for number, root in enumerate(roots, 1):
        _tidy(root)
        for mark in groups(root, "reh"):
            _set_label(mark, next(labels))
        for bar in (each for each in groups(root, "measure") if each.get("id") in overlay.long_rests):
            _draw_long_rest(bar, overlay.long_rests[bar.attrib["id"]])
        for system in groups(root, "system"):
            notes = {note.get("id"): note for note in groups(system, "note")}
            _set_words(system, notes, overlay.syllables, measure)
            for tie in (each for each in overlay.half_ties if each.head in notes):
                _draw_half_tie(notes[tie.head], tie)
        _set_heading(root, heading, number, measure)
    return roots


def groups(parent: Element, kind: str) -> list[Element]:
    return [each for each in parent.iter(f"{SVG}g") if each.get("class", "").partition(" ")[0] == kind]


def staff_span(parent: Element) -> tuple[float, float]:
    """The left and the right end of the staff lines in a bar or a line of bars."""
    lines = [staff.find(f"{SVG}path") for staff in groups(parent, "staff")]
    ends = [
        float(x) for line in lines if line is not None for x in re.findall(r"[ML](-?\d+)", line.attrib["d"])
    ]
    return min(ends), max(ends)


def _tidy(root: Element) -> None:
    for parent in root.iter(f"{SVG}g"):
        # Marks for editors, hidden only by a style sheet that many viewers ignore.
        for mark in [each for each in parent if "placeholder" in each.get("class", "")]:
            parent.remove(mark)
    for span in root.iter(f"{SVG}tspan"):
        if span.get("font-family") == "Leipzig":
            del span.attrib["font-family"]
            span.text = (span.text or "").translate(_PLAIN_SIGNS)
            span.set("font-size", f"{round(_size(span) * _MUSIC_TEXT_SHRINK)}px")


def _size(element: Element) -> float:
    return max(float(each.get("font-size", "0px").removesuffix("px")) for each in element.iter())


def _write(
    parent: Element, text: str, x: float, y: float, size: float, anchor: str, style: dict[str, str]
) -> None:
    element = SubElement(
        parent, f"{SVG}text", {"x": f"{x:.0f}", "y": f"{y:.0f}", "text-anchor": anchor, **style}
    )
    SubElement(element, f"{SVG}tspan", {"font-size": f"{size:.0f}px"}).text = NOT_IN_XML.sub(" ", text)


def _rule(parent: Element, left: float, right: float, y: float, height: float = _LINE_THICKNESS) -> None:
    sides = {"x": left, "y": y, "width": right - left, "height": height}
    SubElement(parent, f"{SVG}rect", {name: f"{value:.0f}" for name, value in sides.items()})


def _set_label(mark: Element, label: str) -> None:
    box, text = mark.find(f"{SVG}rect"), mark.find(f"{SVG}text")
    if box is not None and text is not None:
        mark.remove(text)
        middle = float(box.attrib["x"]) + float(box.attrib["width"]) / 2
        _write(mark, label, middle, float(text.attrib["y"]), _size(text), "middle", _BOLD)


def _head_place(note: Element) -> tuple[float, float]:
    return _glyph_place(groups(note, "notehead")[0])


def _glyph_place(group: Element) -> tuple[float, float]:
    x, y = re.findall(r"-?[\d.]+", next(group.iter(f"{SVG}use")).attrib["transform"])[:2]
    return float(x), float(y)


def _set_words(
    system: Element, notes: dict[str | None, Element], syllables: Sequence[Printed], measure: Measurer
) -> None:
    rows: dict[int, list[_Item]] = defaultdict(list)
    baselines, size, (left, right) = {}, 0.0, staff_span(system)
    for note in notes.values():
        for verse in groups(note, "verse"):
            text = next(verse.iter(f"{SVG}text"))
            baselines[int(verse.attrib["data-n"])], size = float(text.attrib["y"]), _size(text)
            note.remove(verse)
    for printed in (each for each in syllables if each.head in notes):
        sung, row, (x, _) = printed.sung, rows[printed.sung.verse], _head_place(notes[printed.head])
        if not sung.text:
            if row and row[-1].held_until:
                row[-1].held_until = x + _HEAD_WIDTH
            continue
        width = measure(sung.text) * size
        # A syllable that is held starts under its note. Any other is centred there.
        middle = (
            max(x + width / 2 - _HEAD_WIDTH / 4, x + _HEAD_WIDTH / 2) if sung.is_held else x + _HEAD_WIDTH / 2
        )
        before = row[-1].printed if row else None
        if sung.number and (before is None or before.sung.number != sung.number):
            room = (measure(sung.number) + _WORD_SPACE) * size
            place = (
                left + room / 2
                if not row and middle < left + (right - left) / 4
                else middle - (width + room) / 2
            )
            row.append(
                _Item(SubElement(system, f"{SVG}g", {"class": "verseNumber"}), sung.number, place, room)
            )
        group = SubElement(
            SubElement(notes[printed.head], f"{SVG}g", {"class": "verse"}), f"{SVG}g", {"class": "syl"}
        )
        row.append(_Item(group, sung.text, middle, width, printed, right if sung.is_held else None))
    for verse, row in rows.items():
        if row:
            _spread(row, left, right + _STAFF_SPACE, size)
            _write_row(row, baselines[verse], size)


def _spread(row: list[_Item], left: float, right: float, size: float) -> None:
    """Move the syllables as little as parts them: an isotonic regression of what is left of their places."""
    joins = [bool(item.printed and item.printed.sung.joins_next) for item in row]
    steps = [
        (a.width + b.width) / 2 + size * (_HYPHEN_ROOM if join else _WORD_SPACE)
        for (a, b), join in zip(pairwise(row), joins, strict=False)
    ]
    packed = np.cumsum([0, *steps])
    pools: list[list[float]] = []
    for item, taken in zip(row, packed, strict=True):
        pools.append([item.middle - taken])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    free = np.concatenate([np.full(len(pool), np.mean(pool)) for pool in pools])
    free = np.maximum(np.minimum(free, right - packed[-1] - row[-1].width / 2), left + row[0].width / 2)
    for item, middle in zip(row, (free + packed).tolist(), strict=True):
        item.middle = middle


def _write_row(row: list[_Item], y: float, size: float) -> None:
    for item, following in zip(row, [*row[1:], None], strict=True):
        sung, end = item.printed and item.printed.sung, item.middle + item.width / 2
        _write(
            item.group, item.text, item.middle, y, size, "middle", _DOUBTFUL if sung and sung.doubtful else {}
        )
        next_start = following.middle - following.width / 2 if following else end + size * 0.6
        if sung and sung.joins_next:
            for start, stop in _hyphens(end, next_start, size):
                _rule(item.group, start, stop, y - _HYPHEN_HEIGHT * size)
        elif item.held_until:
            stop = min(item.held_until, next_start - _WORD_SPACE * size) if following else item.held_until
            if stop - end > size / 2:
                _rule(item.group, end + size / 10, stop, y)


def _hyphens(left: float, right: float, size: float) -> Iterator[tuple[float, float]]:
    count = 1 + int((right - left) / (_HYPHEN_SPACING * size))
    half = min(_HYPHEN_LENGTH * size, 0.7 * (right - left)) / 2
    for middle in left + (right - left) * (np.arange(count) + 0.5) / count:
        yield middle - half, middle + half


def _draw_half_tie(note: Element, tie: HalfTie) -> None:
    """It curves away from the stem."""
    x, y = _head_place(note)
    stems = [path.attrib["d"] for stem in groups(note, "stem") for path in stem.findall(f"{SVG}path")]
    side = -1 if stems and float(stems[0].split()[-1]) > y else 1
    start = x + _HEAD_WIDTH + _STAFF_SPACE / 6 if tie.leads_on else x - _STAFF_SPACE * 1.6
    height, half = y + side * _STAFF_SPACE / 2, _STAFF_SPACE * 0.75
    curve = f"M{start:.0f},{height:.0f} q{half:.0f},{side * half:.0f} {2 * half:.0f},0"
    style = {"fill": "none", "stroke": "currentColor", "stroke-width": "24"}
    dashes = {"stroke-dasharray": "60 45"} if tie.is_dashed else {}
    SubElement(SubElement(note, f"{SVG}g", {"class": "tie"}), f"{SVG}path", {"d": curve, **style, **dashes})


def _draw_long_rest(bar: Element, count: int) -> None:
    (rest,), (fermata,), (staff,) = (groups(bar, kind) for kind in ("mRest", "fermata", "staff"))
    middle = _glyph_place(rest)[0] + _HEAD_WIDTH / 2
    top = float(next(staff.iter(f"{SVG}path")).attrib["d"].split()[1])
    reach = max(staff_span(bar)[1] - middle - 1.6 * _STAFF_SPACE, _STAFF_SPACE)
    bar.remove(fermata)
    rest.clear()
    rest.set("class", "multiRest")
    _rule(rest, middle - reach, middle + reach, top + 1.6 * _STAFF_SPACE, 0.8 * _STAFF_SPACE)
    for end in (middle - reach, middle + reach):
        _rule(rest, end - _LINE_THICKNESS, end + _LINE_THICKNESS, top + _STAFF_SPACE, 2 * _STAFF_SPACE)
    _write(
        rest,
        str(count),
        middle,
        top - _STAFF_SPACE / 3,
        2.8 * _STAFF_SPACE,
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
            _write(head, text, x, y, min(size, share * width / max(measure(text), 1)), anchor, style)

    if page > 1:
        line(str(page), 1, -_STAFF_SPACE, _CREDIT_SIZE, "end")
        return
    line(heading.title, 0.95, _TITLE_SIZE * 0.7, _TITLE_SIZE, "middle")
    y = _TITLE_SIZE * 0.9 + _CREDIT_SIZE
    _write(SubElement(head, f"{SVG}g", {"class": "tempo"}), heading.tempo, 0, y, _CREDIT_SIZE, "start", _BOLD)
    line(heading.voice, 0.38, y, _CREDIT_SIZE, "middle")
    line(heading.artist, 0.3, y, _CREDIT_SIZE, "end")
    for remark in heading.remarks:
        y += _CREDIT_SIZE * 1.1
        line(remark, 1, y, _REMARK_SIZE, "start", **{"font-style": "italic"})
