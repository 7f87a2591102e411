"""Pitch-track files: `seconds,Hz` tables as people save them, JAMS, Praat's objects and SVL layers."""

import io
import json
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.formats.frame_tables import HEADER_REMEDY, check_bare_pitches, rows_of_table
from melodysuite.formats.jams import is_json, melody_to_jams, rows_from_jams
from melodysuite.formats.layouts import parse_music_table
from melodysuite.formats.outputs import atomic_output
from melodysuite.formats.pitch_series import PitchSeries, hop_of
from melodysuite.formats.plausibility import leaps_at_random, require_range
from melodysuite.formats.praat import praat_class, rows_from_praat
from melodysuite.formats.sonic_visualiser import USUAL_SAMPLE_RATE, is_svl, melody_to_svl, rows_from_svl
from melodysuite.formats.tags import Tags
from melodysuite.formats.text import read_text
from melodysuite.melody import Melody
from melodysuite.units import MAX_HOURS

MAX_FRAMES = 20_000_000
_MAX_HOP, _MAX_HZ = 2.0, 22050
_PLAIN_ROW = re.compile(r"\d+\.\d+,-?\d+(\.\d+)?\n")


def read_pitch_track(path: str | os.PathLike[str]) -> Melody:
    """Read a table of seconds and pitch, JAMS, a Praat Pitch or PitchTier, or a Sonic Visualiser layer.

    A frame is unvoiced if its pitch is 0, negative, empty, NaN or left out, or if a `voiced` column says
    so. Where every frame has a pitch, as CREPE gives them, those of confidence under 0.5 are unvoiced.

    Returns:
        The track in Hz, on even frames from time 0.

    Raises:
        InputError: The file is not a pitch track, is not plausible as music, or could be read in two ways.

    Example:
        >>> import pathlib, melodysuite
        >>> _ = pathlib.Path("take.csv").write_text("time,midi,voiced\\n0,69,1\\n0.01,69,0\\n")
        >>> melodysuite.read_pitch_track("take.csv").hz.tolist()
        [440.0, 0.0]
    """
    return read_pitch_series(path).to_melody()


def read_pitch_series(path: str | os.PathLike[str]) -> PitchSeries:
    """A pitch track at the file's own times."""
    doubts: list[str] = []
    times, hz, confidence = _in_order(_read_rows(path, doubts), path, doubts).T
    hop, end = hop_of(times), times.max(initial=0)
    if hop > _MAX_HOP:
        raise InputError(path, f"has rows {hop:g} s apart", "give times in seconds, or head them 'ms'")
    if end > MAX_FRAMES * hop:
        raise InputError(path, f"spans more than the limit of {MAX_FRAMES:,} frames", "use a longer hop")
    hz = np.nan_to_num(hz)
    require_range(hz, path, HEADER_REMEDY)
    if leaps_at_random(hz):
        doubts.append("its pitches leap about from row to row, as no melody does; check its columns")
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", MelodySuiteWarning, stacklevel=3)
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
    sample_rate: int = USUAL_SAMPLE_RATE,
) -> None:
    """Write `seconds,Hz` with no header and 0 for no melody, JAMS, or a Sonic Visualiser layer.

    Args:
        format: "csv", "jams" or "svl"; by default the one that the name ends in, or else CSV.
        guess: Give unvoiced frames their likeliest pitch, as negative Hz in CSV.
        confidence: Add a column from 0 to 1. JAMS always has it.
        tonic_hz: Add a last column of cents above this pitch, empty where there is no melody.
        tags: The title and artist, for JAMS.
        sample_rate: That of the recording's file, for SVL, which counts time in its samples.

    Raises:
        InputError: The file cannot be written.
        UsageError: The format is unknown.

    Example:
        >>> import pathlib, melodysuite
        >>> melodysuite.write_pitch_track("a.f0.csv", melodysuite.Melody.from_hz([0, 220], hop=0.01))
        >>> pathlib.Path("a.f0.csv").read_text().split()
        ['0.000,0', '0.010,220.000']
    """
    if format not in (None, "csv", "jams", "svl"):
        raise UsageError(f"unknown format {format!r}; use csv, jams or svl")
    format = format or Path(path).suffix.lower().lstrip(".")
    with atomic_output(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        if format == "svl":
            file.write(melody_to_svl(melody, sample_rate))
            return
        if format == "jams":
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
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _read_rows(path: str | os.PathLike[str], doubts: list[str]) -> np.ndarray:
    """Time, Hz and confidence, shape (rows, 3), with NaN for what is missing."""
    text = read_text(path)
    if is_json(text):
        return rows_from_jams(text, path, doubts)
    if is_svl(text):
        return rows_from_svl(text, path)
    if praat_class(text):
        return rows_from_praat(text, path)
    if _PLAIN_ROW.match(text):  # Our own files: ten times as fast, in a tenth of the memory.
        with suppress(ValueError):
            times, hz = np.loadtxt(io.BytesIO(text.encode()), delimiter=",", ndmin=2).T
            check_bare_pitches(times, hz, Path(path), doubts)
            return np.column_stack([times, hz, np.full(len(hz), np.nan)])
    return rows_of_table(parse_music_table(text, path), doubts)


def _in_order(rows: np.ndarray, path: str | os.PathLike[str], doubts: list[str]) -> np.ndarray:
    """Sorted, one row to a time, and with every value possible."""
    times, hz = rows[:, 0], rows[:, 1]
    if (bad := times[~((times > -1) & (times <= MAX_HOURS * 3600))]).size:
        remedy = f"give seconds, not samples, from 0 up to {MAX_HOURS} hours, or head milliseconds 'ms'"
        raise InputError(path, f"has the time {bad[0]:g}", remedy)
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
        doubts.append(f"{cause}; using the first at each time")
    return rows[~repeated]
