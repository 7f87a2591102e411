"""Engraved pages as PDF. Matplotlib draws the few kinds of shape that Verovio's SVG holds."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

import numpy as np
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from melodysuite.apps.transcription.notation.engraving import PAPERS, check_paper, paper_pages
from melodysuite.apps.transcription.notation.fonts import Fonts
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.svg import SVG
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.formats.text import printable

_HREF = "{http://www.w3.org/1999/xlink}href"
_PAPER_UNITS_PER_INCH, _POINTS_PER_INCH = 254, 72
_CODES = {"moveTo": Path.MOVETO, "lineTo": Path.LINETO, "qCurveTo": Path.CURVE3, "curveTo": Path.CURVE4}
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
Style = dict[str, str]
# What Verovio leaves to its style sheet.
_CLASS_STYLES: dict[str, Style] = {
    "tempo": {"weight": "bold"},
    "voltaBracket": {"weight": "bold"},
    "dir": {"style": "italic", "weight": "bold"},
    "mNum": {"style": "italic"},
}
_STYLE_ATTRIBUTES = {"font-weight": "weight", "font-style": "style", "fill": "color"}


def write(sheet: Sheet, options: Options) -> bytes:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "Glyph .* missing from")  # `Fonts` says so once, with the remedy.
    inches = tuple(np.array(PAPERS[check_paper(options.paper)]) / _PAPER_UNITS_PER_INCH)
    texts = [sheet.title, sheet.artist, *(lyric.text for lyric in sheet.underlay.values())]
    texts += (section.label for section in sheet.written_sections)
    fonts, file = Fonts("".join(texts)), io.BytesIO()
    metadata = {"Title": printable(sheet.title), "Creator": "melodysuite", "CreationDate": None}
    with PdfPages(
        file, metadata=metadata | ({"Author": printable(sheet.artist)} if sheet.artist else {})
    ) as document:
        for page in paper_pages(sheet, options, fonts.width):
            figure = Figure(figsize=inches)
            _Page(page, figure, fonts).draw()
            document.savefig(figure, bbox_inches=figure.bbox_inches, pad_inches=0)
    fonts.warn_of_missing()
    return file.getvalue()


class _Page:
    def __init__(self, root: Element, figure: Figure, fonts: Fonts) -> None:
        self._figure, self._fonts = figure, fonts
        self._glyphs = {f"#{glyph.get('id')}": glyph for glyph in root.iterfind(f"{SVG}defs/*")}
        self._music = next(root.iterfind(f"{SVG}svg"))
        _, _, width, height = _numbers(self._music.attrib["viewBox"])
        self._to_figure = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + figure.transFigure
        self._points_per_unit = figure.get_figwidth() * _POINTS_PER_INCH / width

    def draw(self) -> None:
        shapes: dict[tuple[str, bool, str], list[tuple[Path, float]]] = {}
        for element, matrix, style in self._walk(self._music, np.eye(3), {"color": "black"}):
            if element.tag == f"{SVG}text":
                self._write(element, matrix, style)
            elif (outline := _outline(element)) is not None:
                dashes = element.get("stroke-dasharray", "")
                is_hollow = element.get("fill") == "none" or float(element.get("fill-opacity", 1)) == 0
                is_filled = not (len(outline) == 2 or dashes or is_hollow)
                shape = outline.transformed(Affine2D(matrix)), float(element.get("stroke-width", 0))
                shapes.setdefault((style["color"], is_filled, dashes), []).append(shape)
        for (colour, is_filled, dashes), alike in shapes.items():
            widths = [width for _, width in alike]
            collection = PathCollection(
                [path for path, _ in alike],
                linewidths=[width * self._points_per_unit for width in widths],
                # Matplotlib counts dashes in widths of the line.
                linestyles=[(0, [n / (widths[0] or 1) for n in _numbers(dashes)])] if dashes else "solid",
                facecolors=colour if is_filled else "none",
                edgecolors=colour,
                transform=self._to_figure,
                snap=False,
            )
            self._figure.add_artist(collection)

    def _walk(
        self, element: Element, matrix: np.ndarray, style: Style
    ) -> Iterator[tuple[Element, np.ndarray, Style]]:
        """Each leaf, with its transform and the style that it inherits."""
        stated = {own: element.get(name, "none") for name, own in _STYLE_ATTRIBUTES.items()}
        style = style | _CLASS_STYLES.get(element.get("class", "").partition(" ")[0], {})
        style |= {name: value for name, value in stated.items() if value not in ("none", "currentColor")}
        for name, arguments in re.findall(r"(translate|scale)\(([^)]*)\)", element.get("transform", "")):
            matrix = matrix @ getattr(Affine2D(), name)(*_numbers(arguments)).get_matrix()
        if element.tag == f"{SVG}use":
            yield from self._walk(self._glyphs[element.attrib[_HREF]], matrix, style)
        elif element.tag in (f"{SVG}g", f"{SVG}svg"):
            for child in element:
                yield from self._walk(child, matrix, style)
        else:
            yield element, matrix, style

    def _write(self, element: Element, matrix: np.ndarray, style: Style) -> None:
        runs = [span for span in element.iter(f"{SVG}tspan") if "font-size" in span.attrib and span.text]
        placed = next((span for span in element.iter() if "y" in span.attrib), None)
        if placed is None or not runs:
            return
        text = "".join(span.text or "" for span in runs)
        x, y, _ = matrix @ [float(placed.get("x", 0)), float(placed.attrib["y"]), 1]
        font = self._fonts.properties(text, style.get("style", "normal"), style.get("weight", "normal"))
        font.set_size(_numbers(runs[0].attrib["font-size"])[0] * self._points_per_unit)
        self._figure.text(
            x,
            y,
            text,
            transform=self._to_figure,
            fontproperties=font,
            color=style["color"],
            horizontalalignment=_ALIGNMENTS[placed.get("text-anchor", "start")],
            parse_math=False,
            usetex=False,
        )


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+(?:e-?\d+)?", text)]


def _outline(element: Element) -> Path | None:
    kind = element.tag.removeprefix(SVG)

    def sizes(*names: str) -> list[float]:
        return [float(element.attrib[name]) for name in names]

    if kind == "path":
        return _parsed(element.attrib["d"])
    if kind in ("polygon", "polyline"):
        return Path(np.reshape(_numbers(element.attrib["points"]), (-1, 2)))
    if kind == "ellipse":
        return Path.unit_circle().transformed(
            Affine2D().scale(*sizes("rx", "ry")).translate(*sizes("cx", "cy"))
        )
    if kind == "rect":
        return Path.unit_rectangle().transformed(
            Affine2D().scale(*sizes("width", "height")).translate(*sizes("x", "y"))
        )
    return None


@lru_cache(maxsize=256)  # The same few glyphs fill a page.
def _parsed(commands: str) -> Path:
    pen = RecordingPen()
    parse_path(commands, pen)
    steps = [(point, _CODES[name]) for name, points in pen.value for point in points]
    return Path([point for point, _ in steps], [code for _, code in steps])
