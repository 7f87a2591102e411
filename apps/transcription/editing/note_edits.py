"""Corrections of notes. Other notes give way, and only one that is put right over another removes it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.placing import (
    Placed,
    chosen_groups,
    grid_step,
    groups_of,
    reaching,
    snapped,
    with_placed,
    without,
)
from melodysuite.apps.transcription.score.meter import FINEST_GRID
from melodysuite.apps.transcription.score.sheet import Displaced, Sheet
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.errors import UsageError
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz

LOWEST_MIDI, HIGHEST_MIDI = 12, 127


def move(sheet: Sheet, fields: Fields) -> Sheet:
    ids = fields.numbers("ids", Integral)
    semitones = fields.integer("semitones", -127, 127) if fields.has("semitones") else 0
    seconds = fields.number("seconds") if fields.has("seconds") else 0.0
    sheet = _with_each(sheet, ids, lambda item: transposed(sheet, item, semitones))
    if not seconds:
        return sheet
    chosen = chosen_groups(sheet, ids)
    # All move by the same written distance, so that they keep their rhythm where the tempo wavers.
    first, last = sheet.pulse.seconds_at([chosen[0].start, chosen[-1].stop]) + seconds
    gaps, sheet = _gaps(sheet, chosen), reaching(_lifted(sheet, chosen), first, last)
    distance = snapped(sheet, float(sheet.pulse.ticks_at(first))) - chosen[0].start
    placed = [Placed(own.group, own.item.meant[0] + distance, own.item.meant[1] + distance) for own in chosen]
    return _put_down(sheet, placed, abs(distance), gaps)


def shift_octave(sheet: Sheet, fields: Fields) -> Sheet:
    semitones = 12 * fields.integer("octaves", -9, 9)
    return _with_each(sheet, fields.numbers("ids", Integral), lambda item: transposed(sheet, item, semitones))


def set_unpitched(sheet: Sheet, fields: Fields) -> Sheet:
    on = fields.flag("on")
    return _with_each(
        sheet, fields.numbers("ids", Integral), lambda item: replace(item, unpitched=on, edited=True)
    )


def resize(sheet: Sheet, fields: Fields) -> Sheet:
    (own,) = chosen_groups(sheet, [fields.integer("id")])
    item = own.item
    onset, offset = sheet.pulse.seconds_at([item.start, item.stop]).tolist()
    onset = fields.number("onset", 0) if fields.has("onset") else onset
    offset = fields.number("offset", 0) if fields.has("offset") else offset
    gaps, sheet = _gaps(sheet, [own]), reaching(_lifted(sheet, [own]), max(onset, 0), offset)
    start, stop = _snapped_span(sheet, onset, offset, (item.start, item.stop))
    growth = max(item.start - start, stop - item.stop)
    return _put_down(sheet, [Placed(tuple(map(_vouched_for, own.group)), start, stop)], growth, gaps)


def split(sheet: Sheet, fields: Fields) -> Sheet:
    (own,) = chosen_groups(sheet, [fields.integer("id")])
    item, tick = _vouched_for(own.item), float(sheet.pulse.ticks_at(fields.number("at")))
    middle = _inside(sheet, item, tick)
    if middle is None:
        raise UsageError(
            f"the note in bar {sheet.bar_at(item.start)} cannot be split there; "
            "choose a time inside it, or a finer grid"
        )
    first = Placed(tuple(item if each.id == item.id else each for each in own.group), item.start, middle)
    second = Placed((replace(item, id=sheet.next_id),), middle, item.stop)
    return with_placed(replace(without(sheet, [item.id]), next_id=sheet.next_id + 1), [first, second])


def join(sheet: Sheet, fields: Fields) -> Sheet:
    """One note from the first one's start to the last one's end, at the pitch of the longest."""
    chosen = [own.item for own in chosen_groups(sheet, fields.numbers("ids", Integral))]
    if len(chosen) < 2:
        raise UsageError("one note cannot be joined; choose two or more")
    longest = _vouched_for(max(chosen, key=lambda item: item.stop - item.start))
    joined = Placed((replace(longest, id=chosen[0].id),), chosen[0].start, chosen[-1].stop)
    return with_placed(without(sheet, [item.id for item in chosen]), [joined])


def add(sheet: Sheet, fields: Fields) -> Sheet:
    if fields.has("after"):
        (own,) = chosen_groups(sheet, [fields.integer("after")])
        midi = fields.integer("midi", LOWEST_MIDI, HIGHEST_MIDI) if fields.has("midi") else own.item.note.midi
        start, stop = _room_after(sheet, own.item)
    else:
        onset, offset = fields.number("onset", 0), fields.number("offset", 0)
        midi = fields.integer("midi", LOWEST_MIDI, HIGHEST_MIDI)
        sheet = reaching(sheet, onset, offset)
        start, stop = _snapped_span(sheet, onset, offset)
        if not fields.flag("replace"):
            stop = _sparing(sheet, start, stop)
    item = WrittenNote(sheet.next_id, Note(0, 1, _hz(sheet, midi), midi), start, stop, edited=True)
    sheet = replace(sheet, next_id=item.id + 1)
    return with_placed(sheet, [Placed((item,), start, stop)], push=not fields.flag("replace"))


def delete(sheet: Sheet, fields: Fields) -> Sheet:
    left = without(sheet, _named(sheet, fields.numbers("ids", Integral)))
    kept = {item.id for item in left.notes}
    gone = ((item.note.onset, item.note.offset) for item in sheet.notes if item.id not in kept)
    return replace(left, rests=tuple(sorted({*sheet.rests, *gone})))


def transposed(sheet: Sheet, item: WrittenNote, semitones: int) -> WrittenNote:
    midi = item.note.midi + semitones
    if semitones and not LOWEST_MIDI <= midi <= HIGHEST_MIDI:
        raise UsageError(
            f"a note in bar {sheet.bar_at(item.start)} would leave the range of C0 to G9; move it less far"
        )
    hz = _hz(sheet, midi) if semitones % 12 else item.note.hz * 2.0 ** (semitones // 12)
    return _vouched_for(replace(item, note=replace(item.note, midi=midi, hz=hz)))


def _hz(sheet: Sheet, midi: int) -> float:
    return float(midi_to_hz(midi + sheet.tuning_cents / 100))


def _vouched_for(item: WrittenNote) -> WrittenNote:
    return replace(item, note=replace(item.note, confidence=1.0), edited=True)


def _named(sheet: Sheet, ids: Sequence[int]) -> set[int]:
    """These ids, which may be of hidden notes, with those of the notes that are hidden behind them."""
    hidden = {item.id for item in sheet.hidden_notes}.intersection(ids)
    shown = set(ids) - hidden
    groups = chosen_groups(sheet, shown) if shown or not hidden else []
    return hidden | {item.id for own in groups for item in own.group}


def _with_each(sheet: Sheet, ids: Sequence[int], change: Callable[[WrittenNote], WrittenNote]) -> Sheet:
    named = _named(sheet, ids)
    notes = tuple(change(item) if item.id in named else item for item in sheet.notes)
    keeps = sheet.displaced is not None and named.isdisjoint(item.id for item in sheet.displaced.notes)
    return replace(sheet, notes=notes, displaced=sheet.displaced if keeps else None)


def _snapped_span(sheet: Sheet, onset: float, offset: float, own: Sequence[int] = ()) -> tuple[int, int]:
    """`own` are ticks that the note may keep though they lie off the grid."""
    first, last = sheet.pulse.ticks_at([onset, offset]).tolist()
    start = snapped(sheet, first, own)
    return start, snapped(sheet, last, [*own, start], after=start)


def _inside(sheet: Sheet, item: WrittenNote, tick: float) -> int | None:
    """The nearest place at which the note can be parted. The grid follows, unless the user chose it."""
    for grid in (sheet.grid, *([] if sheet.grid_chosen else [FINEST_GRID])):
        if item.start < (middle := snapped(replace(sheet, grid=grid), tick)) < item.stop:
            return middle
    return None


def _sparing(sheet: Sheet, start: int, stop: int) -> int:
    """Where a new note must stop, so as to leave some of each note that it would cover."""
    covered = next((item for item in sheet.shown_notes if start <= item.start and item.stop <= stop), None)
    if covered is None:
        return stop
    if covered.start > start:
        return covered.start
    return _inside(sheet, covered, (covered.start + covered.stop) / 2) or covered.stop


def _room_after(sheet: Sheet, item: WrittenNote) -> tuple[int, int]:
    """Up to a beat of the rest that follows the note in its bar, or else the note's own second half."""
    beat = sheet.pulse.meter.beat_ticks
    bar_line = next(bar.stop for bar in sheet.song_bars if bar.stop >= item.stop)
    following = next((other.start for other in sheet.shown_notes if other.start >= item.stop), bar_line)
    if (stop := min(following, bar_line, (item.stop // beat + 1) * beat)) > item.stop:
        return item.stop, stop
    if (middle := _inside(sheet, item, (item.start + item.stop) / 2)) is None:
        raise UsageError(
            f"bar {sheet.bar_at(item.start)} has no room there; choose a longer note or a finer grid"
        )
    return middle, item.stop


def _lifted(sheet: Sheet, chosen: Sequence[Placed]) -> Sheet:
    """Without the chosen notes, and with the others as they were before these last displaced them."""
    ids, displaced = {own.item.id for own in chosen}, sheet.displaced
    sheet = without(sheet, ids)
    if displaced is None or ids != set(displaced.by):
        return sheet
    return with_placed(without(sheet, [item.id for item in displaced.notes]), groups_of(displaced.notes))


def _gaps(sheet: Sheet, chosen: Sequence[Placed]) -> dict[int, int]:
    """For each note, how many of the chosen ones come before it."""
    starts = [own.start for own in chosen]
    return {item.id: bisect_left(starts, item.start) for item in sheet.shown_notes}


def _put_down(sheet: Sheet, placed: Sequence[Placed], distance: float, gaps: dict[int, int]) -> Sheet:
    """A nudge keeps all notes in their order. What gave way is remembered, so that it can come back."""
    is_nudge = distance <= max(sheet.pulse.meter.beat_ticks / 2, grid_step(sheet))
    moved = with_placed(sheet, placed, push=is_nudge, gaps=gaps if is_nudge else None)
    now = set(moved.notes)
    gave_way = [item for own in groups_of(sheet.notes) if not now.issuperset(own.group) for item in own.group]
    by = tuple(own.item.id for own in placed)
    return replace(moved, displaced=Displaced(by, tuple(gave_way)) if gave_way else None)
