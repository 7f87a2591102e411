"""Pitch-track files: `seconds,Hz` tables as people save them, and JAMS."""

import io
import json
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.formats.jams import melody_to_jams, rows_from_jams
from melodysuite.formats.outputs import atomic_output
from melodysuite.formats.pitch_series import PitchSeries, hop_of
from melodysuite.formats.tables import Table, parse_number, parse_table
from melodysuite.formats.tags import Tags
from melodysuite.formats.text import as_text, read_bytes, read_text
from melodysuite.melody import Melody
from melodysuite.units import MAX_HOURS, midi_to_hz

MAX_FRAMES = 20_000_000
_MAX_HOP, _MAX_HZ = 2.0, 22050
_TIME = ("time", "times", "timestamp", "seconds", "sec", "t", "ms", "milliseconds")
_HZ = ("hz", "f0", "frequency", "freq", "pitch", "midi")
_CONFIDENCE = ("confidence", "probability")
_PLAIN_ROW = re.compile(r"\d+\.\d+,-?\d+(\.\d+)?\n")
_WANTED = "give audio, MIDI, a score, or a table of seconds and Hz"


def read_pitch_track(path: str | os.PathLike[str]) -> Melody:
    """Read a table of seconds and Hz, or JAMS. Unvoiced frames are 0, negative, empty, NaN or left out."""
    return read_pitch_series(path).to_melody()


def read_pitch_series(path: str | os.PathLike[str]) -> PitchSeries:
    """A pitch track at the file's own times."""
    times, hz, confidence = _in_order(_read_rows(path), path).T
    hop, end = hop_of(times), times.max(initial=0)
    if hop > _MAX_HOP:
        raise InputError(path, f"has rows {hop:g} s apart", "give times in seconds, or head them 'ms'")
    if end > MAX_FRAMES * hop:
        raise InputError(path, f"spans more than the limit of {MAX_FRAMES:,} frames", "use a longer hop")
    hz = np.nan_to_num(hz)
    if not np.all((confidence >= 0) & (confidence <= 1)):
        confidence = (hz > 0).astype(np.float64)
    return PitchSeries.from_rows(times, hz, confidence, hop)


