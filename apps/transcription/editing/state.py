"""A sheet as plain values, which JSON can hold, and back."""

from dataclasses import replace
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.key import Key
from melodysuite.apps.transcription.score.meter import (
    FASTEST_TEMPO,
    FINEST_GRID,
    MOST_BEATS,
    SLOWEST_TEMPO,
    Meter,
    Pulse,
    parse_grid,
)
from melodysuite.apps.transcription.score.sheet import MOST_TRANSPOSITION, Doubt, Sheet, WrittenNote
from melodysuite.errors import UsageError
from melodysuite.notes import Note

VERSION = 1
_AS_THEY_ARE = (
    "title",
    "start",
    "end",
    "next_id",
    "pulse_from_notes",
    "given_tempo",
    "free_time",
    "tuning_cents",
    "grid",
    "transpose",
    "clef",
    "show_chords",
)
_NOTE_FIELDS = ("onset", "offset", "hz", "midi", "velocity", "confidence")
_HIGHEST_HZ = 30000


def to_state(sheet: Sheet) -> dict[str, Any]:
    pulse = sheet.pulse
    return {
        "version": VERSION,
        **{name: getattr(sheet, name) for name in _AS_THEY_ARE},
        "meter": str(pulse.meter),
        "swing": pulse.swing,
        "beats": pulse.times.tolist(),
        "downbeats": pulse.downbeats.tolist(),
        "signatures": [{"at": time, "meter": str(meter)} for time, meter in pulse.signatures],
        "keys": [{"at": time, "key": str(key)} for time, key in sheet.keys],
        "chords": [{"at": time, "name": chord and str(chord)} for time, chord in sheet.chords],
        "doubts": [doubt._asdict() for doubt in sheet.doubts],
        "notes": [
            {"id": item.id, "start": item.start, "stop": item.stop}
            | {name: getattr(item.note, name) for name in _NOTE_FIELDS}
            | {name: True for name in ("edited", "pinned") if getattr(item, name)}
            for item in sheet.notes
        ],
    }


def from_state(state: object) -> Sheet:
    fields = Fields(state, "a transcription's state")
    if (version := fields.integer("version", 1)) > VERSION:
        raise UsageError(
            f"the state has format {version}, and this release reads up to {VERSION}; upgrade melodysuite"
        )
    sheet = Sheet(
        title=fields.text("title"),
        start=fields.number("start", 0),
        end=fields.number("end", 0),
        notes=tuple(map(_note, fields.each("notes"))),
        next_id=fields.integer("next_id"),
        pulse=_pulse(fields),
        keys=tuple((row.number("at"), Key.parse(row.text("key"))) for row in fields.each("keys")),
        chords=tuple(
            (row.number("at"), Chord.parse(row.text("name")) if row.has("name") else None)
            for row in fields.each("chords")
        ),
        pulse_from_notes=fields.flag("pulse_from_notes"),
        given_tempo=fields.number("given_tempo", SLOWEST_TEMPO, FASTEST_TEMPO)
        if fields.has("given_tempo")
        else None,
        free_time=fields.flag("free_time"),
        tuning_cents=fields.number("tuning_cents", -1200, 1200),
        grid=parse_grid(fields.integer("grid")) if fields.has("grid") else None,
        transpose=fields.integer("transpose", -MOST_TRANSPOSITION, MOST_TRANSPOSITION),
        clef=check_clef(fields.text("clef")) if fields.has("clef") else None,
        show_chords=fields.flag("show_chords"),
        doubts=tuple(Doubt(row.text("about"), row.text("message")) for row in fields.each("doubts")),
    )
    _require(bool(sheet.keys), "it has no key")
    for changes in (sheet.keys, sheet.chords, sheet.pulse.signatures):
        _require(all(a[0] <= b[0] for a, b in pairwise(changes)), "its changes are out of order")
    _check_notes(sheet)
    return sheet


def _note(row: Fields) -> WrittenNote:
    note = Note(
        row.number("onset"),
        row.number("offset"),
        row.number("hz", 1, _HIGHEST_HZ),
        row.integer("midi", 0, 127),
        row.integer("velocity", 0, 127),
        row.number("confidence", 0, 1),
    )
    ticks = row.integer("start"), row.integer("stop")
    return WrittenNote(row.integer("id"), note, *ticks, row.flag("edited"), row.flag("pinned"))


def _pulse(fields: Fields) -> Pulse:
    meter, times = Meter.parse(fields.text("meter")), np.array(fields.numbers("beats"), dtype=np.float64)
    downbeats = fields.numbers("downbeats", Integral)
    lengths = np.diff(downbeats)
    in_order = len(lengths) > 0 and 0 < lengths.min() <= lengths.max() <= 4 * MOST_BEATS
    _require(in_order and (downbeats[0], downbeats[-1]) == (0, len(times) - 1), "its bars are out of order")
    _require(bool(times[0] <= 0 < times[-1] and np.diff(times).min() > 1e-4), "its beats are out of order")
    signatures = tuple(
        (row.number("at"), Meter.parse(row.text("meter"))) for row in fields.each("signatures")
    )
    return replace(
        Pulse.with_downbeats(meter, times, downbeats), swing=fields.flag("swing"), signatures=signatures
    )


def _check_notes(sheet: Sheet) -> None:
    ids, meter = {item.id for item in sheet.notes}, sheet.pulse.meter
    _require(len(ids) == len(sheet.notes) and max(ids, default=-1) < sheet.next_id, "its notes share ids")
    times = [time for item in sheet.notes for time in (item.note.onset, item.note.offset)]
    ticks = [tick for item in sheet.shown_notes for tick in (item.start, item.stop)]
    ticks.append((len(sheet.pulse.times) - 1) * meter.beat_ticks)
    _require(times == sorted(times) and ticks == sorted(ticks), "its notes are out of order")
    plain, triplets = set(meter.divisions(FINEST_GRID)), {0, *meter.triplet_ticks(FINEST_GRID)}
    by_beat: dict[int, set[int]] = {}
    for tick in ticks:
        by_beat.setdefault(tick // meter.beat_ticks, set()).add(tick % meter.beat_ticks)
    _require(all(used <= plain or used <= triplets for used in by_beat.values()), "a note is off the grid")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise UsageError(f"the transcription's state is damaged: {fault}; transcribe the recording again")
