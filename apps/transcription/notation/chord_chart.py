"""A chart of the chords alone, bar by bar, for whoever accompanies."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line
from melodysuite.apps.transcription.score.measures import Measure
from melodysuite.apps.transcription.score.sheet import Sheet

BARS_IN_A_ROW = 4
_SAME_CHORD, _NO_CHANGE = "%", "."


def write(sheet: Sheet, options: Options) -> str:
    sheet = replace(sheet, show_chords=True)
    opening = sheet.bars[0]
    key, tempo = sheet.written_key_at(opening.downbeat), sheet.tempo_marks[opening.downbeat]
    facts = f"Key: {key}   Time: {opening.meter}   Tempo: {tempo:.0f}"
    rows = [*filter(None, map(one_line, (sheet.title, sheet.artist))), facts]
    cells = {
        bar: " ".join(beats) for bar, beats in zip(sheet.bars, chord_cells(sheet, sheet.bars), strict=True)
    }
    width, digits = max(map(len, cells.values())), len(str(sheet.bars[-1].number))
    for label, bars in by_section(sheet):
        rows += ["", f"[{one_line(label)}]"] if label else [""]
        for row in _rows(sheet, bars):
            rows += (f"({change})" for change in changes_at(sheet, row[0]))
            rows.append(
                f"{row[0].number:>{digits}} | " + " | ".join(cells[bar].ljust(width) for bar in row) + " |"
            )
    return "\n".join(rows) + "\n"


def by_section(sheet: Sheet) -> Iterator[tuple[str, list[Measure]]]:
    """Bars that lie in no section have no label."""

    def section_of(bar: Measure) -> tuple[int, str]:
        return next(
            ((s.start, s.label) for s in sheet.written_sections if s.start <= bar.downbeat < s.stop), (-1, "")
        )

    return ((label, list(bars)) for (_, label), bars in groupby(sheet.bars, key=section_of))


def changes_at(sheet: Sheet, bar: Measure) -> list[str]:
    """In words, what is new at the start of a bar after the first."""
    index = sheet.bars.index(bar)
    before, key = sheet.bars[max(index - 1, 0)], sheet.written_key_at(bar.downbeat)
    changes = [f"Key: {key}"] * (key != sheet.written_key_at(before.downbeat))
    if index and bar.downbeat in sheet.tempo_marks:
        changes.append(f"Tempo: {sheet.tempo_marks[bar.downbeat]:.0f}")
    return changes


def chord_cells(sheet: Sheet, bars: Sequence[Measure]) -> Iterator[list[str]]:
    """For each bar, its chord, or a chord or a dot for each beat. A bar of another length says so."""
    chords, held = sheet.written_chords, None
    for bar in bars:
        first = bisect_right(chords, bar.start, key=lambda item: item.stop)
        inside = [item for item in chords[first : first + bar.meter.bar_ticks] if item.start < bar.stop]
        beats: list[list[str]] = [[] for _ in range(bar.meter.beats)]
        for item in inside:
            beats[max(item.start - bar.downbeat, 0) // bar.meter.beat_ticks].append(
                str(sheet.written_chord(item))
            )
        cell = [
            name
            for names in beats[(bar.start - bar.downbeat) // bar.meter.beat_ticks :]
            for name in names or [_NO_CHANGE]
        ]
        if len(inside) == 1 and cell[0] != _NO_CHANGE and bar.start == bar.downbeat:
            cell = [
                _SAME_CHORD if cell[0] == held and bar is not bars[0] and not _opens(sheet, bar) else cell[0]
            ]
            held = str(sheet.written_chord(inside[0]))
        else:
            held = None
        yield [f"({bar.meter})", *cell] if bar.meter != sheet.bars[0].meter else cell


def _opens(sheet: Sheet, bar: Measure) -> bool:
    return any(section.start == bar.downbeat for section in sheet.written_sections)


def _rows(sheet: Sheet, bars: Sequence[Measure]) -> Iterator[list[Measure]]:
    row: list[Measure] = []
    for bar in bars:
        if row and (len(row) == BARS_IN_A_ROW or row[0].number == 0 or changes_at(sheet, bar)):
            yield row
            row = []
        row.append(bar)
    yield row
