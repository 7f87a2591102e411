"""Corrections of the pitch track, after Tony (Mauch et al. 2015). The notes of the stretch follow them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.note_edits import HIGHEST_MIDI, LOWEST_MIDI, transposed
from melodysuite.apps.transcription.editing.pitch_track import as_melody, corrected_melody, frames_of
from melodysuite.apps.transcription.editing.placing import Placed, snapped, with_placed, without
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.stretches import PitchEdit
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.errors import UsageError
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.units import hz_to_midi, midi_to_hz

_WAYS = ("line", "octaves", "silence", "points", "heard")
_LOWEST_HZ, _HIGHEST_HZ = midi_to_hz([LOWEST_MIDI, HIGHEST_MIDI]).tolist()
# The note network wants to hear a note begin and end.
_SILENCE_AROUND_SECONDS = 0.5
# A note that reaches less far than this into the stretch was not meant to be part of it.
_OVERLAP_SECONDS = 0.05
_HALF_AN_OCTAVE = 6


def correct_pitch(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    ways = [way for way in _WAYS if (fields.flag(way) if way in ("silence", "heard") else fields.has(way))]
    if len(ways) != 1:
        raise UsageError(f"a correction of the pitch needs just one of {', '.join(_WAYS)}")
    heard = sound.melody or melody_from_notes([item.note for item in sheet.notes])
    points = _points(fields) if ways == ["points"] else None
    start = points[0, 0] if points is not None and not fields.has("start") else fields.number("start", 0)
    end = points[-1, 0] if points is not None and not fields.has("end") else fields.number("end", 0)
    frames = frames_of(heard, max(start, sheet.start), min(end, sheet.end))
    if frames.stop <= frames.start:
        raise UsageError(f"the stretch is empty; choose one between {sheet.start:.1f} and {sheet.end:.1f} s")
    times = np.arange(frames.start, frames.stop) * heard.hop
    before, hz = corrected_melody(heard, sheet.pitch_edits), np.zeros(len(times))
    if points is not None:
        hz = _drawn(points, times, before.hz_at(times), heard.hop)
    elif ways == ["octaves"]:
        hz = before.hz_at(times) * 2.0 ** fields.integer("octaves", -9, 9)
    elif ways == ["line"]:
        lines = sound.lines(start, end)
        if (index := fields.integer("line")) >= len(lines):
            raise UsageError("no such line was heard in that stretch; choose another, or draw it")
        hz = as_melody(lines[index]).hz_at(times)
    elif ways == ["heard"]:
        if sound.melody is None:
            raise UsageError("what was heard there is not known without the recording; draw it instead")
        hz = heard.hz_at(times)
    if ((hz > 0) & ((hz < _LOWEST_HZ) | (hz > _HIGHEST_HZ))).any():
        raise UsageError("the pitch would leave the range of C0 to G9; keep it within that")
    edit = PitchEdit(round(float(times[0]), 6), heard.hop, tuple(hz.astype(float).round(2).tolist()))
    others = [part for other in sheet.pitch_edits for part in other.outside(edit.start, edit.end)]
    edits = sorted(others if ways == ["heard"] else [*others, edit])
    sheet = replace(sheet, pitch_edits=tuple(edits))
    if ways == ["octaves"]:
        return _with_octaves(sheet, edit, before, fields.integer("octaves", -9, 9))
    return _with_notes(sheet, edit, _notes_in(edit, sheet))


def _points(fields: Fields) -> np.ndarray:
    points = np.array(fields.pairs("points"), dtype=float).reshape(-1, 2)
    if len(points) < 2 or (points[:, 1] < 0).any():
        raise UsageError("a drawn line needs two points or more, each with a time and a pitch in Hz")
    return points[np.argsort(points[:, 0], kind="stable")]


def _drawn(points: np.ndarray, times: np.ndarray, old_hz: np.ndarray, hop: float) -> np.ndarray:
    """Straight in pitch from point to point, silent beside a point of 0 Hz, and as it was beyond the ends."""
    at, hz = points.T
    line = midi_to_hz(np.interp(times, at, hz_to_midi(np.maximum(hz, 1))))
    line = np.where(np.interp(times, at, hz == 0) > 0, 0, line)
    return np.where((times > at[0] - hop / 2) & (times < at[-1] + hop / 2), line, old_hz)


def _notes_in(edit: PitchEdit, sheet: Sheet) -> list[Note]:
    from melodysuite.apps.transcription.notes.evidence import note_evidence
    from melodysuite.apps.transcription.notes.features import describe_frames
    from melodysuite.apps.transcription.notes.segmentation import segment

    if not any(edit.hz):
        return []
    margin = round(_SILENCE_AROUND_SECONDS / edit.hop)
    frames = describe_frames(Melody.from_hz(np.pad(edit.hz, margin), hop=edit.hop), None)
    origin, notes = edit.start - margin * edit.hop, []
    for note in segment(frames, note_evidence(frames.features), accompanied=False).notes:
        onset, offset = max(note.onset + origin, edit.start), min(note.offset + origin, edit.end)
        # A short stretch cannot tell the tuning, and the song's is known.
        midi = int(np.clip(sheet.midi_of(note.hz), LOWEST_MIDI, HIGHEST_MIDI))
        if onset < offset:
            notes.append(Note(round(onset, 6), round(offset, 6), note.hz, midi))
    return notes


def _is_mostly_in(item: WrittenNote, edit: PitchEdit) -> bool:
    return edit.start <= (item.note.onset + item.note.offset) / 2 < edit.end


def _with_octaves(sheet: Sheet, edit: PitchEdit, before: Melody, octaves: int) -> Sheet:
    """The notes keep their rhythm. One in another octave than the track has been put right already."""

    def follows(item: WrittenNote) -> bool:
        hz = before.hz[frames_of(before, item.note.onset, item.note.offset)]
        if not hz.any():
            return True
        return abs(np.median(hz_to_midi(hz[hz > 0])) - item.note.midi) < _HALF_AN_OCTAVE

    notes = (
        transposed(sheet, item, 12 * octaves) if _is_mostly_in(item, edit) and follows(item) else item
        for item in sheet.notes
    )
    return replace(sheet, notes=tuple(notes))


def _with_notes(sheet: Sheet, edit: PitchEdit, notes: Sequence[Note]) -> Sheet:
    """In place of those in the stretch. Of a note that reaches into it, the part outside stays."""
    first, last = (snapped(sheet, tick) for tick in sheet.pulse.ticks_at([edit.start, edit.end]).tolist())
    parts: list[Placed] = []
    gone, next_id = [], sheet.next_id
    for item in sheet.shown_notes:
        overlap = min(item.note.offset, edit.end) - max(item.note.onset, edit.start)
        if overlap < _OVERLAP_SECONDS and not _is_mostly_in(item, edit):
            continue
        gone.append(item.id)
        own_id = item.id
        for onset, offset, start, stop in (
            (item.note.onset, edit.start, item.start, min(first, item.stop)),
            (edit.end, item.note.offset, max(last, item.start), item.stop),
        ):
            if offset - onset >= _OVERLAP_SECONDS and start < stop:
                part = replace(item, id=own_id, note=replace(item.note, onset=onset, offset=offset))
                parts.append(Placed((replace(part, start=start, stop=stop),), start, stop, False))
                own_id, next_id = next_id, next_id + 1
    sheet = with_placed(without(sheet, gone), parts)
    fresh = [WrittenNote(next_id + index, note, edited=True) for index, note in enumerate(notes)]
    low = max([0, *(item.stop for item in sheet.shown_notes if item.note.onset < edit.start)])
    last_tick = (len(sheet.pulse.times) - 1) * sheet.pulse.meter.beat_ticks
    high = min([last_tick, *(item.start for item in sheet.shown_notes if item.note.offset > edit.end)])
    placed = []
    for item in quantise(fresh, sheet.pulse, sheet.grid):
        # The notes around keep their written lengths wherever that leaves the new one some room.
        start, stop = max(item.start, min(low, first)), min(item.stop, max(high, last))
        placed.append(Placed((item,), *((start, stop) if start < stop else (item.start, item.stop)), False))
    placed = [own for own in placed if own.item.shown]
    return with_placed(replace(sheet, next_id=next_id + len(fresh)), placed, push=True)
