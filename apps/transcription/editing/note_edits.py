"""Corrections of notes. They change no other note, except to shorten or remove those that they cover."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.score.meter import DEFAULT_GRID
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.timing.quantising import nearest_free_tick
from melodysuite.errors import UsageError
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz

_LOWEST_MIDI, _HIGHEST_MIDI = 12, 127
# A tune may be written on past the end of its recording, by this much at a time.
_SECONDS_PAST_THE_END = 60
_SHORTEST_SECONDS = 0.01


def move(sheet: Sheet, fields: Fields) -> Sheet:
    chosen = _chosen(sheet, fields.numbers("ids", Integral))
    semitones = fields.integer("semitones", -127, 127) if fields.has("semitones") else 0
    seconds = fields.number("seconds") if fields.has("seconds") else 0.0
    moved = [_transposed(item, semitones, sheet.tuning_cents) for item in chosen]
    if not seconds:
        return _with_changed(sheet, moved)
    # All move by the same written distance, so that they keep their rhythm where the tempo wavers.
    first, last = sheet.pulse.seconds_at([chosen[0].start, chosen[-1].stop]) + seconds
    sheet = _reaching(_without(sheet, chosen), first, last)
    distance = _snapped(sheet, float(sheet.pulse.ticks_at(first))) - chosen[0].start
    for item in moved:
        sheet = _with_note(sheet, item, item.start + distance, item.stop + distance)
    return sheet


def shift_octave(sheet: Sheet, fields: Fields) -> Sheet:
    chosen, semitones = _chosen(sheet, fields.numbers("ids", Integral)), 12 * fields.integer("octaves", -9, 9)
    return _with_changed(sheet, [_transposed(item, semitones, sheet.tuning_cents) for item in chosen])


def resize(sheet: Sheet, fields: Fields) -> Sheet:
    (item,) = _chosen(sheet, [fields.integer("id")])
    onset, offset = sheet.pulse.seconds_at([item.start, item.stop]).tolist()
    onset = fields.number("onset", 0) if fields.has("onset") else onset
    offset = fields.number("offset", 0) if fields.has("offset") else offset
    sheet = _reaching(_without(sheet, [item]), max(onset, 0), offset)
    return _with_note(sheet, item, *sheet.pulse.ticks_at([onset, offset]), own=(item.start, item.stop))


def split(sheet: Sheet, fields: Fields) -> Sheet:
    (item,) = _chosen(sheet, [fields.integer("id")])
    middle = _snapped(sheet, float(sheet.pulse.ticks_at(fields.number("at"))))
    if not item.start < middle < item.stop:
        raise UsageError(f"note {item.id} cannot be split there; choose a time inside it, or a finer grid")
    own, second = (item.start, middle, item.stop), replace(item, id=sheet.next_id)
    sheet = replace(_without(sheet, [item]), next_id=second.id + 1)
    return _with_note(
        _with_note(sheet, item, item.start, middle, own=own), second, middle, item.stop, own=own
    )


def join(sheet: Sheet, fields: Fields) -> Sheet:
    """One note from the first one's start to the last one's end, at the pitch of the longest."""
    chosen = _chosen(sheet, fields.numbers("ids", Integral))
    if len(chosen) < 2:
        raise UsageError("one note cannot be joined; choose two or more")
    longest, own = max(chosen, key=lambda item: item.stop - item.start), (chosen[0].start, chosen[-1].stop)
    return _with_note(_without(sheet, chosen), replace(longest, id=chosen[0].id), *own, own=own)


def add(sheet: Sheet, fields: Fields) -> Sheet:
    onset, offset = fields.number("onset", 0), fields.number("offset", 0)
    midi = fields.integer("midi", _LOWEST_MIDI, _HIGHEST_MIDI)
    item = WrittenNote(sheet.next_id, Note(onset, offset, _hz(midi, sheet.tuning_cents), midi))
    sheet = replace(_reaching(sheet, onset, offset), next_id=item.id + 1)
    return _with_note(sheet, item, *sheet.pulse.ticks_at([onset, offset]))


def delete(sheet: Sheet, fields: Fields) -> Sheet:
    return _without(sheet, _chosen(sheet, fields.numbers("ids", Integral)))


def _chosen(sheet: Sheet, ids: Sequence[int]) -> list[WrittenNote]:
    wanted = set(ids)
    chosen = [item for item in sheet.shown_notes if item.id in wanted]
    if missing := wanted - {item.id for item in chosen}:
        raise UsageError(f"there is no note {min(missing)}; take the ids from the latest layout")
    if not chosen:
        raise UsageError("the edit names no note; give one id or more")
    return chosen


def _hz(midi: int, tuning_cents: float) -> float:
    return float(midi_to_hz(midi + tuning_cents / 100))


def _transposed(item: WrittenNote, semitones: int, tuning_cents: float) -> WrittenNote:
    midi = item.note.midi + semitones
    if semitones and not _LOWEST_MIDI <= midi <= _HIGHEST_MIDI:
        raise UsageError(f"note {item.id} would leave the range of C0 to G9; move it less far")
    hz = _hz(midi, tuning_cents) if semitones % 12 else item.note.hz * 2.0 ** (semitones // 12)
    return replace(item, note=replace(item.note, midi=midi, hz=hz, confidence=1.0), edited=True)


def _with_changed(sheet: Sheet, changed: Sequence[WrittenNote]) -> Sheet:
    by_id = {item.id: item for item in changed}
    return replace(sheet, notes=tuple(by_id.get(item.id, item) for item in sheet.notes))


def _without(sheet: Sheet, chosen: Sequence[WrittenNote]) -> Sheet:
    """Notes for which the grid has no room go with the one that is shown in their place."""
    starts = {item.start for item in chosen}
    return replace(sheet, notes=tuple(item for item in sheet.notes if item.start not in starts))


def _reaching(sheet: Sheet, onset: float, offset: float) -> Sheet:
    if offset <= onset:
        raise UsageError("a note must end after it starts; give a later offset")
    if onset < -_SHORTEST_SECONDS or offset > sheet.end + _SECONDS_PAST_THE_END:
        raise UsageError(f"the note would lie outside the recording; keep it between 0 and {sheet.end:.1f} s")
    end = max(sheet.end, float(offset))
    return replace(sheet, end=end, pulse=sheet.pulse.covering(end))


def _snapped(sheet: Sheet, tick: float, also_taken: Sequence[int] = (), *, after: int = -1) -> int:
    taken = [edge for item in sheet.shown_notes for edge in (item.start, item.stop)]
    return nearest_free_tick(
        tick, sheet.pulse.meter, sheet.grid or DEFAULT_GRID, [*taken, *also_taken], after=after
    )


def _with_note(
    sheet: Sheet, item: WrittenNote, start: float, stop: float, *, own: Sequence[int] = ()
) -> Sheet:
    """Write `item` at the nearest ticks. `own` are ticks that it may keep though they lie off the grid."""
    first = _snapped(sheet, start, own)
    last = _snapped(sheet, stop, [*own, first], after=first)
    onset, offset = sheet.pulse.seconds_at([first, last]).clip(0).tolist()
    note = replace(item.note, onset=onset, offset=offset, confidence=1.0)
    earlier = [replace(other, stop=min(other.stop, first)) for other in sheet.notes if other.start < first]
    later = [
        replace(other, start=max(other.start, last))
        for other in sheet.notes
        if other.start >= last or (other.start >= first and other.stop > last)
    ]
    written = WrittenNote(item.id, note, first, last, edited=True, pinned=True)
    return replace(sheet, notes=_in_turn([*_ended_by(earlier, onset), written, *later]))


def _ended_by(notes: list[WrittenNote], time: float) -> list[WrittenNote]:
    """A performance strays from the grid, so it may overlap a new note where the score does not."""
    for index in reversed(range(len(notes))):
        note = notes[index].note
        if note.offset <= time:
            break
        onset = max(0.0, min(note.onset, time - _SHORTEST_SECONDS))
        notes[index], time = replace(notes[index], note=replace(note, onset=onset, offset=time)), onset
    return notes


def _in_turn(notes: Sequence[WrittenNote]) -> tuple[WrittenNote, ...]:
    """Each performed only once the one before has ended."""
    kept, free_from = [], 0.0
    for item in notes:
        note = item.note
        if note.onset < free_from or note.offset <= note.onset:
            onset = max(note.onset, free_from)
            item = replace(
                item, note=replace(note, onset=onset, offset=max(note.offset, onset + _SHORTEST_SECONDS))
            )
        kept.append(item)
        free_from = item.note.offset
    return tuple(kept)
