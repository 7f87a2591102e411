"""Music that comes again is written the same way, unless it is plainly sung otherwise.

Where the same words return, each hearing votes on which notes there are. Another verse has its own syllables,
so there only a pitch or a chord that was a near thing gives way.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.form.beats import Beats, chord_tones, describe_beats, vowels
from melodysuite.apps.transcription.form.returns import copied_from, first_hearings, lags_from, likeness
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.written import Changes, WrittenNote
from melodysuite.notes import Note
from melodysuite.rhythm.analysis import Rhythm
from melodysuite.units import hz_to_midi

# A line comes again if its tune and its vowels are this alike on the whole, for long enough to pay the cost.
_NEAREST_SECONDS, _LINE_SECONDS = 2.5, 3.0
_TUNE_WEIGHT, _LEAST_LIKENESS, _CHANGE_COST = 0.4, 0.55, 0.1
# Seconds. Onsets of two hearings that are no further apart are one note's.
_SAME_NOTE, _SHORTEST_NOTE, _TOUCHING = 0.12, 0.07, 0.05
# A hearing that lacks a note counts against it as much as one that has it with this confidence counts for it.
_ABSENCE_WEIGHT = 0.55
# Semitones between the sung pitch and the written one, beyond which a note is plainly another.
WIDEST_MISS, WIDEST_MISS_IN_THE_SAME_WORDS = 0.8, 2.5
# In the probabilities of the tones of a chord. One wrong tone that is surely heard costs nearly 1.
_MOST_CHORD_LOSS = 0.9


def written_alike(sheet: Sheet, rhythm: Rhythm, timbre: np.ndarray | None, *, pitches: bool = True) -> Sheet:
    """The notes get new ids, and must be quantised. `timbre` is the singer's, if the tune is sung."""
    pulse, beats = sheet.pulse, describe_beats(sheet, rhythm)
    notes, tuning = tuple(item.note for item in sheet.notes), sheet.tuning_cents / 100
    music = first_hearings(beats, pulse)
    if pitches:
        notes = with_the_same_pitches(notes, music, pulse, tuning, WIDEST_MISS)
    if timbre is not None:
        lines = same_lines(beats._replace(words=vowels(timbre, beats, pulse)), pulse)
        notes = with_the_same_notes(notes, lines, pulse)
        notes = (
            with_the_same_pitches(notes, lines, pulse, tuning, WIDEST_MISS_IN_THE_SAME_WORDS)
            if pitches
            else notes
        )
    return replace(
        sheet,
        notes=tuple(WrittenNote(*numbered) for numbered in enumerate(notes)),
        next_id=len(notes),
        chords=with_the_same_chords(sheet.chords, chord_tones(rhythm, pulse), music, pulse),
    )


def same_lines(beats: Beats, pulse: Pulse) -> np.ndarray:
    """For each beat, the first in which its tune was sung to the same words, as far as the vowels tell."""
    period, lags = 60 / pulse.tempo, lags_from(_NEAREST_SECONDS, pulse)
    tune = beats.tune[:, :, :12].reshape(len(beats.tune), -1)
    rows = np.hstack([np.sqrt(_TUNE_WEIGHT) * tune, np.sqrt(1 - _TUNE_WEIGHT) * beats.words]).astype(
        np.float32
    )
    sung = beats.sung
    either = (sung[:, None] + sung[(np.arange(len(sung))[:, None] - lags).clip(0)]) / 2
    gains = period * (likeness(rows, rows, lags) - _LEAST_LIKENESS * either)
    return copied_from(
        gains, lags, np.arange(len(rows) + 1), max(1, round(_LINE_SECONDS / period)), _CHANGE_COST
    )


def with_the_same_notes(notes: Sequence[Note], origins: np.ndarray, pulse: Pulse) -> tuple[Note, ...]:
    """A note that most hearings of a line have is written in all, and one that few have in none."""
    hearings = _hearings(origins)
    dropped, added = set(), []
    for twins in _twins(notes, origins, pulse):
        best = max(twins, key=lambda index: notes[index].confidence)
        onsets = pulse.beats_at([notes[index].onset for index in twins])
        beat = min(round(float(pulse.beats_at(notes[best].onset))), len(origins) - 1)
        place = (
            float(np.mean((onsets - onsets[twins.index(best)] + 0.5) % 1 - 0.5)) + onsets[twins.index(best)]
        )
        places = hearings[origins[beat]] - beat + place
        lacking = [at for at in places if np.abs(onsets - at).min() > 1]
        if sum(notes[index].confidence for index in twins) < _ABSENCE_WEIGHT * len(lacking):
            dropped.update(twins)
        else:
            length = notes[best].offset - notes[best].onset
            times = pulse.times_at(lacking).round(3).tolist()
            added += [
                replace(notes[best], onset=time, offset=round(time + length, 3))
                for time in times
                if time >= 0
            ]
    return _merged(_without(notes, dropped), added)


