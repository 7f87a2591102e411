"""Whether a table holds frames or notes, and in which columns, as trackers and editors export them."""

import os
import re
from dataclasses import dataclass, replace

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats import columns
from melodysuite.formats.plausibility import LOWEST_HZ
from melodysuite.formats.tables import HUGE, Table, parse_number, parse_table

_EST_HEADER = re.compile(r"\AEST_File Track\n(.*\n){0,100}?EST_Header_End")
_JUDGED_ROWS = 2000
_MOST = 0.8
_LONGEST_NOTE = 20
_SLOWEST_HOP = 0.06
_OVERLAP = 0.02
_LARGEST_CHORD = 6


@dataclass(frozen=True)
class NoteLayout:
    """Column numbers. `end` holds the offset or the length; or the onset again, if notes have no end."""

    onset: int
    end: int
    pitch: int | None
    is_duration: bool = False


def parse_music_table(text: str, path: str | os.PathLike[str]) -> Table:
    """A table of frames or notes, without what tools put around the numbers."""
    text = _EST_HEADER.sub(lambda header: "\n" * header[0].count("\n"), text)  # REAPER's; lines keep count.
    table = parse_table(text, path, headings=columns.HEADINGS)
    # Audacity gives a label's range of frequencies a row of its own.
    table = table.only([row[0] != "\\" for row in table.rows])
    if _has_file_column(table) or _has_row_numbers(table):
        header = table.header[1:] if len(table.header) == table.width else table.header
        table = replace(table, header=header, rows=[row[1:] for row in table.rows])
    return table


def note_layout(table: Table) -> NoteLayout | None:
    """None if the rows are not notes."""
    onset = table.column(*columns.ONSET, without={*columns.OFFSET, *columns.DURATION})
    offset, duration = table.column(*columns.OFFSET), table.column(*columns.DURATION)
    pitch = columns.pitch_column(table)
    if onset is None and pitch is None:
        return _unnamed_layout(table) or _onsets_only(table, 0, 1)
    end = duration if offset is None else offset
    if end is None and onset is not None and pitch is not None:
        return _onsets_only(table, onset, pitch)
    if onset is None or end is None or (table.rows and offset is None and not _leading(table, end).any()):
        return None
    if pitch is None:
        others = [column for column in range(table.width) if column not in (onset, offset, duration)]
        named = table.column("value", "label", "name", "text")
        pitch = next((column for column in others if columns.holds_note_names(table, column)), named)
    return NoteLayout(onset, end, pitch, is_duration=offset is None)


def _onsets_only(table: Table, onset: int, pitch: int) -> NoteLayout | None:
    """Rows too far apart for frames are notes, if a heading or the names of the pitches say so."""
    are_apart = _mostly(np.diff(_leading(table, onset)) > _SLOWEST_HOP)
    if are_apart and (table.words(onset) & set(columns.START) or columns.holds_note_names(table, pitch)):
        return NoteLayout(onset, onset, pitch)
    return None


def _unnamed_layout(table: Table) -> NoteLayout | None:
    if table.width < 3 or sum(len(row) > 2 for row in table.rows) < len(table.rows) / 2:
        return None
    full = table.only([len(row) > 2 for row in table.rows])
    first, second, third = (_leading(full, column) for column in range(3))
    steps = np.diff(first)
    are_frames = bool((steps > 0).any()) and np.median(steps[steps > 0]) <= _SLOWEST_HOP
    if are_frames and np.isin(second, (0, 1)).all():  # Time, a voicing flag and Hz.
        return None
    if len(steps) > _LARGEST_CHORD and _mostly(steps == 0):  # Decimal commas, taken for separators.
        return None
    is_labelled = np.array([parse_number(cell) is None for cell in full.texts(2)[:_JUDGED_ROWS]])
    is_pitch = is_labelled | (third > LOWEST_HZ / 2) | ((third == 0) & (third > LOWEST_HZ).any())
    ends_later = (second >= first) & (second < first + _LONGEST_NOTE)
    if _mostly(is_pitch & ends_later) and (ends_later.all() or not _fits_between(second, steps)):
        return NoteLayout(0, 1, 2)  # Audacity, mir_eval
    if _mostly(is_pitch & (second > 0) & (second < _LONGEST_NOTE)) and not are_frames:
        return NoteLayout(0, 1, 2, is_duration=True)  # pYIN and other Vamp plugins
    if _mostly(first > LOWEST_HZ) and not are_frames and _fits_between(third - second, np.diff(second)):
        return NoteLayout(1, 2, 0)  # aubionotes
    if _mostly((steps > _SLOWEST_HOP) & (second[:-1] > 0)) and _fits_between(third, steps):
        return None if ends_later.all() else NoteLayout(0, 2, 1, is_duration=True)  # Tony
    return None


def _fits_between(lengths: np.ndarray, steps: np.ndarray) -> bool:
    return _mostly((lengths[:-1] > 0) & (lengths[:-1] < steps + _OVERLAP))


def _mostly(holds: np.ndarray) -> bool:
    return bool(len(holds) and holds.mean() > _MOST)


def _leading(table: Table, column: int) -> np.ndarray:
    """The first numbers of a column, with NaN for any other cell."""
    cells = (row[column] if column < len(row) else "" for row in table.rows[:_JUDGED_ROWS])
    return np.clip(np.array([columns.parse_time(cell) for cell in cells], float), -HUGE, HUGE)


def _has_file_column(table: Table) -> bool:
    """Sonic Annotator names the recording in the first row of each."""
    if table.header or table.width < 3 or columns.parse_time(table.rows[0][0]) is not None:
        return False
    names = set(table.texts(0)) - {""}
    if any(columns.parse_time(name) is not None for name in names) or np.isnan(_leading(table, 1)).any():
        return False
    if len(names) > 1 and (np.diff(table.numbers(1)) < 0).any():
        raise InputError(table.path, f"holds the rows of {len(names)} recordings", "give each its own file")
    return len(names) == 1


def _has_row_numbers(table: Table) -> bool:
    """pandas and R number the rows, and R leaves that column out of the header."""
    if table.width < 3 or len(table.rows) < 3 or len(table.header) not in (0, table.width - 1):
        return False
    numbers, steps = _leading(table, 0), np.diff(_leading(table, 1))
    if numbers[0] not in (0, 1) or not (np.diff(numbers) == 1).all():
        return False
    return bool(((steps > 0) & (steps < (np.inf if table.header else _SLOWEST_HOP))).all())