def write_pitch_track(
    path: str | os.PathLike[str],
    melody: Melody,
    *,
    format: str | None = None,
    guess: bool = False,
    confidence: bool = False,
    tonic_hz: float | None = None,
    tags: Tags | None = None,
) -> None:
    """Write `seconds,Hz` with no header and 0 for no melody, or JAMS.

    Args:
        format: "csv" or "jams"; by default JAMS if the name ends in `.jams`.
        guess: Give unvoiced frames their likeliest pitch, as negative Hz in CSV.
        confidence: Add a column from 0 to 1. JAMS always has it.
        tonic_hz: Add a last column of cents above this pitch, empty where there is no melody.
        tags: The title and artist, for JAMS.
    """
    if format not in (None, "csv", "jams"):
        raise UsageError(f"unknown format {format!r}; use csv or jams")
    with atomic_output(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        if (format or Path(path).suffix.lower().lstrip(".")) == "jams":
            file.write(
                json.dumps(melody_to_jams(melody, tags=tags or Tags(), guess=guess, tonic_hz=tonic_hz))
            )
            return
        # Other readers refuse a file with no rows.
        series = PitchSeries.of(melody if len(melody.hz) else Melody.from_hz([0], hop=melody.hop))
        places = 3 if round(melody.hop, 3) == melody.hop else 6
        for first in range(0, len(series.hz), 2**15):
            rows = slice(first, first + 2**15)
            hz = series.hz[rows] if guess else np.maximum(series.hz[rows], 0)
            columns = [[f"{time:.{places}f}" for time in series.times[rows].tolist()]]
            columns.append([f"{value:.3f}" if value else "0" for value in hz.tolist()])
            if confidence:
                columns.append([f"{value:.3f}" for value in series.confidence[rows].tolist()])
            if tonic_hz:
                cents = 1200 * np.log2(np.where(hz > 0, hz, np.nan) / tonic_hz)
                columns.append(["" if value != value else f"{value:z.1f}" for value in cents.tolist()])
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


def text_kind(path: str | os.PathLike[str]) -> str | None:
    """From the start of a text file: "pitch track", "notes", or None if it is neither."""
    text = as_text(read_bytes(path, 16384)) or ""
    if text.lstrip().startswith("{"):
        return "pitch track" if '"annotations"' in text or '"file_metadata"' in text else None
    try:
        table = parse_table(text[: text.rfind("\n") + 1] or text, path, headings=(*_TIME, *_HZ, "onset"))
        if _holds_notes(table):
            return "notes"
        times = _rows_of_table(table)[:, 0]
    except InputError:
        return None
    named = table.column(*_HZ) is not None
    return (
        "pitch track"
        if named or (len(times) and np.median(np.abs(np.diff(times, prepend=0))) < 0.5)
        else None
    )


def _holds_notes(table: Table) -> bool:
    """Notes have an end or a length beside their start and pitch."""
    if table.header:
        starts = table.column("onset", "start", "begin", *_TIME) is not None
        return starts and table.column("offset", "end", "stop", "duration", "length", "dur") is not None
    rows = np.array([[parse_number(cell) for cell in row[:3]] for row in table.rows if len(row) > 2], float)
    if not len(rows) or len(rows) < len(table.rows) / 2:
        return False
    first, second, third = rows.T
    if np.mean((second > first) & (second < first + 20) & (third > 10)) > 0.8:
        return True
    # Onset, Hz and length, as Tony saves them, differ from time, Hz and confidence by their slow pace.
    steps = np.diff(first)
    fitting = (steps > 0.06) & (second[:-1] > 0) & (third[:-1] > 0) & (third[:-1] < steps + 0.02)
    return bool(len(steps) and fitting.mean() > 0.8)


def _read_rows(path: str | os.PathLike[str]) -> np.ndarray:
    """Time, Hz and confidence, shape (rows, 3), with NaN for what is missing."""
    text = read_text(path)
    if text.lstrip().startswith("{"):
        return rows_from_jams(text, path)
    if _PLAIN_ROW.match(text):  # Our own files: ten times as fast, in a tenth of the memory.
        with suppress(ValueError):
            rows = np.loadtxt(io.BytesIO(text.encode()), delimiter=",", ndmin=2)
            return np.column_stack([rows, np.full(len(rows), np.nan)])
    return _rows_of_table(parse_table(text, path, headings=(*_TIME, *_HZ)))


def _rows_of_table(table: Table) -> np.ndarray:
    time, pitch, sure = table.column(*_TIME), table.column(*_HZ), table.column(*_CONFIDENCE)
    if _holds_notes(table):
        raise InputError(table.path, "holds notes, not a pitch track", "give a table of seconds and Hz")
    if time is None or time == pitch:
        time = int(pitch == 0 or table.header[:1] == ("",))
    if pitch is None and not (table.rows and parse_number(table.texts(time)[0]) is not None):
        raise InputError(table.path, "is text, but not a pitch track", _WANTED)
    if table.width < 2:
        raise InputError(table.path, "has only one column", "give each row its time in seconds, then Hz")
    if pitch is None:
        pitch = time + 1
        if table.column("cents", "semitones") == pitch:
            raise InputError(table.path, f"gives pitch as {table.header[pitch]!r}", "give it in Hz")
    times, hz = table.numbers(time), table.numbers(pitch)
    if (untimed := np.flatnonzero(np.isnan(times) & ~np.isnan(hz))).size:
        raise table.error(int(untimed[0]), "the time is missing", "correct or delete that line")
    if table.column("ms", "msec", "milliseconds") == time:
        times = times / 1000
    if table.column("midi") == pitch:
        hz = np.where(hz > 0, midi_to_hz(np.minimum(hz, 200)), 0)
    confidence = np.full(len(hz), np.nan)
    if sure is not None or not table.header:
        with suppress(InputError):
            confidence = table.numbers(2 if sure is None else sure)
    return np.column_stack([times, hz, confidence])[~np.isnan(times)]


def _in_order(rows: np.ndarray, path: str | os.PathLike[str]) -> np.ndarray:
    """Sorted, one row to a time, and with every value possible."""
    times, hz = rows[:, 0], rows[:, 1]
    if (bad := times[~((times > -1) & (times <= MAX_HOURS * 3600))]).size:
        raise InputError(path, f"has the time {bad[0]:g}", f"give seconds from 0 up to {MAX_HOURS} hours")
    if (bad := hz[np.abs(hz) > _MAX_HZ]).size:
        raise InputError(path, f"has the pitch {bad[0]:g}", f"give Hz up to {_MAX_HZ}")
    rows = rows[times >= 0]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    repeated = np.diff(rows[:, 0], prepend=-1) == 0
    clashing = repeated & (np.diff(np.nan_to_num(rows[:, 1]), prepend=0) != 0)
    if clashing.any():
        cause = f"has several pitches at {rows[clashing][0, 0]:g} s"
        if repeated.mean() > 0.6:
            remedy = "give one row for each time, with semicolons between columns if commas are decimal"
            raise InputError(path, cause, remedy)
        warnings.warn(f"{path}: {cause}; using the first at each time", MelodySuiteWarning, stacklevel=4)
    return rows[~repeated]
