"""A sheet engraved by Verovio, as one long SVG page or as pages of paper."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cache
from importlib.resources import files
from typing import Any
from xml.etree.ElementTree import Element, fromstring, tostring

from melodysuite.apps.transcription.notation.bars import Bar, gathered
from melodysuite.apps.transcription.notation.finishing import finish
from melodysuite.apps.transcription.notation.folding import ways_to_print
from melodysuite.apps.transcription.notation.heading import heading_of
from melodysuite.apps.transcription.notation.instruments import part_for
from melodysuite.apps.transcription.notation.lettering import Measurer, likely_width
from melodysuite.apps.transcription.notation.line_breaks import in_lines, parted_at_phrases
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.print_score import Overlay, PrintWriter
from melodysuite.apps.transcription.notation.svg import groups, staff_span
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.errors import MelodySuiteError, UsageError

# Width and height in tenths of a millimetre, which are Verovio's units when a staff is 7.2 mm high.
PAPERS = {"a4": (2100, 2970), "letter": (2159, 2794)}
_MARGIN, _STAFF_MILLIMETRES = 115, 7.2
# From that of a songbook to that of a hymn book, whose words are in 9 points. A smaller one must save a page.
STAFF_SIZES = (6.5, 6.0, 5.6, 5.2)
_MOST_BARS_TO_SQUEEZE = 400  # A longer piece takes several pages in any case.
_LINE_COST = 0.3  # While there is room.
_FULL_WITHOUT_WORDS = 0.85  # With no words to hold them apart, the notes of a full line are cramped.
_MOST_SPREAD = 0.2  # The share of a page by which its lines are drawn apart, if there is room.
_OLDEST_VEROVIO = 6  # Earlier ones place their glyphs in a way that the PDF and the words cannot follow.
_LONGEST_PAGE, _SCREEN_MARGIN, _SVG_UNITS = 60000, 50, 10
_PIXELS_PER_UNIT = 0.45
_NARROWEST_PIXELS, _WIDEST_PIXELS = 200, 10000
# What opens each line, in Verovio's units.
_CLEF_WIDTH, _ACCIDENTAL_WIDTH, _TIME_WIDTH = 75, 20, 50
_BAR_LINE_WIDTH = 15
_OPTIONS = {
    "footer": "none",
    "header": "encoded",
    "svgViewBox": True,
    "svgAdditionalAttribute": ["verse@n"],
    "xmlIdSeed": 1,
    "smuflTextFont": "none",
    "spacingSystem": 3,
    "spacingStaff": 4,
    "spacingLinear": 0.22,
    "spacingNonLinear": 0.57,
    "graceFactor": 0.7,
    "lyricSize": 4.8,
    "lyricVerseCollapse": True,
    "minLastJustification": 0.6,
    "multiRestStyle": "block",
}


def require_verovio() -> Any:
    try:
        import verovio
    except ImportError as error:
        raise MelodySuiteError(
            "SVG and PDF need Verovio, which is not installed; run `pip install verovio`, or write MusicXML"
        ) from error
    if int(verovio.toolkit(False).getVersion().partition(".")[0]) < _OLDEST_VEROVIO:
        raise MelodySuiteError(
            f"SVG and PDF need Verovio {_OLDEST_VEROVIO} or later; run `pip install -U verovio`"
        )
    return verovio


def check_paper(paper: str) -> str:
    if paper.lower() not in PAPERS:
        raise UsageError(f"unknown paper {paper!r}; use {' or '.join(PAPERS)}")
    return paper.lower()


def write(sheet: Sheet, options: Options) -> str:
    """The whole score on one page. On a screen of a given width no bar is parted between two lines."""
    width = options.width
    if width is not None and not _NARROWEST_PIXELS <= width <= _WIDEST_PIXELS:
        raise UsageError(f"width {width} is out of range; use {_NARROWEST_PIXELS} to {_WIDEST_PIXELS} pixels")
    if width is None:  # It will be printed, so it has the lines that it would have on paper.
        engraver, staff = _fitted(sheet, options, likely_width)
        units, _, margin, line_cost = _paper_units(options.paper, staff)
    else:
        engraver = _Engraver(
            sheet, next(ways_to_print(sheet, options)), options, likely_width, parts_bars=False
        )
        units, margin, line_cost = round(width / _PIXELS_PER_UNIT), _SCREEN_MARGIN, 1.0
    if engraver.lay_out(units, _LONGEST_PAGE, margin, line_cost, adjustPageHeight=True) > 1:
        raise MelodySuiteError("the score is too long for one SVG page; write PDF or MusicXML instead")
    return tostring(engraver.pages()[0], encoding="unicode")


def paper_pages(sheet: Sheet, options: Options, measure: Measurer = likely_width) -> list[Element]:
    engraver, staff = _fitted(sheet, options, measure)
    engraver.lay_out(
        *_paper_units(options.paper, staff), justifyVertically=True, justificationMaxVertical=_MOST_SPREAD
    )
    return engraver.pages()


def _fitted(sheet: Sheet, options: Options, measure: Measurer) -> tuple[_Engraver, float]:
    """Of all that take the fewest pages, the plainest way to write the sheet, and then the largest staff."""
    ways = (
        _Engraver(sheet, bars, options, measure, parts_bars=True) for bars in ways_to_print(sheet, options)
    )

    @cache
    def pages(engraver: _Engraver, staff: float) -> int:
        return engraver.lay_out(*_paper_units(options.paper, staff))

    best, largest, smallest = next(ways), STAFF_SIZES[0], STAFF_SIZES[-1]
    if len(sheet.bars) > _MOST_BARS_TO_SQUEEZE or pages(best, largest) == 1:
        return best, largest
    while pages(best, smallest) > 1 and (shorter := next(ways, None)):
        best = shorter if pages(shorter, smallest) < pages(best, smallest) else best
    return best, next(staff for staff in STAFF_SIZES if pages(best, staff) <= pages(best, smallest))


def _paper_units(paper: str, staff: float) -> tuple[int, int, int, float]:
    """Width, height, margin, and the cost of a line, which is dear once the staff has had to shrink."""
    width, height, margin = (
        round(side * _STAFF_MILLIMETRES / staff) for side in (*PAPERS[check_paper(paper)], _MARGIN)
    )
    return width, height, margin, _LINE_COST if staff == STAFF_SIZES[0] else 1.0


class _Engraver:
    def __init__(
        self, sheet: Sheet, bars: Sequence[Bar], options: Options, measure: Measurer, *, parts_bars: bool
    ) -> None:
        verovio = require_verovio()
        verovio.enableLog(verovio.LOG_OFF)
        # Verovio's default font folder is set only for the thread that imported it.
        self._toolkit = verovio.toolkit(False)
        self._toolkit.setResourcePath(str(files("verovio") / "data"))
        self._sheet, self._measure, bars = sheet, measure, gathered(bars)
        self._heading = heading_of(sheet, bars, part_for(options.instrument, sheet.transpose))
        self._pieces = parted_at_phrases(bars) if parts_bars else bars
        self._overlay = Overlay()
        self._opening = _CLEF_WIDTH + _ACCIDENTAL_WIDTH * max(abs(bar.key.sharps) for bar in bars)
        self._widths = self._natural_widths()

    def _natural_widths(self) -> list[float]:
        """Of each piece on one endless line, without the clef and key."""
        self._load(self._pieces, (), breaks="none")
        bars = groups(fromstring(self._toolkit.renderToSVG(1)), "measure")
        spans = {bar.get("id"): staff_span(bar) for bar in bars}
        widths = [(right - left) / _SVG_UNITS for left, right in (spans[bar.id] for bar in self._pieces)]
        # A bar that is whole again needs no room for the bar line that parted it.
        widths = [
            own - _BAR_LINE_WIDTH * bar.is_remainder for own, bar in zip(widths, self._pieces, strict=True)
        ]
        return [max(widths[0] - self._opening, _TIME_WIDTH), *widths[1:]]

    def lay_out(self, width: int, height: int, margin: int, line_cost: float, **options: Any) -> int:
        """Returns the number of pages."""
        room = (width - 2 * margin - self._opening) * (1 if self._sheet.underlay else _FULL_WITHOUT_WORDS)
        bars, line_starts = in_lines(self._pieces, [own / room for own in self._widths], line_cost)
        margins = {f"pageMargin{side}": margin for side in ("Top", "Bottom", "Left", "Right")}
        # Where no line is said to end, Verovio would choose the breaks itself.
        self._load(bars, line_starts, breaks="line", pageWidth=width, pageHeight=height, **margins, **options)
        return self._toolkit.getPageCount()

    def pages(self) -> list[Element]:
        drawn = [self._toolkit.renderToSVG(number + 1) for number in range(self._toolkit.getPageCount())]
        return finish(drawn, self._overlay, self._heading, self._measure)

    def _load(self, bars: Sequence[Bar], line_starts: Collection[int], **options: Any) -> None:
        writer = PrintWriter(self._sheet, bars, line_starts, self._measure, 3 + len(self._heading.remarks))
        self._toolkit.resetOptions()
        self._toolkit.setOptions({**_OPTIONS, **options})
        if not self._toolkit.loadData(writer.text()):
            raise MelodySuiteError("Verovio could not engrave the score; write MusicXML instead")
        self._overlay = writer.overlay
