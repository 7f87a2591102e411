"""What the words say of the notes: each syllable has a note of its own, and a scoop is part of its note."""

from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi, midi_to_hz

# Seconds. A syllable and a note that are each other's nearest belong together, up to this far apart.
_SAME_START = 0.2
_SHORTEST_NOTE, _TOUCHING, _LONGEST_SCOOP = 0.09, 0.03, 0.15
_WIDEST_SCOOP_SEMITONES = 4
# The usual pitch of a tune is known from this many seconds around. A new note lies within its octave.
_REGISTER_SECONDS = 8.0
_LEAST_SINGING, _NEW_NOTE_CONFIDENCE = 0.5, 0.3
# Speech glides through its vowels, and song holds them. A line is rapped if less than this share of its
# frames keep within a third of a semitone for 80 ms.
_LEAST_HELD_SHARE, _HELD_SEMITONES, _HELD_SECONDS = 0.15, 1 / 3, 0.08
# Nobody raps slowly, or for only a few syllables.
_SLOWEST_RAP_SECONDS, _FEWEST_RAPPED_SYLLABLES = 0.3, 6


def fitted_together(
    words: Sequence[Word], notes: Sequence[WrittenNote], next_id: int, voice: Voice | None
) -> tuple[tuple[Word, ...], list[WrittenNote]]:
    """Syllables move to their notes' starts. With a `voice`, notes are split, joined and added to suit them.

    New notes have ids from `next_id` on, and are not quantised. A user's notes stay as they are.
    """
    sung = [(word, each) for word in words for each in word.syllables if each.start is not None]
    starts, ends = np.array([(each.start, each.end) for _, each in sung], dtype=float).reshape(-1, 2).T
    starts = _snapped(starts, np.array([item.note.onset for item in notes]))
    ends = np.minimum(np.maximum(ends, starts + HOP), np.append(starts[1:], np.inf))
    changed = list(notes)
    if voice is not None:
        for (word, _), start, end in zip(sung, starts.tolist(), ends.tolist(), strict=True):
            changed = _with_a_note_at(start, end, changed, next_id, voice, is_sure=not word.doubtful)
            next_id = max(next_id, *(item.id + 1 for item in changed), 0)
        sure = [(a, b) for (word, _), a, b in zip(sung, starts, ends, strict=True) if not word.doubtful]
        changed = _joined_within(dict(sure), set(starts.tolist()), changed)
    spans = iter(zip(starts.tolist(), ends.tolist(), strict=True))
    timed = tuple(word.timed(next(spans) for _ in word.syllables) if word.sung else word for word in words)
    return timed, changed if voice is None else _with_rap(timed, changed, voice)


def _snapped(starts: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    if not len(onsets) or not len(starts):
        return starts
    note = _nearest(starts, onsets)
    mutual = _nearest(onsets, starts)[note] == np.arange(len(starts))
    return np.where(mutual & (np.abs(onsets[note] - starts) < _SAME_START), onsets[note], starts)


def _nearest(times: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.rint(np.interp(times, among, np.arange(len(among)))).astype(int)


def _is_free(item: WrittenNote) -> bool:
    return not (item.edited or item.pinned)


def _with_a_note_at(
    start: float, end: float, notes: list[WrittenNote], new_id: int, voice: Voice, *, is_sure: bool
) -> list[WrittenNote]:
    after = bisect_right(notes, start, key=lambda item: item.note.onset)
    before = notes[after - 1] if after else None
    room = notes[after].note.onset if after < len(notes) else np.inf
    if before and start - before.note.onset < _SHORTEST_NOTE:
        return notes
    if before and before.note.offset - start >= _SHORTEST_NOTE:
        if not (is_sure and _is_free(before)):
            return notes
        halves = _until(before, start), replace(before, id=new_id, note=replace(before.note, onset=start))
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
    return [*kept, WrittenNote(new_id, _heard_between(start, stop, voice, notes)), *notes[after:]]


def _until(item: WrittenNote, offset: float) -> WrittenNote:
    return replace(item, note=replace(item.note, offset=offset))


def _pitches(start: float, stop: float, voice: Voice) -> np.ndarray:
    """The melody's best guesses as MIDI numbers, and NaN where it has none."""
    first, last = (max(round((time - voice.start) / voice.melody.hop), 0) for time in (start, stop))
    return hz_to_midi(voice.melody.guess_hz[first:last])


def _heard_between(start: float, stop: float, voice: Voice, notes: Sequence[WrittenNote]) -> Note:
    """A pitch that the tune does not use nearby is more likely a slide, or the band's."""
    guesses = _pitches(start, stop, voice)
    guesses = guesses[np.isfinite(guesses)]
    nearby = [item.note for item in notes if abs(item.note.onset - start) < _REGISTER_SECONDS]
    pitch = (
        float(np.median(guesses))
        if len(guesses)
        else min(nearby, key=lambda n: abs(n.onset - start)).midi
        if nearby
        else 60.0
    )
    midi = round(pitch)
    if nearby:
        pitch -= 12 * int((pitch - np.median([note.midi for note in nearby])) / 12 * 4 / 3)
        like = min(nearby, key=lambda note: abs(float(hz_to_midi(note.hz)) - pitch))
        midi = like.midi if abs(like.midi - pitch) < 2 else round(pitch)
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


def held_share(line: Sequence[Word], voice: Voice) -> float:
    pitches = np.concatenate([_pitches(word.start or 0, word.end or 0, voice) for word in line])
    reach = round(_HELD_SECONDS / voice.melody.hop)
    if len(pitches) <= reach:
        return 1.0
    windows = np.lib.stride_tricks.sliding_window_view(pitches, reach)
    return float(np.mean(np.ptp(windows, axis=1) < _HELD_SEMITONES))


def _with_rap(words: Sequence[Word], notes: Sequence[WrittenNote], voice: Voice) -> list[WrittenNote]:
    rapped = []
    for _, same_line in groupby((word for word in words if word.sung), key=lambda word: word.line):
        line = list(same_line)
        starts = [each.start or 0 for word in line for each in word.syllables]
        is_quick = (
            len(starts) >= _FEWEST_RAPPED_SYLLABLES and np.median(np.diff(starts)) < _SLOWEST_RAP_SECONDS
        )
        if is_quick and held_share(line, voice) < _LEAST_HELD_SHARE:
            rapped.append((starts[0], line[-1].end or 0))
    return [
        replace(item, unpitched=any(a <= item.note.onset < b for a, b in rapped)) if _is_free(item) else item
        for item in notes
    ]
