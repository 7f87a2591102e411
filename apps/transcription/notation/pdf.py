"""Engraved pages as PDF. Matplotlib draws the few kinds of shape that Verovio's SVG holds."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from melodysuite.apps.transcription.notation.engraving import PAPERS, check_paper, paper_pages
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.formats.text import printable

_SVG, _HREF = "{http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xlink}href"
_PAPER_UNITS_PER_INCH, _POINTS_PER_INCH = 254, 72
_CODES = {"moveTo": Path.MOVETO, "lineTo": Path.LINETO, "qCurveTo": Path.CURVE3, "curveTo": Path.CURVE4}
# Both come with Matplotlib. The first has the widths of Times, for which Verovio leaves room.
_FONTS = ("STIXGeneral", "DejaVu Sans")
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
_TEXT_STYLES: dict[str, dict[str, str]] = {"tempo": {"weight": "bold"}, "mNum": {"style": "italic"}}


def write(sheet: Sheet, options: Options) -> bytes:
    return to_pdf(sheet, check_paper(options.paper))


def to_pdf(sheet: Sheet, paper: str) -> bytes:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "Glyph .* missing from")
    file = io.BytesIO()
    metadata = {"Title": printable(sheet.title), "Creator": "melodysuite", "CreationDate": None}
    with PdfPages(file, metadata=metadata) as document:
        for svg in paper_pages(sheet, paper):
            figure = Figure(figsize=tuple(np.array(PAPERS[paper]) / _PAPER_UNITS_PER_INCH))
            _Page(ElementTree.fromstring(svg), figure).draw()
            document.savefig(figure, bbox_inches=figure.bbox_inches, pad_inches=0)
    return file.getvalue()


class _Page:
    def __init__(self, root: Element, figure: Figure) -> None:
        self._figure = figure
        self._glyphs = {f"#{glyph.get('id')}": glyph for glyph in root.iterfind(f"{_SVG}defs/*")}
        self._music = next(root.iterfind(f"{_SVG}svg"))
        _, _, width, height = _numbers(self._music.attrib["viewBox"])
        self._to_figure = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + figure.transFigure
        self._points_per_unit = figure.get_figwidth() * _POINTS_PER_INCH / width

    def draw(self) -> None:
        filled: list[tuple[Path, float]] = []
        stroked: list[tuple[Path, float]] = []
        for element, matrix, group in self._walk(self._music, np.eye(3), ""):
            if element.tag == f"{_SVG}text":
                self._write(element, matrix, group)
            elif (outline := _outline(element)) is not None:
                shape = outline.transformed(Affine2D(matrix)), float(element.get("stroke-width", 0))
                is_line = (
                    len(outline) == 2 or element.get("fill") == "none" or "stroke-dasharray" in element.attrib
                )
                (stroked if is_line else filled).append(shape)
        for shapes, colour in ((filled, "black"), (stroked, "none")):
            collection = PathCollection(
                [path for path, _ in shapes],
                linewidths=[width * self._points_per_unit for _, width in shapes],
                facecolors=colour,
                edgecolors="black",
                transform=self._to_figure,
                snap=False,
            )
            self._figure.add_artist(collection)

    def _walk(
        self, element: Element, matrix: np.ndarray, group: str
    ) -> Iterator[tuple[Element, np.ndarray, str]]:
        """Each leaf, with its transform and the class of the group that holds it."""
        for name, arguments in re.findall(r"(translate|scale)\(([^)]*)\)", element.get("transform", "")):
            matrix = matrix @ getattr(Affine2D(), name)(*_numbers(arguments)).get_matrix()
        if element.tag == f"{_SVG}use":
            yield from self._walk(self._glyphs[element.attrib[_HREF]], matrix, group)
        elif element.tag in (f"{_SVG}g", f"{_SVG}svg"):
            for child in element:
                yield from self._walk(child, matrix, element.get("class", group))
        else:
            yield element, matrix, group

    def _write(self, element: Element, matrix: np.ndarray, group: str) -> None:
        runs = [span for span in element.iter(f"{_SVG}tspan") if "font-size" in span.attrib and span.text]
        placed = next((span for span in element.iter() if "y" in span.attrib), None)
        if placed is None or not runs:
            return
        text = "".join(span.text or "" for span in runs)
        x, y, _ = matrix @ [float(placed.get("x", 0)), float(placed.attrib["y"]), 1]
        self._figure.text(
            x,
            y,
            text,
            transform=self._to_figure,
            size=_numbers(runs[0].attrib["font-size"])[0] * self._points_per_unit,
            family=_fonts_for(text),
            horizontalalignment=_ALIGNMENTS[placed.get("text-anchor", "start")],
            color="black",
            parse_math=False,
            usetex=False,
        ).set(**_TEXT_STYLES.get(group.partition(" ")[0], {}))


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+(?:e-?\d+)?", text)]


def _outline(element: Element) -> Path | None:
    kind = element.tag.removeprefix(_SVG)

    def sizes(*names: str) -> list[float]:
        return [float(element.attrib[name]) for name in names]

    if kind == "path":
        outline = _parsed(element.attrib["d"])
        return _dashed(outline, *_numbers(dashes)) if (dashes := element.get("stroke-dasharray")) else outline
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


def _parsed(commands: str) -> Path:
    pen = RecordingPen()
    parse_path(commands, pen)
    steps = [(point, _CODES[name]) for name, points in pen.value for point in points]
    return Path([point for point, _ in steps], [code for _, code in steps])


def _dashed(line: Path, dash: float, gap: float) -> Path:
    start, end = np.asarray(line.vertices)
    length = max(float(np.linalg.norm(end - start)), dash)
    along = (np.arange(0, length, dash + gap)[:, None] + [0, dash]).reshape(-1, 1) / length
    return Path(start + along * (end - start), [Path.MOVETO, Path.LINETO] * (len(along) // 2))


@cache
def _characters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def _fonts_for(text: str) -> list[str]:
    """Our own fonts, and then any of the system's that a title in another script needs."""
    names, missing = list(_FONTS), set(map(ord, text))
    for name in _FONTS:
        missing -= _characters(font_manager.findfont(font_manager.FontProperties(family=[name])))
    for font in font_manager.fontManager.ttflist:
        if missing and "Last Resort" not in font.name and missing & _characters(font.fname):
            names.append(font.name)
            missing -= _characters(font.fname)
    return names
