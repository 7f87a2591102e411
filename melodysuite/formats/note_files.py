"""Lists of notes as CSV: `onset,offset,hz,midi,velocity,confidence`, in seconds and Hz as performed."""

import os
from collections.abc import Sequence

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats.tables import Table, read_table, write_table
from melodysuite.notes import Note
from melodysuite.units import MAX_HOURS, hz_to_midi, midi_to_hz

HEADER = ("onset", "offset", "hz", "midi", "velocity", "confidence")

_ONSET = ("onset", "onsets", "start", "begin", "time")
_OFFSET = ("offset", "offsets", "end", "stop")
_DURATION = ("duration", "length", "dur")
_HZ = ("hz", "frequency", "freq", "f0")
_LOWEST_HZ, _HIGHEST_HZ = 8.0, 12600.0
_LOWEST_AUDIBLE_HZ = 20
_REMEDY = "give it the header onset,offset,hz (or onset,offset,midi), with times in seconds"


def write_notes(path: str | os.PathLike[str], notes: Sequence[Note]) -> None:
    rows = (
        (f"{n.onset:.3f}", f"{n.offset:.3f}", f"{n.hz:.2f}", n.midi, n.velocity, f"{n.confidence:.3f}")
        for n in notes
    )
    write_table(path, HEADER, rows)


def read_notes(path: str | os.PathLike[str]) -> tuple[Note, ...]:
    """The notes of a table, by onset.

    A table gives onset, offset or duration, and Hz or MIDI number. Without a header its columns are
    onset, offset, Hz, or else onset, Hz, duration, as Tony and Sonic Visualiser export them.
    """
    return notes_from_table(read_table(path, headings=(*_ONSET, *_OFFSET, *_HZ)))


def notes_from_table(table: Table) -> tuple[Note, ...]:
    if not table.header and not table.rows:
        raise InputError(table.path, "holds no table of notes", _REMEDY)
    onsets, offsets, hz = _named_columns(table) if table.header else _unnamed_columns(table)
    _require(table, np.isfinite(onsets) & np.isfinite(offsets), "a time is missing")
    _require(
        table, (onsets >= 0) & (offsets > onsets), "a note must start at 0 s or later, and end after that"
    )
    _require(table, offsets <= 3600 * MAX_HOURS, f"the note ends past the limit of {MAX_HOURS} hours")
    _require(table, (hz >= _LOWEST_HZ) & (hz <= _HIGHEST_HZ), "the pitch is missing or out of range")
    midi = _optional(table, "midi", np.rint(hz_to_midi(hz)), 127)
    velocity, confidence = _optional(table, "velocity", 80, 127), _optional(table, "confidence", 1, 1)
    return tuple(
        Note(
            float(onsets[i]),
            float(offsets[i]),
            float(hz[i]),
            round(midi[i]),
            round(velocity[i]),
            float(confidence[i]),
        )
        for i in np.argsort(onsets, kind="stable")
    )


def _named_columns(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    onset, offset, duration = (table.column(*names) for names in (_ONSET, _OFFSET, _DURATION))
    end = duration if offset is None else offset
    if onset is None or end is None:
        raise InputError(table.path, "has no columns for the start and end of notes", _REMEDY)
    onsets, ends = _seconds(table, onset), _seconds(table, end)
    if (column := table.column(*_HZ)) is not None:
        hz = table.numbers(column)
    elif (column := table.column("midi")) is not None:
        hz = midi_to_hz(np.clip(table.numbers(column), -1, 128))
    elif (column := table.column("pitch", "value")) is not None:
        hz = _surely_hz(table, column)
    else:
        raise InputError(table.path, "has no column for the pitch of notes", _REMEDY)
    return onsets, onsets + ends if offset is None else ends, hz


def _unnamed_columns(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if table.width < 3:
        raise InputError(table.path, "has fewer than the three columns of a list of notes", _REMEDY)
    onsets, third = table.numbers(0), table.numbers(2)
    if (third < _LOWEST_AUDIBLE_HZ).mean() > 0.5:
        return onsets, onsets + third, _surely_hz(table, 1)
    return onsets, table.numbers(1), _surely_hz(table, 2)


def _seconds(table: Table, column: int) -> np.ndarray:
    heading = Table(table.path, (table.header[column],), [], [])
    return table.numbers(column) / (1 if heading.column("ms", "milliseconds") is None else 1000)


def _surely_hz(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column)
    if len(values) and (values <= 127).all():
        raise InputError(table.path, "has pitches that could be Hz or MIDI numbers", _REMEDY)
    return values


def _optional(table: Table, name: str, default: np.ndarray | float, highest: float) -> np.ndarray:
    column = table.column(name)
    values = np.full(len(table.rows), np.nan) if column is None else table.numbers(column)
    return np.clip(np.where(np.isnan(values), default, values), 0, highest)


def _require(table: Table, holds: np.ndarray, cause: str) -> None:
    if not holds.all():
        raise table.error(int(np.argmin(holds)), cause, "correct or delete that line")
