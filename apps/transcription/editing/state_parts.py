"""The parts of a sheet as plain values, and back. What has its usual value is left out."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from melodysuite.apps.transcription.editing.fields import MOST_SECONDS, Fields
from melodysuite.apps.transcription.score.measures import Passage
from melodysuite.apps.transcription.score.meter import MOST_BEATS, Meter, Pulse
from melodysuite.apps.transcription.score.scale import Degree, Scale
from melodysuite.apps.transcription.score.stretches import PitchEdit
from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.errors import UsageError
from melodysuite.notes import Note

_NOTE_FIELDS = ("onset", "offset", "hz", "midi", "velocity", "confidence")
_NOTE_FLAGS = ("edited", "pinned", "unpitched")
_WORD_FLAGS = ("doubtful", "pinned", "again", "joined")
_HIGHEST_HZ = 30000
# From F-flat to B-sharp.
_SPELLINGS = (-8, 12)
_SHORTEST_BEAT_SECONDS = 1e-4


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise UsageError(f"the transcription's state is damaged: {fault}; transcribe the recording again")


def note_values(item: WrittenNote) -> dict[str, Any]:
    values: dict[str, Any] = {"id": item.id, "start": item.start, "stop": item.stop}
    values |= {name: getattr(item.note, name) for name in _NOTE_FIELDS}
    values |= {name: True for name in _NOTE_FLAGS if getattr(item, name)}
    if item.spelling is not None:
        values["spelling"] = item.spelling
    if any(item.rounding):
        values["rounding"] = [float(ticks) for ticks in item.rounding]
    return values


def read_note(row: Fields) -> WrittenNote:
    note = Note(
        row.number("onset"),
        row.number("offset"),
        row.number("hz", 1, _HIGHEST_HZ),
        row.integer("midi", 0, 127),
        row.integer("velocity", 0, 127),
        row.number("confidence", 0, 1),
    )
    rounding = row.numbers("rounding") if row.has("rounding") else [0.0, 0.0]
    require(len(rounding) == 2, "a note is off the grid")
    return WrittenNote(
        row.integer("id"),
        note,
        row.integer("start"),
        row.integer("stop"),
        **{name: row.flag(name) for name in _NOTE_FLAGS},
        spelling=row.integer("spelling", *_SPELLINGS) if row.has("spelling") else None,
        rounding=(rounding[0], rounding[1]),
    )


def pulse_values(pulse: Pulse) -> dict[str, Any]:
    return {
        "meter": str(pulse.meter),
        "swing": pulse.swing,
        "beats": pulse.times.tolist(),
        "downbeats": pulse.downbeats.tolist(),
        "signatures": [{"at": time, "meter": str(meter)} for time, meter in pulse.signatures],
    }


def read_pulse(fields: Fields) -> Pulse:
    meter, times = Meter.parse(fields.text("meter")), np.array(fields.numbers("beats"), dtype=np.float64)
    downbeats = fields.numbers("downbeats", Integral)
    lengths = np.diff(downbeats)
    in_order = len(lengths) > 0 and 0 < lengths.min() <= lengths.max() <= 4 * MOST_BEATS
    require(in_order and (downbeats[0], downbeats[-1]) == (0, len(times) - 1), "its bars are out of order")
    in_order = times[0] <= 0 < times[-1] and np.diff(times).min() > _SHORTEST_BEAT_SECONDS
    require(bool(in_order), "its beats are out of order")
    signatures = tuple(
        (row.number("at"), Meter.parse(row.text("meter"))) for row in fields.each("signatures")
    )
    return replace(
        Pulse.with_downbeats(meter, times, downbeats), swing=fields.flag("swing"), signatures=signatures
    )


def word_values(word: Word) -> dict[str, Any]:
    syllables = [
        {"text": own.text} | ({} if own.start is None else {"start": own.start, "end": own.end})
        for own in word.syllables
    ]
    values = {"syllables": syllables, "line": word.line, "stanza": word.stanza}
    return values | {name: getattr(word, name) for name in (*_WORD_FLAGS, "heading") if getattr(word, name)}


def read_word(row: Fields) -> Word:
    syllables = tuple(
        Syllable(own.text("text"), *((own.number("start"), own.number("end")) if own.has("start") else ()))
        for own in row.each("syllables")
    )
    require(bool(syllables), "a word has no syllables")
    return Word(
        syllables,
        row.integer("line"),
        row.integer("stanza"),
        heading=row.text("heading") if row.has("heading") else "",
        **{name: row.flag(name) for name in _WORD_FLAGS},
    )


def scale_values(scale: Scale) -> dict[str, Any]:
    degrees = [degree._asdict() for degree in scale.degrees]
    return {"tonic_hz": scale.tonic_hz, "degrees": degrees, "names": list(scale.names)}


def read_scale(fields: Fields) -> Scale:
    degrees = tuple(
        Degree(row.text("name"), row.number("cents", -1200, 2400)) for row in fields.each("degrees")
    )
    names = tuple(fields.texts("names"))
    require(len(names) in (0, 12), "its scale does not name twelve semitones")
    return Scale(fields.number("tonic_hz", 1, _HIGHEST_HZ), degrees, names)


def read_pitch_edit(row: Fields) -> PitchEdit:
    hz = tuple(row.numbers("hz"))
    require(bool(hz) and min(hz) >= 0, "a corrected stretch has no pitch")
    edit = PitchEdit(row.number("start"), row.number("hop", 1e-4, 2), hz)
    require(edit.end <= MOST_SECONDS, "a corrected stretch is too long")
    return edit


def passage_values(passage: Passage) -> dict[str, Any]:
    return passage._asdict() | {"tempos": [{"tick": tick, "tempo": tempo} for tick, tempo in passage.tempos]}


def read_passage(fields: Fields) -> Passage:
    return Passage(
        fields.integer("number"),
        fields.integer("start"),
        fields.integer("stop"),
        fields.flag("tied_in"),
        fields.flag("tied_out"),
        tuple((row.integer("tick"), row.number("tempo", 1)) for row in fields.each("tempos")),
    )
