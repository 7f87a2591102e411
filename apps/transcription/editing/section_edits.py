"""Corrections of the sections. They start and end at bar lines, and their neighbours give way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import ROUNDING_SECONDS, Sheet
from melodysuite.errors import UsageError

_LONGEST_LABEL = 40


def set_section(sheet: Sheet, fields: Fields) -> Sheet:
    index, sections = _index(sheet, fields), list(sheet.sections)
    old, every = sections[index], fields.flag("all")
    if fields.has("label"):
        label = _label(fields)
        for at, own in enumerate(sections):
            if at == index or (every and own.label == old.label):
                sections[at] = replace(own, label=label, edited=True)
    start = _bar_line(sheet, fields.number("start")) if fields.has("start") else old.start
    end = _bar_line(sheet, fields.number("end")) if fields.has("end") else old.end
    sections[index] = replace(sections[index], start=start, end=end, edited=True)
    if index and (start < sections[index - 1].end or _meet(sections[index - 1].end, old.start)):
        sections[index - 1] = replace(sections[index - 1], end=start)
    if index + 1 < len(sections) and (
        end > sections[index + 1].start or _meet(sections[index + 1].start, old.end)
    ):
        sections[index + 1] = replace(sections[index + 1], start=end)
    for own, was in zip(sections, sheet.sections, strict=True):
        if (own.start, own.end) != (was.start, was.end) and _bar_line(sheet, own.end) <= _bar_line(
            sheet, own.start
        ):
            raise UsageError(
                f"the section {own.label!r} would have no bars left; move less far, or remove it"
            )
    return _with(sheet, sections)


def add_section(sheet: Sheet, fields: Fields) -> Sheet:
    """It runs to the end of the section that it parts, or else to the next."""
    lines, label = _bar_lines(sheet), _label(fields)
    bar = int(np.searchsorted(lines[:-1], fields.number("at") + ROUNDING_SECONDS)) - 1
    start = float(lines[max(bar, 0)])
    earlier = [own for own in sheet.sections if _bar_line(sheet, own.start) <= start]
    later = sheet.sections[len(earlier) :]
    end = later[0].start if later else float(lines[-1])
    if earlier and _bar_line(sheet, earlier[-1].end) > start:
        end = earlier[-1].end
    kept = [replace(own, end=min(own.end, start)) for own in earlier if _bar_line(sheet, own.start) < start]
    return _with(sheet, [*kept, Section(label, start, end, edited=True), *later])


def delete_section(sheet: Sheet, fields: Fields) -> Sheet:
    """The section before it takes its bars; the one after, if it is the first."""
    index, sections = _index(sheet, fields), list(sheet.sections)
    gone = sections.pop(index)
    if index:
        sections[index - 1] = replace(sections[index - 1], end=gone.end, edited=True)
    elif sections:
        sections[0] = replace(sections[0], start=gone.start, edited=True)
    return _with(sheet, sections)


def _with(sheet: Sheet, sections: Iterable[Section]) -> Sheet:
    return replace(sheet, sections=tuple(sections))


def _meet(one: float, other: float) -> bool:
    return abs(one - other) < ROUNDING_SECONDS


def _index(sheet: Sheet, fields: Fields) -> int:
    if (index := fields.integer("section")) >= len(sheet.sections):
        raise UsageError("that section is no longer on the sheet; choose it again")
    return index


def _label(fields: Fields) -> str:
    if not 0 < len(label := fields.line("label")) <= _LONGEST_LABEL:
        raise UsageError(f"a section needs a name of up to {_LONGEST_LABEL} letters, such as Verse or B")
    return label


def _bar_lines(sheet: Sheet) -> np.ndarray:
    return sheet.pulse.seconds_at([*(bar.downbeat for bar in sheet.song_bars), sheet.song_bars[-1].stop])


def _bar_line(sheet: Sheet, time: float) -> float:
    lines = _bar_lines(sheet)
    return float(lines[np.abs(lines - time).argmin()])
