"""A sheet engraved by Verovio, as one long SVG page or as pages of paper."""

import re
from importlib.resources import files
from typing import Any
from unicodedata import east_asian_width
from xml.etree.ElementTree import tostring

from melodysuite.apps.transcription.notation.musicxml import score_element
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.errors import MelodySuiteError, UsageError

# Width and height in tenths of a millimetre.
PAPERS = {"a4": (2100, 2970), "letter": (2159, 2794)}
_MARGIN = 130
# On paper, Verovio's units are shrunk by this much, which makes a staff 6.5 mm high.
_PRINT_SCALE = 0.9
_LONGEST_PAGE = 60000
_PIXELS_PER_UNIT = 0.45
_NARROWEST_PIXELS, _WIDEST_PIXELS = 200, 10000
_OPTIONS = {
    "footer": "none",
    "svgViewBox": True,
    "xmlIdSeed": 1,
    "smuflTextFont": "none",
    "spacingSystem": 6,
    "multiRestStyle": "block",
}
# Verovio sets signs within text in a music font, which only browsers can embed. These are in ordinary fonts.
_PLAIN_SIGNS = {
    "\ueca3": "half note",
    "\ueca5": "♩",
    "\ueca7": "♪",
    "\uecb7": ".",
    "\uea64": "♭",
    "\uea65": "♮",
    "\uea66": "♯",
}
_MUSIC_TEXT = re.compile(r'<tspan font-family="Leipzig" font-size="(\d+)px">([^<]*)')
_MUSIC_TEXT_SHRINK = 0.56
# Verovio lifts the tempo over a chord symbol only if they would overlap in its own, narrower type.
_ROOM_AFTER_TEMPO = "\N{NO-BREAK SPACE}" * 6
# Marks for editors, hidden only by a style sheet that many viewers ignore.
_PLACEHOLDER = re.compile(r'<g [^>]*class="[^"]*placeholder[^"]*">\s*<ellipse [^>]*>\s*</g>')
_TITLE_SIZE = re.compile(r'(?s)(<title class="labelAttr">title</title>.*?font-size=")(\d+)')
# A line holds this many letters, times their size in the SVG, for each unit of the page's width.
_TITLE_FIT = 17


def require_verovio() -> Any:
    try:
        import verovio
    except ImportError as error:
        raise MelodySuiteError(
            "SVG and PDF need Verovio, which is not installed; run `pip install verovio`, or write MusicXML"
        ) from error
    return verovio


def check_paper(paper: str) -> str:
    if paper.lower() not in PAPERS:
        raise UsageError(f"unknown paper {paper!r}; use {' or '.join(PAPERS)}")
    return paper.lower()


def write(sheet: Sheet, options: Options) -> str:
    return to_svg(sheet, options.width)


def to_svg(sheet: Sheet, width: int | None) -> str:
    """The whole score on one page, with lines that suit `width` pixels."""
    if width is not None and not _NARROWEST_PIXELS <= width <= _WIDEST_PIXELS:
        raise UsageError(f"width {width} is out of range; use {_NARROWEST_PIXELS} to {_WIDEST_PIXELS} pixels")
    units = PAPERS["a4"][0] if width is None else round(width / _PIXELS_PER_UNIT)
    pages = _engraved(sheet, {"pageWidth": units, "pageHeight": _LONGEST_PAGE, "adjustPageHeight": True})
    if len(pages) > 1:
        raise MelodySuiteError("the score is too long for one SVG page; write PDF or MusicXML instead")
    return pages[0]


def paper_pages(sheet: Sheet, paper: str) -> list[str]:
    width, height = (round(side / _PRINT_SCALE) for side in PAPERS[paper])
    margins = {f"pageMargin{side}": _MARGIN for side in ("Top", "Bottom", "Left", "Right")}
    return _engraved(sheet, {"pageWidth": width, "pageHeight": height, **margins})


def _engraved(sheet: Sheet, page: dict[str, Any]) -> list[str]:
    verovio = require_verovio()
    verovio.enableLog(verovio.LOG_OFF)
    # Verovio's default font folder is set only for the thread that imported it.
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))
    toolkit.setOptions({**_OPTIONS, **page})
    score = score_element(sheet)
    for number in score.iter("per-minute"):
        number.text = f"{number.text}{_ROOM_AFTER_TEMPO}"
    if not toolkit.loadData(tostring(score, encoding="unicode")):
        raise MelodySuiteError("Verovio could not engrave the score; write MusicXML instead")
    pages = (toolkit.renderToSVG(number + 1) for number in range(toolkit.getPageCount()))
    fitting = round(
        _TITLE_FIT * page["pageWidth"] / max(1, sum(1 + (east_asian_width(c) == "W") for c in sheet.title))
    )
    return [_tidied(svg, fitting) for svg in pages]


def _tidied(svg: str, largest_title: int) -> str:
    svg = _TITLE_SIZE.sub(lambda match: f"{match[1]}{min(int(match[2]), largest_title)}", svg, count=1)
    return _MUSIC_TEXT.sub(_in_plain_signs, _PLACEHOLDER.sub("", svg))


def _in_plain_signs(match: re.Match[str]) -> str:
    text = "".join(_PLAIN_SIGNS.get(sign, sign) for sign in match[2])
    return f'<tspan font-size="{round(int(match[1]) * _MUSIC_TEXT_SHRINK)}px">{text}'
