"""Lists of notes as CSV: `onset,offset,hz,midi,velocity,confidence`, in seconds and Hz as performed."""

import os
import warnings
from collections.abc import Sequence

import numpy as np

from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats import columns
from melodysuite.formats.jams import is_json, notes_from_jams
from melodysuite.formats.layouts import NoteLayout, note_layout, parse_music_table
from melodysuite.formats.plausibility import HIGHEST_MIDI, LOWEST_HZ, likeness_to_midi, require_range
from melodysuite.formats.tables import Table, write_table
from melodysuite.formats.text import read_text
from melodysuite.notes import Note
from melodysuite.units import MAX_HOURS, hz_to_midi, midi_to_hz

HEADER = ("onset", "offset", "hz", "midi", "velocity", "confidence")

_LOWEST_HZ, _HIGHEST_HZ = 8.0, 12600.0
_LONGEST_USUAL_NOTE = 30
_USUAL_VELOCITY = 80
# In the terms of `likeness_to_midi`.
_SURELY_IN_TUNE, _BETTER_IN_TUNE = 0.9, 0.4
_REMEDY = "give it the header onset,offset,hz (or duration for offset, midi for hz), with times in seconds"


def write_notes(path: str | os.PathLike[str], notes: Sequence[Note]) -> None:
    rows = (
        (f"{n.onset:.3f}", f"{n.offset:.3f}", f"{n.hz:.2f}", n.midi, n.velocity, f"{n.confidence:.3f}")
        for n in notes
    )
    write_table(path, HEADER, rows)


def read_notes(path: str | os.PathLike[str]) -> tuple[Note, ...]:
    """Read a table of notes, or JAMS.

    A table gives onset, offset or duration, and Hz, MIDI number or note name. Without a header, the layouts
    of Audacity, pYIN, Tony and aubio are told apart by their numbers.

    Returns:
        The notes by onset, in seconds and Hz.

    Raises:
        InputError: The file holds no notes, is not plausible as music, or could be read in two ways.

    Example:
        >>> import pathlib
        >>> from melodysuite.formats.note_files import read_notes
        >>> _ = pathlib.Path("labels.txt").write_text("0.5\\t1.0\\tA4\\n1.0\\t2.0\\tC#5\\n")
        >>> [(note.onset, note.midi) for note in read_notes("labels.txt")]
        [(0.5, 69), (1.0, 73)]
    """
    text = read_text(path)
    doubts: list[str] = []
    notes = (
        _from_jams(text, path, doubts)
        if is_json(text)
        else _from_table(parse_music_table(text, path), doubts)
    )
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", MelodySuiteWarning, stacklevel=2)
    return tuple(sorted(notes, key=lambda note: note.onset))


def _from_jams(text: str, path: str | os.PathLike[str], doubts: list[str]) -> list[Note]:
    onsets, durations, hz, confidence = notes_from_jams(text, path, doubts).T
    offsets = onsets + durations
    for holds, cause in _conditions(onsets, offsets, hz):
        if not holds.all():
            raise InputError(path, f"note {np.argmin(holds) + 1}: {cause}", "correct or delete that note")
    require_range(hz, path, "give note_hz in Hz, and note_midi as MIDI numbers")
    rows = zip(onsets.tolist(), offsets.tolist(), hz.tolist(), np.nan_to_num(confidence, nan=1), strict=True)
    return [
        Note(onset, offset, pitch, round(float(hz_to_midi(pitch))), confidence=float(np.clip(sure, 0, 1)))
        for onset, offset, pitch, sure in rows
    ]


def _from_table(table: Table, doubts: list[str]) -> list[Note]:
    layout = note_layout(table) or _assumed_layout(table)
    if layout.pitch is None:
        raise InputError(table.path, "has no column for the pitch of notes", _REMEDY)
    if not table.header:  # aubio and TONAS put a lone number above or below the notes.
        table = table.only([len(row) > 1 or 0 < i < len(table.rows) - 1 for i, row in enumerate(table.rows)])
    onsets, offsets = _times(table, layout)
    hz = _hz(table, layout.pitch, doubts)
    is_rest = (hz == 0) & (hz > 0).any()
    for holds, cause in _conditions(onsets, offsets, hz):
        _require(table, holds | is_rest, cause)
    require_range(hz, table.path, _REMEDY)
    midi = _optional(table, _midi_column(table), np.rint(hz_to_midi(hz)), HIGHEST_MIDI)
    velocity = _optional(table, table.column("velocity"), _USUAL_VELOCITY, HIGHEST_MIDI)
    confidence = _optional(table, table.column("confidence"), 1, 1)
    rows = np.column_stack([onsets, offsets, hz, midi, velocity, confidence])[~is_rest].tolist()
    return [
        Note(onset, offset, pitch, round(key), round(loudness), sure)
        for onset, offset, pitch, key, loudness, sure in rows
    ]


