"""A user's corrections, each a dict whose "op" names it. docs/corrections.md lists them."""

from collections.abc import Callable
from dataclasses import replace

from melodysuite.apps.transcription.editing import note_edits, pulse_edits
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.key import Key
from melodysuite.apps.transcription.score.meter import parse_grid
from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE, MOST_TRANSPOSITION, Sheet
from melodysuite.apps.transcription.timing.quantising import with_grid
from melodysuite.errors import UsageError


def apply_edit(sheet: Sheet, edit: object) -> Sheet:
    name = Fields(edit, "an edit").text("op")
    if name not in _EDITS:
        raise UsageError(f"unknown edit {name[:40]!r}; use one of {', '.join(_EDITS)}")
    fields = Fields(edit, f"the edit {name!r}")
    fields.text("op")
    edited = _EDITS[name](sheet, fields)
    fields.refuse_others()
    return edited


def _set_key(sheet: Sheet, fields: Fields) -> Sheet:
    key = Key.parse(fields.text("key"))
    if not fields.has("at"):
        return replace(sheet, keys=((sheet.start, key),))
    bar_lines = sheet.pulse.times[sheet.pulse.downbeats]
    # A time that `layout` gave for a bar line may have been rounded down.
    at = float(bar_lines[bar_lines <= fields.number("at", 0, sheet.end) + 0.002][-1])
    changes = {float(sheet.pulse.seconds_at(tick)): own for tick, own in sheet.key_changes.items()} | {
        at: key
    }
    return replace(sheet, keys=tuple(sorted(changes.items(), key=lambda change: change[0])))


def _set_chord(sheet: Sheet, fields: Fields) -> Sheet:
    chord = Chord.parse(fields.text("name")) if fields.has("name") else None

    def beat_of(time: float) -> int:
        return round(float(sheet.pulse.beats_at(time)))

    changes = {beat_of(time): own for time, own in sheet.chords}
    at = fields.number("at", 0, sheet.end)
    first = min(beat_of(at), beat_of(sheet.end) - 1)
    if fields.has("until"):
        last = max(first + 1, beat_of(fields.number("until", at)))
        resumed = [None, *(own for beat, own in changes.items() if beat <= last)][-1]
        changes = {beat: own for beat, own in changes.items() if not first < beat < last} | {last: resumed}
    changes[first] = chord
    chords = tuple((float(sheet.pulse.times_at(beat)), changes[beat]) for beat in sorted(changes))
    return replace(sheet, chords=chords)


def _set_grid(sheet: Sheet, fields: Fields) -> Sheet:
    return with_grid(sheet, parse_grid(fields.integer("grid")) if fields.has("grid") else None)


def _set_transposition(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, transpose=fields.integer("semitones", -MOST_TRANSPOSITION, MOST_TRANSPOSITION))


def _set_clef(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, clef=check_clef(fields.text("clef")) if fields.has("clef") else None)


def _set_title(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, title=fields.text("title")[:LONGEST_TITLE])


def _show_chords(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, show_chords=fields.flag("show"))


_EDITS: dict[str, Callable[[Sheet, Fields], Sheet]] = {
    "tempo": pulse_edits.set_tempo,
    "meter": pulse_edits.set_meter,
    "barline": pulse_edits.move_bar_line,
    "swing": pulse_edits.set_swing,
    "key": _set_key,
    "grid": _set_grid,
    "transpose": _set_transposition,
    "clef": _set_clef,
    "title": _set_title,
    "chords": _show_chords,
    "chord": _set_chord,
    "move": note_edits.move,
    "octave": note_edits.shift_octave,
    "resize": note_edits.resize,
    "split": note_edits.split,
    "join": note_edits.join,
    "add": note_edits.add,
    "delete": note_edits.delete,
}
