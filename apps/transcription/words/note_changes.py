"""What the words say of the notes: each syllable has a note of its own, and a scoop is part of its note."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from melodysuite.apps.transcription.form.agreement import with_the_same_pitches
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.words.rap import with_rap
from melodysuite.apps.transcription.words.refrains import in_one_rhythm
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi, midi_to_hz

# Seconds. A syllable and a note that are each other's nearest belong together, up to this far apart.
_SAME_START = 0.2
_SHORTEST_NOTE, _TOUCHING, _LONGEST_SCOOP = 0.09, 0.03, 0.15
_WIDEST_SCOOP_SEMITONES, _ANOTHER_PITCH_SEMITONES = 4, 1.5
# A tune seldom strays this far from the middle of its notes nearby, and the tracker often slips by an octave.
_NEARBY_SECONDS, _REGISTER_SEMITONES, _MIDDLE_C = 8.0, 9, 60
_LEAST_SINGING, _NEW_NOTE_CONFIDENCE = 0.5, 0.3


def fitted_together(
    words: Sequence[Word], sheet: Sheet, voice: Voice | None, settled: Collection[int] = ()
) -> tuple[tuple[Word, ...], list[WrittenNote]]:
    """Syllables move to their notes' starts. With a `voice`, notes are split, joined and added to suit them.

    The notes must be quantised again. A user's notes and rests stay, and so do the `settled` lines.
    """
    sung = [(word, each) for word in words if word.sung for each in word.syllables]
    starts, ends = np.array([(each.start, each.end) for _, each in sung], dtype=float).reshape(-1, 2).T
    notes, onsets = list(sheet.notes), np.array([item.note.onset for item in sheet.notes])
    stay, given = np.array([word.line in settled for word, _ in sung], dtype=bool), starts
    starts = np.where(stay, given, _snapped(starts, onsets, _SAME_START))
    if voice is None or not sung:
        return _with_times(words, starts, ends), notes
    starts, origins = in_one_rhythm(words, starts, np.isin(starts, onsets), sheet.pulse)
    starts = np.where(stay, given, _snapped(starts, onsets, _SHORTEST_NOTE))
    timed, new_ids = _with_times(words, starts, ends), count(sheet.next_id)
    spans = [
        (word, each.start or 0.0, each.end or 0.0)
        for word in timed
        if word.sung and word.line not in settled
        for each in word.syllables
    ]
    silenced = [(edit.start, edit.end) for edit in sheet.pitch_edits if not any(edit.hz)]
    rests = np.reshape([*sheet.rests, *silenced], (-1, 2))
    for word, start, end in spans:
        # A new note stops at the next of the user's rests, and one that would start in it is not made.
        room = rests[rests[:, 1] > start, 0].min(initial=np.inf)
        if room - start >= _SHORTEST_NOTE:
            notes = _with_a_note_at(start, min(end, room), notes, new_ids, voice, is_sure=not word.doubtful)
    sure = {start: end for word, start, end in spans if not word.doubtful}
    notes = _joined_within(sure, {*starts.tolist()}, notes)
    performed, tuning = [item.note for item in notes], sheet.tuning_cents / 100
    agreed = with_the_same_pitches(performed, origins, sheet.pulse, tuning, widest=np.inf)
    # A new note's pitch is a guess, and yields to the other hearings. The heard notes have had their vote.
    notes = [
        replace(item, note=note) if item.id >= sheet.next_id else item
        for item, note in zip(notes, agreed, strict=True)
    ]
    return timed, with_rap(timed, notes, voice)


def _with_times(words: Sequence[Word], starts: np.ndarray, ends: np.ndarray) -> tuple[Word, ...]:
    starts = np.maximum.accumulate(starts)
    ends = np.minimum(np.maximum(ends, starts + HOP).round(3), np.append(starts[1:], np.inf)[: len(starts)])
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return tuple(word.timed(islice(spans, len(word.syllables))) if word.sung else word for word in words)


def _snapped(starts: np.ndarray, onsets: np.ndarray, reach: float) -> np.ndarray:
    if not len(onsets) or not len(starts):
        return starts
    note = _nearest(starts, onsets)
    mutual = _nearest(onsets, starts)[note] == np.arange(len(starts))
    return np.where(mutual & (np.abs(onsets[note] - starts) < reach), onsets[note], starts)


def _nearest(times: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.rint(np.interp(times, among, np.arange(len(among)))).astype(int)


def _is_free(item: WrittenNote) -> bool:
    return not (item.edited or item.pinned)


def _with_a_note_at(
    start: float, end: float, notes: list[WrittenNote], new_ids: Iterator[int], voice: Voice, *, is_sure: bool
) -> list[WrittenNote]:
    after = bisect_right(notes, start, key=lambda item: item.note.onset)
    before = notes[after - 1] if after else None
    room = notes[after].note.onset if after < len(notes) else np.inf
    if before and start - before.note.onset < _SHORTEST_NOTE:
        return notes
    if before and before.note.offset - start >= _SHORTEST_NOTE:
        if not (is_sure and _is_free(before)):
            return notes
        later = replace(before, id=next(new_ids), note=replace(before.note, onset=start))
        halves = (_at_its_own_pitch(half, voice, notes) for half in (_until(before, start), later))
        return [*notes[: after - 1], *halves, *notes[after:]]
    frames = slice(int((start - voice.start) / HOP), int((end - voice.start) / HOP) + 1)
    stop = min(max(end, start + _SHORTEST_NOTE), room)
    if stop - start < _SHORTEST_NOTE - 1e-6 or not (is_sure or voice.singing[frames].mean() > _LEAST_SINGING):
        return notes
    kept = notes[:after]
    if before and before.note.offset > start:
        if not _is_free(before):
            return notes
        kept[-1] = _until(before, start)
    return [*kept, WrittenNote(next(new_ids), _heard_between(start, stop, voice, notes)), *notes[after:]]


def _until(item: WrittenNote, offset: float) -> WrittenNote:
    return replace(item, note=replace(item.note, offset=offset))


def _at_its_own_pitch(item: WrittenNote, voice: Voice, notes: Sequence[WrittenNote]) -> WrittenNote:
    """Half of a note keeps the pitch of the whole, unless it plainly has another."""
    own = _heard_between(item.note.onset, item.note.offset, voice, notes)
    differs = abs(hz_to_midi(own.hz) - hz_to_midi(item.note.hz)) > _ANOTHER_PITCH_SEMITONES
    return replace(item, note=replace(item.note, hz=own.hz, midi=own.midi)) if differs else item


def _heard_between(start: float, stop: float, voice: Voice, notes: Sequence[WrittenNote]) -> Note:
    """In the tune's register, and at a pitch that it uses nearby if one is close."""
    first, last = (
        bisect_right(notes, start + side * _NEARBY_SECONDS, key=lambda i: i.note.onset) for side in (-1, 1)
    )
    used = np.array([item.note.midi for item in notes[first:last]])
    guesses = voice.pitches(start, stop)
    known = guesses[np.isfinite(guesses)]
    pitch = float(np.median(known if len(known) else used if len(used) else [_MIDDLE_C]))
    midi = round(pitch)
    if len(used):
        away = pitch - np.median(used)
        pitch -= 12 * round(away / 12) * (abs(away) > _REGISTER_SEMITONES)
        nearest = int(used[np.abs(used - pitch).argmin()])
        midi = nearest if abs(nearest - pitch) < _ANOTHER_PITCH_SEMITONES else round(pitch)
    return Note(start, round(stop, 3), float(midi_to_hz(pitch)), midi, confidence=_NEW_NOTE_CONFIDENCE)


def _joined_within(
    syllables: Mapping[float, float], starts: Collection[float], notes: Sequence[WrittenNote]
) -> list[WrittenNote]:
    """`syllables` has the end of each sure one by its start. A melisma keeps its other notes."""
    joined: list[WrittenNote] = []
    end = -np.inf
    for item in notes:
        note, before = item.note, joined[-1] if joined else None
        if note.onset in starts:
            end = syllables.get(note.onset, -np.inf)
        elif (
            before
            and note.onset < min(end, before.note.offset + _TOUCHING)
            and _is_free(before)
            and _is_free(item)
        ):
            step, lead = note.midi - before.note.midi, note.onset - before.note.onset
            is_scoop = 0 < step <= _WIDEST_SCOOP_SEMITONES and lead < min(
                _LONGEST_SCOOP, note.offset - note.onset
            )
            if step == 0 or (is_scoop and before.note.onset in starts):
                joined[-1] = replace(before, note=replace(note, onset=before.note.onset))
                continue
        joined.append(item)
    return joined
