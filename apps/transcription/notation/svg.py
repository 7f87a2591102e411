"""Finding things in Verovio's SVG, and adding to it. Lengths are in its units."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from melodysuite.apps.transcription.notation.musicxml_notes import NOT_IN_XML

SVG = "{http://www.w3.org/2000/svg}"
STAFF_SPACE, HEAD_WIDTH, LINE_THICKNESS = 180, 215, 18

ElementTree.register_namespace("", SVG[1:-1])
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


def groups(parent: Element, kind: str) -> list[Element]:
    return [each for each in parent.iter(f"{SVG}g") if each.get("class", "").partition(" ")[0] == kind]


def staff_span(parent: Element) -> tuple[float, float]:
    """The left and the right end of the staff lines in a bar or a line of bars."""
    lines = [staff.find(f"{SVG}path") for staff in groups(parent, "staff")]
    ends = [
        float(x) for line in lines if line is not None for x in re.findall(r"[ML](-?\d+)", line.attrib["d"])
    ]
    return min(ends), max(ends)


def text_size(element: Element) -> float:
    return max(float(each.get("font-size", "0px").removesuffix("px")) for each in element.iter())


def write_text(
    parent: Element, text: str, x: float, y: float, size: float, anchor: str, style: dict[str, str]
) -> None:
    element = SubElement(
        parent, f"{SVG}text", {"x": f"{x:.0f}", "y": f"{y:.0f}", "text-anchor": anchor, **style}
    )
    SubElement(element, f"{SVG}tspan", {"font-size": f"{size:.0f}px"}).text = NOT_IN_XML.sub(" ", text)


def draw_rule(parent: Element, left: float, right: float, y: float, height: float = LINE_THICKNESS) -> None:
    sides = {"x": left, "y": y, "width": right - left, "height": height}
    SubElement(parent, f"{SVG}rect", {name: f"{value:.0f}" for name, value in sides.items()})


def head_place(note: Element) -> tuple[float, float]:
    return glyph_place(groups(note, "notehead")[0])


def glyph_place(group: Element) -> tuple[float, float]:
    x, y = re.findall(r"-?[\d.]+", next(group.iter(f"{SVG}use")).attrib["transform"])[:2]
    return float(x), float(y)


def staff_top(parent: Element) -> float:
    return float(next(groups(parent, "staff")[0].iter(f"{SVG}path")).attrib["d"].split()[1])