def with_the_same_pitches(
    notes: Sequence[Note], origins: np.ndarray, pulse: Pulse, tuning: float, widest: float
) -> tuple[Note, ...]:
    """A note that is sung over `widest` semitones from the others keeps its pitch. No time or Hz changes."""
    result = list(notes)
    groups = _twins(notes, origins, pulse)
    for twins in (twins for twins in groups if len({notes[index].midi for index in twins}) > 1):
        votes: dict[int, float] = defaultdict(float)
        for note in (notes[index] for index in twins):
            votes[note.midi] += note.confidence
        agreed = max(votes, key=votes.__getitem__)
        for index in twins:
            if abs(float(hz_to_midi(notes[index].hz)) - tuning - agreed) <= widest:
                result[index] = replace(notes[index], midi=agreed)
    return tuple(result)


def with_the_same_chords(
    chords: Changes, tones: np.ndarray, origins: np.ndarray, pulse: Pulse
) -> tuple[tuple[float, Chord | None], ...]:
    """`tones` has, for each beat, the probability of each pitch class. Changes fall on beats."""
    if len(chords) < 2:
        return tuple(chords)
    edges = np.rint(pulse.beats_at([time for time, _ in chords])).astype(int)
    heard = [
        [None, *(chord for _, chord in chords)][at]
        for at in np.searchsorted(edges, np.arange(len(origins)), "right")
    ]

    def fit(chord: Chord | None, beat: int) -> float:
        return float((tones[beat, chord.pitch_classes] - 0.5).sum()) if chord else 0.0

    agreed = list(heard)
    for same in _hearings(origins).values():
        beats = [beat for beat in same.tolist() if heard[beat]]
        if len(rivals := list(dict.fromkeys(heard[beat] for beat in beats))) > 1:
            best = max(rivals, key=lambda chord: sum(fit(chord, beat) for beat in beats))
            for beat in beats:
                agreed[beat] = (
                    best if fit(heard[beat], beat) - fit(best, beat) < _MOST_CHORD_LOSS else heard[beat]
                )
    times = dict(zip(edges.tolist(), (time for time, _ in chords), strict=True))
    changes = [at for at, chord in enumerate(agreed) if chord != (agreed[at - 1] if at else None)]
    return tuple((times.get(at, float(pulse.times[at])), agreed[at]) for at in changes)


def _hearings(origins: np.ndarray) -> dict[int, np.ndarray]:
    order = np.argsort(origins, kind="stable")
    return {
        int(origins[same[0]]): same for same in np.split(order, np.flatnonzero(np.diff(origins[order])) + 1)
    }


def _twins(notes: Sequence[Note], origins: np.ndarray, pulse: Pulse) -> list[list[int]]:
    """The notes in groups that start at the same place of the same music, at most one from each hearing."""
    beats = pulse.beats_at([note.onset for note in notes])
    nearest = np.rint(beats).astype(int).clip(0, len(origins) - 1)
    lags = nearest - origins[nearest]
    places = (beats - lags) * 60 / pulse.tempo
    order = np.argsort(places).tolist()

    def parted(group: list[int]) -> list[list[int]]:
        if len({lags[index] for index in group}) == len(group) and np.ptp(places[group]) < 2 * _SAME_NOTE:
            return [group]
        at = int(np.diff(places[group]).argmax()) + 1
        return parted(group[:at]) + parted(group[at:])

    runs = np.split(order, np.flatnonzero(np.diff(places[order]) > _SAME_NOTE) + 1) if order else []
    return [group for run in runs for group in parted(run.tolist())]


def _without(notes: Sequence[Note], dropped: set[int]) -> list[Note]:
    """The note before takes over the time of one that goes."""
    kept: list[Note] = []
    for index, note in enumerate(notes):
        if index not in dropped:
            kept.append(note)
        elif kept and note.onset - kept[-1].offset < _TOUCHING:
            kept[-1] = replace(kept[-1], offset=note.offset)
    return kept


def _merged(notes: Sequence[Note], added: Sequence[Note]) -> tuple[Note, ...]:
    """A new note takes the rest of the one that it falls in, or else the room that there is."""
    onsets = np.array([-np.inf, *(note.onset for note in notes)])
    result: list[Note] = []
    roomy = [note for note in added if np.abs(onsets - note.onset).min() >= _SHORTEST_NOTE]
    for note in sorted([*notes, *roomy], key=lambda note: note.onset):
        if result and note.onset - result[-1].onset < _SHORTEST_NOTE and note in roomy:
            continue
        if result and result[-1].offset > note.onset:
            note = replace(note, offset=max(note.offset, result[-1].offset))
            result[-1] = replace(result[-1], offset=note.onset)
        result.append(note)
    return tuple(result)
