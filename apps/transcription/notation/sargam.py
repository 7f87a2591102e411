"""Sargam as plain text: the degrees above the tonic, beat by beat, with the words beneath."""

import math
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from melodysuite.apps.transcription.notation.chord_chart import by_section
from melodysuite.apps.transcription.notation.heading import scale_remark
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line
from melodysuite.apps.transcription.notation.tones import Tune
from melodysuite.apps.transcription.score.measures import Measure
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.degrees import degree_name, short_name

_COLUMNS = 80
_HELD, _REST, _SPOKEN = "-", "_", "x"
_LETTERS = {degree_name(step, "hindustani"): short_name(step, "hindustani") for step in range(12)}

Cell = tuple[str, str]
"""A beat's degrees, and its words."""


def write(sheet: Sheet, options: Options) -> str:
    assert sheet.scale is not None
    names = {found[0].name for item in sheet.shown_notes if (found := sheet.degree_of(item))}
    letters = ", ".join(f"{letter} {name}" for name, letter in _LETTERS.items() if name in names)
    pace = "Free time" if sheet.free_time else f"{sheet.meter} at {sheet.tempo:.0f} beats a minute"
    rows = [
        *filter(None, map(one_line, (sheet.title, sheet.artist))),
        scale_remark(sheet),
        *[f"Letters: {letters}."] * bool(letters),
    ]
    rows.append(f"{pace}. Spaces part the beats, and what stands together shares one equally.")
    rows.append(f"' is an octave up and , an octave down; {_HELD} holds a note and {_REST} is a rest.")
    tune = Tune(sheet)
    for label, bars in by_section(sheet):
        rows += ["", f"[{one_line(label)}]"] if label else [""]
        rows += _lines([(bar, list(_cells(sheet, tune, bar))) for bar in bars])
    return "\n".join(rows) + "\n"


def _cells(sheet: Sheet, tune: Tune, bar: Measure) -> Iterator[Cell]:
    beat = bar.meter.beat_ticks
    for start in range(bar.start - (bar.start - bar.downbeat) % beat, bar.stop, beat):
        tones = tune.between(start, start + beat)
        step = math.gcd(beat, *(tick - start for tone in tones for tick in (tone.start, tone.stop)))
        signs = [_REST] * (beat // step)
        for tone in (each for each in tones if each.note):
            first, stop = (tone.start - start) // step, (tone.stop - start) // step
            signs[first:stop] = [_HELD] * (stop - first)
            if tone.note and not tone.tied_back:
                signs[first] = _sign(sheet, tone.note)
        words = (
            one_line(s.text) + ("-" if s.joins_next else " ") for tone in tones for s in tone.sung if s.text
        )
        # Names with digits would run into one another.
        yield (
            (":" if any(c.isdigit() for sign in signs for c in sign) else "").join(signs),
            "".join(words).strip(),
        )


def _sign(sheet: Sheet, item: WrittenNote) -> str:
    found = sheet.degree_of(item)
    if item.unpitched or found is None:
        return _SPOKEN
    degree, octave = found
    return _LETTERS.get(degree.name, degree.name) + "'" * octave + "," * -octave


def _lines(bars: Sequence[tuple[Measure, list[Cell]]]) -> Iterator[str]:
    """As many bars as fit, after the number of the first."""
    degrees = words = ""
    for bar, cells in bars:
        widths = [max(map(cell_len, cell)) for cell in cells]
        upper, lower = (
            " ".join(text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
            for row in zip(*cells, strict=True)
        )
        if degrees and cell_len(degrees + upper) + 3 > _COLUMNS:
            yield from filter(None, (degrees, words.rstrip()))
            degrees = ""
        if not degrees:
            degrees, words = f"{bar.number:>3} |", " " * 5
        degrees, words = f"{degrees} {upper} |", f"{words} {lower}  "
    yield from filter(None, (degrees, words.rstrip()))