def _assumed_layout(table: Table) -> NoteLayout:
    """For a table that does not look like notes, but that the caller says is."""
    if table.header:
        raise InputError(table.path, "has no columns for the start and end of notes", _REMEDY)
    if not table.rows:
        raise InputError(table.path, "holds no table of notes", _REMEDY)
    if table.width < 3:
        raise InputError(table.path, "has fewer than the three columns of a list of notes", _REMEDY)
    ends_with_length = (table.numbers(2) < LOWEST_HZ).mean() > 0.5
    return NoteLayout(0, 2, 1, is_duration=True) if ends_with_length else NoteLayout(0, 1, 2)


def _times(table: Table, layout: NoteLayout) -> tuple[np.ndarray, np.ndarray]:
    onsets, ends = columns.seconds(table, layout.onset), columns.seconds(table, layout.end)
    offsets = onsets + ends if layout.is_duration else ends
    lengths = offsets - onsets
    if len(onsets) > 1 and not lengths.any():  # Point labels: each note lasts until the next.
        steps = np.diff(onsets)
        return onsets, np.append(onsets[1:], onsets[-1] + np.median(steps))
    if len(onsets) > 2 and np.median(lengths) > _LONGEST_USUAL_NOTE and not (offsets % 1).any():
        remedy = "give times in seconds, or head milliseconds like 'onset (ms)'"
        raise InputError(table.path, f"would have notes {np.median(lengths):g} s long", remedy)
    return onsets, offsets


def _hz(table: Table, column: int, doubts: list[str]) -> np.ndarray:
    """0 for a rest."""
    if (hz := columns.stated_hz(table, column, doubts)) is not None:
        return hz
    values = table.numbers(column, columns.parse_pitch)
    if not len(values) or not (values <= HIGHEST_MIDI).all():
        return values
    as_midi, as_hz = likeness_to_midi(values)
    has_midi_company = table.column("velocity", "channel") is not None and not (values % 1).any()
    if has_midi_company or (as_midi > _SURELY_IN_TUNE and as_midi - as_hz > _BETTER_IN_TUNE):
        return np.where(values > 0, midi_to_hz(values), 0)
    if as_hz > _SURELY_IN_TUNE and as_hz - as_midi > _BETTER_IN_TUNE:
        return values
    raise InputError(table.path, "has pitches that could be Hz or MIDI numbers", _REMEDY)


def _midi_column(table: Table) -> int | None:
    """The written note, which may differ from the nearest to the pitch as performed."""
    column = table.column("midi", without={*columns.NOT_PITCH, "cents"})
    return None if column is None or columns.holds_note_names(table, column) else column


def _optional(table: Table, column: int | None, default: np.ndarray | float, highest: float) -> np.ndarray:
    values = (
        np.full(len(table.rows), np.nan) if column is None else table.numbers(column, columns.parse_pitch)
    )
    return np.clip(np.where(np.isnan(values), default, values), 0, highest)


def _conditions(onsets: np.ndarray, offsets: np.ndarray, hz: np.ndarray) -> list[tuple[np.ndarray, str]]:
    """What must hold of each note, and what to say of one for which it does not."""
    return [
        (np.isfinite(onsets) & np.isfinite(offsets), "a time is missing"),
        ((onsets >= 0) & (offsets > onsets), "a note must start at 0 s or later, and end after that"),
        (offsets <= 3600 * MAX_HOURS, f"the note ends past the limit of {MAX_HOURS} hours"),
        ((hz >= _LOWEST_HZ) & (hz <= _HIGHEST_HZ), "the pitch is missing or out of range"),
    ]


def _require(table: Table, holds: np.ndarray, cause: str) -> None:
    if not holds.all():
        raise table.error(int(np.argmin(holds)), cause, "correct or delete that line")
