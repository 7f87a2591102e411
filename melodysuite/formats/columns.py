"""What the columns of a pitch or note table mean, by their headings, and their values in seconds and Hz."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats.tables import Table, parse_number
from melodysuite.units import NOTE_NAMES, midi_to_hz

TIME = ("time", "times", "timestamp", "seconds", "sec", "t", "ms", "milliseconds")
START = ("onset", "onsets", "start", "begin", "tmin")
ONSET = (*START, *TIME)
OFFSET = ("offset", "offsets", "end", "stop", "tmax")
DURATION = ("duration", "length", "dur")
HZ = ("hz", "f0", "frequency", "freq")
CONFIDENCE = ("confidence", "probability", "conf", "prob", "probs", "periodicity")
HEADINGS = frozenset({*ONSET, *OFFSET, *HZ, "pitch", "midi"})
"""A row with one of these in it is a header."""

_SEMITONES = frozenset({"semitones", "semitone", "st"})
_CENTS = frozenset({"cents", "cent"})
_OTHER_SCALES = frozenset({"mel", "mels", "erb", "bark", "log", "log2", "loghz", "lf0", "bin", "class"})
_VOICED = ("voiced", "voicing", "vuv", "unvoiced")
NOT_PITCH = frozenset(
    {*CONFIDENCE, *_VOICED, *DURATION, *OFFSET, "onset", "start", "velocity", "channel", "program", "bend"}
    | {"amplitude", "bpm", "db", "energy", "intensity", "level", "loudness", "rms", "salience", "tempo"}
    | {"bandwidth", "centroid", "f1", "f2", "f3", "f4", "f5", "formant", "rolloff"}
)
_COUNTS = {
    **dict.fromkeys(("frame", "frames"), "samples or frames"),
    **dict.fromkeys(("sample", "samples"), "samples"),
    **dict.fromkeys(("tick", "ticks"), "ticks"),
    **dict.fromkeys(("beat", "beats", "quarter", "quarters"), "beats"),
}
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "v", "voiced", "wahr", "vrai", "verdadero", "vero"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "u", "uv", "unvoiced", "falsch", "faux", "falso"), 0.0),
}
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,3}):(\d\d(?:[.,]\d+)?)", re.ASCII)
_NOTE_NAME = re.compile(
    r"([A-Ha-h])([#♯]{0,2}|[b♭]{1,2}|-) ?(\d)(?: *\(?([+-]\d{1,2}) *(?:c|ct|cents?)?\)?)?"
)
_RESTS = frozenset({"r", "rest", "n", "sil", "silence", "pause"})
_REFERENCE = re.compile(r"(\d+(?:[.,]\d+)?)[ _]*hz|\b([a-g][#b]?\d)\b(?<!f0)", re.ASCII)
# No one sings at a reference this low, so 0 semitones above it can only mean silence.
_UNSUNG_HZ = 60


def pitch_column(table: Table) -> int | None:
    """The column whose heading says that it holds pitch, in whatever unit."""
    named = table.column(*HZ, "pitch", "midi", without=NOT_PITCH)
    return table.column(*sorted(_SEMITONES | _CENTS), "note", without=NOT_PITCH) if named is None else named


def seconds(table: Table, column: int) -> np.ndarray:
    """Times given in seconds, in milliseconds if the heading says so, or as a clock shows them."""
    words = table.words(column)
    in_milliseconds = bool(words & {"ms", "msec", "millis", "milliseconds"})
    counted = sorted(words & _COUNTS.keys())
    has_unit = in_milliseconds or words & {"s", "sec", "seconds"} or words >= {"frame", "time"}
    if counted and not has_unit:
        cause = f"its column {table.header[column][:40]!r} counts {_COUNTS[counted[0]]}, not seconds"
        raise InputError(table.path, cause, "export times in seconds, under the heading 'time'")
    return table.numbers(column, parse_time) / (1000 if in_milliseconds else 1)


def stated_hz(table: Table, column: int, doubts: list[str]) -> np.ndarray | None:
    """Hz, if the heading or the cells state a unit; None for bare numbers. No pitch is 0, negative or NaN."""
    if holds_note_names(table, column):
        names = list(filter(_NOTE_NAME.fullmatch, table.texts(column)))
        if not table.header and all(name.endswith(("7", "9")) for name in names):
            remedy = "if they are notes, give it the header onset,offset,note"
            raise InputError(table.path, f"has labels such as {names[0]!r}, which could be chords", remedy)
        is_german = any(name[0] in "Hh" for name in names)
        return midi_to_hz(
            table.numbers(column, lambda cell: _midi_of_name(cell, is_german), "a note like A4")
        )
    words, values = table.words(column), table.numbers(column, parse_pitch, "a number or a note like A4")
    if "midi" in words:
        return _hz_of_midi(values / 100 if words & _CENTS else values)
    if words & (_SEMITONES | _CENTS):
        return _hz_of_intervals(table, column, values, doubts)
    if words & _OTHER_SCALES:
        raise _unknown_unit(table, column)
    if "khz" in words:
        return values * 1000
    in_cells = any(cell.lower().endswith("hz") for cell in table.texts(column)[:10])
    return values if in_cells or words & set(HZ) else None


def holds_note_names(table: Table, column: int) -> bool:
    """Whether most cells that are not rests are like "A4" or "Bb3"."""
    cells = (row[column] for row in table.rows if column < len(row))
    sounding = (cell for cell in cells if (pitch := parse_pitch(cell)) is None or pitch > 0)
    are_names = [bool(_NOTE_NAME.fullmatch(cell)) for cell in islice(sounding, 100)]
    return 2 * sum(are_names) > len(are_names)


def voiced_frames(table: Table) -> np.ndarray | None:
    """What a column of flags says, if there is one."""
    if (column := table.column(*_VOICED, without={*CONFIDENCE, *HZ, "pitch"})) is None:
        return None
    flags = table.numbers(column, lambda cell: _FLAGS.get(cell.lower(), parse_number(cell)), "1 or 0")
    return (flags >= 0.5) != ("unvoiced" in table.words(column))


def confidences(table: Table, column: int) -> np.ndarray:
    """From 0 to 1; NaN if the column holds something else."""
    with suppress(InputError):
        values = table.numbers(column, lambda cell: parse_number(cell.removesuffix("%")))
        is_percent = table.words(column) and 10 < np.nanmax(values, initial=0) <= 100
        return values / 100 if is_percent else values
    return np.full(len(table.rows), np.nan)


def parse_time(cell: str) -> float | None:
    if ":" in cell and (clock := _CLOCK.fullmatch(cell)):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return parse_number(cell)


def parse_pitch(cell: str) -> float | None:
    number = parse_number(cell)
    if number is None and cell.lower() in _RESTS:
        return 0.0
    return parse_number(cell.lower().removesuffix("hz")) if number is None else number


def _midi_of_name(cell: str, is_german: bool = False) -> float | None:
    """Scientific pitch, with middle C as C4; NaN for a rest. Where H is used, B is B flat."""
    if not (name := _NOTE_NAME.fullmatch(cell)):
        number = parse_number(cell)
        return np.nan if cell.lower() in _RESTS or (number is not None and not number > 0) else None
    letter, accidental = name[1].upper(), name[2]
    step = NOTE_NAMES.index(letter.replace("H", "B")) - (is_german and letter == "B" and not accidental)
    step += len(accidental) * (1 if accidental[:1] in "#♯" else -1)
    return 12 * (int(name[3]) + 1) + step + int(name[4] or 0) / 100


def _hz_of_midi(midi: np.ndarray) -> np.ndarray:
    return np.where(midi > 0, midi_to_hz(np.clip(midi, 0, 200)), np.where(np.isnan(midi), np.nan, 0))


def _hz_of_intervals(table: Table, column: int, values: np.ndarray, doubts: list[str]) -> np.ndarray:
    """Semitones or cents mean nothing without the pitch that they count from."""
    in_cents = bool(table.words(column) & _CENTS)
    heading = table.header[column][:40]
    if stated := _REFERENCE.search(table.header[column].lower()):
        reference = parse_number(stated[1]) if stated[1] else float(midi_to_hz(_midi_of_name(stated[2]) or 0))
    else:
        reference = None if in_cents else _praats_reference(table, values)
        if reference:
            advice = "if not, head it like 'semitones re 440 Hz'"
            doubts.append(f"{heading!r} is taken as semitones above {reference:g} Hz; {advice}")
    if not reference:
        raise _unknown_unit(table, column)
    hz = reference * 2 ** np.clip(values / (1200 if in_cents else 12), -20, 20)
    return np.where((values <= 0) & (reference < _UNSUNG_HZ), 0, hz)


def _praats_reference(table: Table, semitones: np.ndarray) -> float | None:
    """Praat's listings, known by their first heading, count from 100 Hz or from 1 Hz."""
    sounding = semitones[np.nan_to_num(semitones) != 0]
    if table.header[0].lower() != "time_s" or not len(sounding):
        return None
    middle = np.median(sounding)
    return 100.0 if 0 < middle < 40 else 1.0 if middle > 70 else None


def _unknown_unit(table: Table, column: int) -> InputError:
    unit = "cents" if table.words(column) & _CENTS else "semitones"
    remedy = f"give it in Hz under 'hz', as MIDI numbers under 'midi', or under one like '{unit} re 55 Hz'"
    cause = f"gives pitch as {table.header[column][:40]!r}, which could be any frequency"
    return InputError(table.path, cause, remedy)
