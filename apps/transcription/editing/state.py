"""A sheet as plain values, which JSON can hold, and back.

Version 2 added everything that `_optional_parts` writes. Such a part is left out when the sheet has none, and
a reader passes over parts that it does not know, so adding one needs no new version.
"""

from dataclasses import replace
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from melodysuite.apps.transcription.editing import state_parts as parts
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.placing import groups_of
from melodysuite.apps.transcription.editing.state_parts import require
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.meter import FASTEST_TEMPO, SLOWEST_TEMPO, parse_grid
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import MOST_TRANSPOSITION, Displaced, Doubt, Reading, Sheet
from melodysuite.apps.transcription.score.ticks import is_writable, writable_spans
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.timing.quantising import requantised
from melodysuite.errors import UsageError
from melodysuite.keys import Key

VERSION = 2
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


def to_state(sheet: Sheet) -> dict[str, Any]:
    return {
        "version": VERSION,
        **{name: getattr(sheet, name) for name in _AS_THEY_ARE},
        **parts.pulse_values(sheet.pulse),
        "keys": [{"at": time, "key": str(key)} for time, key in sheet.keys],
        "chords": [{"at": time, "name": chord and str(chord)} for time, chord in sheet.chords],
        "doubts": [doubt._asdict() for doubt in sheet.doubts],
        "notes": list(map(parts.note_values, sheet.notes)),
        **{name: part for name, part in _optional_parts(sheet).items() if part},
        **({} if sheet.repeats is None else {"repeats": sheet.repeats}),
    }


def _optional_parts(sheet: Sheet) -> dict[str, Any]:
    displaced = sheet.displaced
    return {
        "artist": sheet.artist,
        "grid_chosen": sheet.grid_chosen,
        "words": list(map(parts.word_values, sheet.words)),
        "sections": [
            {"label": own.label, "start": own.start, "end": own.end, "edited": own.edited}
            for own in sheet.sections
        ],
        "scale": sheet.scale and parts.scale_values(sheet.scale),
        "readings": [
            {"label": label, **parts.pulse_values(pulse.covering(sheet.end))}
            for label, pulse in sheet.readings
        ],
        "pitch_edits": [{"start": start, "hop": hop, "hz": list(hz)} for start, hop, hz in sheet.pitch_edits],
        "passage": sheet.passage and parts.passage_values(sheet.passage),
        **({"rests": [{"start": start, "end": end} for start, end in sheet.rests]} if sheet.rests else {}),
        "displaced": displaced
        and {"by": list(displaced.by), "notes": list(map(parts.note_values, displaced.notes))},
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
        notes=tuple(map(parts.read_note, fields.each("notes"))),
        next_id=fields.integer("next_id"),
        pulse=parts.read_pulse(fields),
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
        artist=fields.text("artist") if fields.has("artist") else "",
        grid_chosen=fields.flag("grid_chosen"),
        words=tuple(map(parts.read_word, fields.any_of("words"))),
        sections=tuple(
            Section(row.text("label"), row.number("start"), row.number("end"), row.flag("edited"))
            for row in fields.any_of("sections")
        ),
        scale=parts.read_scale(fields.part("scale")) if fields.has("scale") else None,
        readings=tuple(
            Reading(row.text("label"), parts.read_pulse(row)) for row in fields.any_of("readings")
        ),
        repeats=fields.flag("repeats") if fields.has("repeats") else None,
        pitch_edits=tuple(map(parts.read_pitch_edit, fields.any_of("pitch_edits"))),
        passage=parts.read_passage(fields.part("passage")) if fields.has("passage") else None,
        rests=tuple((row.number("start"), row.number("end")) for row in fields.any_of("rests")),
        displaced=_read_displaced(fields.part("displaced")) if fields.has("displaced") else None,
    )
    _check(sheet)
    return sheet if version > 1 else _from_version_1(sheet)


def _from_version_1(sheet: Sheet) -> Sheet:
    """It hid notes under any grid, and did not say whose choice that was. A file's own is 16 or 32."""
    if sheet.grid is None:
        return _with_hidden_shown(sheet) if sheet.hidden_notes else sheet
    return replace(sheet, grid_chosen=sheet.grid < 16 or bool(sheet.hidden_notes))


def _with_hidden_shown(sheet: Sheet) -> Sheet:
    """The other notes stay where the user has seen them, as far as there is room."""
    if not sheet.shown_notes:
        return requantised(sheet)
    groups = groups_of(sheet.notes)
    spans = [
        span for own in groups for span in pairwise(np.linspace(own.start, own.stop, len(own.group) + 1))
    ]
    ticks = writable_spans(spans, sheet.pulse.meter)
    notes = (
        replace(item, start=start, stop=stop) for item, (start, stop) in zip(sheet.notes, ticks, strict=True)
    )
    return replace(sheet, notes=tuple(notes), pulse=sheet.pulse.reaching(ticks[-1][1]))


def _read_displaced(fields: Fields) -> Displaced:
    return Displaced(tuple(fields.numbers("by", Integral)), tuple(map(parts.read_note, fields.each("notes"))))


def _check(sheet: Sheet) -> None:
    require(bool(sheet.keys), "it has no key")
    for changes in (sheet.keys, sheet.chords, sheet.pulse.signatures):
        require(all(a[0] <= b[0] for a, b in pairwise(changes)), "its changes are out of order")
    require(all(a.start <= b.start for a, b in pairwise(sheet.sections)), "its sections are out of order")
    require(all(a.line <= b.line for a, b in pairwise(sheet.words)), "its words are out of order")
    last_tick = (len(sheet.pulse.times) - 1) * sheet.pulse.meter.beat_ticks
    _check_notes(sheet, sheet.notes, last_tick)
    if sheet.displaced:
        _check_notes(sheet, sheet.displaced.notes, last_tick)
    if cut := sheet.passage:
        inside = all(cut.start <= item.start and item.stop <= cut.stop for item in sheet.notes)
        require(inside and cut.start < cut.stop <= last_tick, "its notes lie outside its bars")


def _check_notes(sheet: Sheet, notes: tuple[WrittenNote, ...], last_tick: int) -> None:
    ids = {item.id for item in notes}
    require(len(ids) == len(notes) and max(ids, default=-1) < sheet.next_id, "its notes share ids")
    times = [time for item in notes for time in (item.note.onset, item.note.offset)]
    ticks = [*(tick for item in notes if item.shown for tick in (item.start, item.stop)), last_tick]
    require(times == sorted(times) and ticks == sorted(ticks), "its notes are out of order")
    require(is_writable(ticks, sheet.pulse.meter), "a note is off the grid")
