"""The times, pitches and voicing in a table that has a row for each frame."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats import columns
from melodysuite.formats.layouts import note_layout
from melodysuite.formats.plausibility import is_in_range, likeness_to_midi
from melodysuite.formats.tables import Table

HEADER_REMEDY = "head its columns, as in time,hz or time,midi for frames, or onset,duration,hz for notes"

_WANTED = "give audio, MIDI, a score, or a table of seconds and Hz"
_VOICED_CONFIDENCE = 0.5
_FEWEST_COUNTED_FRAMES = 50
_FEWEST_JUDGED_ROWS = 5
_SLOWEST_USUAL_HOP = 0.2
# In the terms of `likeness_to_midi`.
_SURELY_IN_TUNE, _SOMEWHAT_IN_TUNE = 0.9, 0.3


def rows_of_table(table: Table, doubts: list[str]) -> np.ndarray:
    """Time, signed Hz and confidence, shape (rows, 3), with NaN for what is missing.

    What the user should be told about the reading is added to `doubts`.
    """
    if note_layout(table):
        raise InputError(table.path, "holds notes, not a pitch track", "give a table of seconds and Hz")
    table = _without_false_header(table)
    time, pitch = table.column(*columns.TIME), columns.pitch_column(table)
    is_timed = time is not None and time != pitch
    if time is None or not is_timed:
        time = int(pitch == 0 or table.header[:1] == ("",))
    if pitch is None and not (table.rows and columns.parse_time(table.texts(time)[0]) is not None):
        raise InputError(table.path, "is text, but not a pitch track", _WANTED)
    if table.width < 2:
        raise InputError(table.path, "has only one column", "give each row its time in seconds, then Hz")
    times = columns.seconds(table, time)
    if not is_timed and len(times) >= _FEWEST_COUNTED_FRAMES and (np.diff(times) == 1).all():
        raise InputError(table.path, "counts its rows instead of timing them", "give seconds, under 'time'")
    pitch = _unnamed_pitch_column(table, time) if pitch is None else pitch
    if (hz := columns.stated_hz(table, pitch, doubts)) is None:
        hz = table.numbers(pitch, columns.parse_pitch)
        check_bare_pitches(times, hz, table.path, doubts)
        if not table.header and _has_second_voice(table, pitch, hz):
            doubts.append(f"has several pitches in a row; using column {pitch + 1}")
    if (untimed := np.flatnonzero(np.isnan(times) & (np.nan_to_num(hz) != 0))).size:
        raise table.error(int(untimed[0]), "the time is missing", "correct or delete that line")
    hz, confidence = _with_voicing(table, pitch, hz, doubts)
    return np.column_stack([times, hz, confidence])[~np.isnan(times)]


def check_bare_pitches(times: np.ndarray, values: np.ndarray, path: Path, doubts: list[str]) -> None:
    """Numbers with no unit are Hz, unless they look like the ends of intervals, or like MIDI numbers."""
    if len(times) > 2 and np.mean((values[:-1] > times[:-1]) & (values[:-1] <= times[1:])) > 0.8:
        raise InputError(path, "gives starts and ends, but no pitch", HEADER_REMEDY)
    as_midi, as_hz = likeness_to_midi(values)
    if as_midi > _SURELY_IN_TUNE and as_hz < _SOMEWHAT_IN_TUNE:
        remedy = "give it the header time,midi or time,hz"
        raise InputError(path, "has pitches that could be Hz or MIDI numbers", remedy)
    if as_midi > max(as_hz, 0) + _SOMEWHAT_IN_TUNE:
        doubts.append("its pitches are taken as Hz; if they are MIDI numbers, give it the header time,midi")
    if len(times) >= _FEWEST_JUDGED_ROWS and (hop := np.median(np.diff(times))) > _SLOWEST_USUAL_HOP:
        doubts.append(f"its rows, {hop:.2g} s apart, are taken as frames; head notes onset,hz instead")


def _has_second_voice(table: Table, pitch: int, hz: np.ndarray) -> bool:
    """Whether the next column keeps to musical intervals from this one, as multi-pitch trackers' do."""
    with suppress(InputError):
        other = table.numbers(pitch + 1)
        both = (hz > 0) & (other > 0)
        if both.sum() >= _FEWEST_JUDGED_ROWS and is_in_range(other):
            semitones = 12 * np.log2(other[both] / hz[both])
            return bool(np.cos(2 * np.pi * semitones).mean() > 2 * _SOMEWHAT_IN_TUNE)
    return False


def _without_false_header(table: Table) -> Table:
    """A title such as "Pitch of take 2" may name a column that is not there, or the one with the times."""
    pitch, filled = columns.pitch_column(table), max(map(len, table.rows), default=0)
    if pitch is None or filled < 2:
        return table
    if pitch >= filled and table.column(*columns.TIME) is None:
        return replace(table, header=())
    if pitch >= filled:
        raise InputError(table.path, f"has nothing under {table.header[pitch][:40]!r}", HEADER_REMEDY)
    return table


def _unnamed_pitch_column(table: Table, time: int) -> int:
    """The one after the time, unless that holds something else, such as a voicing flag or energy."""
    candidates = [i for i in range(time + 1, table.width) if not table.words(i) & columns.NOT_PITCH]
    if not candidates:
        raise InputError(table.path, "has no column for pitch", HEADER_REMEDY)
    usual = candidates[0]
    if len(candidates) == 1 or columns.holds_note_names(table, usual):
        return usual
    if is_in_range(np.abs(table.numbers(usual, columns.parse_pitch))):
        return usual
    fitting = []
    for column in candidates[1:]:
        with suppress(InputError):
            fitting += [column] * is_in_range(table.numbers(column))
    # TONAS gives the time, the energy, a tracker's pitch and the corrected one.
    if len(fitting) > 1 and not table.path.name.lower().endswith(".f0.corrected"):
        listed = " or ".join(str(column + 1) for column in fitting[:4])
        remedy = "give it a header with 'time' over the times and 'hz' over the pitches"
        raise InputError(table.path, f"could have its pitch in column {listed}", remedy)
    return fitting[-1] if fitting else usual


def _with_voicing(
    table: Table, pitch: int, hz: np.ndarray, doubts: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Signed Hz, with the pitch of an unvoiced frame as a guess, and the confidence."""
    named = table.column(*columns.CONFIDENCE)
    unnamed = None if table.header or table.width < 3 else 1 if pitch == 2 else 2
    column = unnamed if named is None else named
    confidence = np.full(len(hz), np.nan) if column is None else columns.confidences(table, column)
    voiced = columns.voiced_frames(table)
    if voiced is None and ((confidence >= 0) & (confidence <= 1)).all() and not _is_ours(table):
        sure = confidence >= _VOICED_CONFIDENCE
        # CREPE and its kin give a pitch even for silence, and leave voicing to the confidence.
        never_rests = (hz > 0).all()
        if named is not None:
            voiced = sure if never_rests else None
        elif sure.any() and np.isin(confidence, (0, 1)).all():
            voiced = sure
        elif never_rests and len(sure) / 4 < sure.sum() < len(sure):
            voiced = sure
            doubts.append(f"column {(column or 0) + 1} is taken as confidence, and under 0.5 as no melody")
    return hz if voiced is None else np.where(voiced, hz, -np.abs(hz)), confidence


def _is_ours(table: Table) -> bool:
    """Our own tracks have three decimals of pitch and confidence, and have decided their voicing."""
    cells = (cell for row in table.rows[:100] for cell in row[1:3])
    return not table.header and all(cell == "0" or cell[-4:-3] == "." for cell in cells)
