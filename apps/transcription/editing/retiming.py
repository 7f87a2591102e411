"""A sheet whose file now starts earlier or later, as when silence is put in front of it."""

from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.stretches import PitchEdit
from melodysuite.apps.transcription.score.written import WrittenNote


def retimed(sheet: Sheet, seconds: float) -> Sheet:
    """That much later. What would lie before the start of the file is left out."""
    sheet = sheet.shifted(max(seconds, -sheet.end))
    if seconds >= 0:
        return sheet
    pulse = sheet.pulse
    first = int(pulse.downbeats[pulse.times[pulse.downbeats] < 0][-1])
    pulse = replace(pulse, times=pulse.times[first:], places=pulse.places[first:])
    ticks, beat = first * pulse.meter.beat_ticks, pulse.meter.beat_ticks
    opening = int(pulse.beats_at(0)) * beat

    def inside(item: WrittenNote) -> WrittenNote:
        note = replace(item.note, onset=max(item.note.onset, 0.0))
        return replace(item, note=note, start=max(item.start - ticks, opening), stop=item.stop - ticks)

    last_key = int(np.searchsorted([time for time, _ in sheet.keys], 0, "right"))
    last_chord = int(np.searchsorted([time for time, _ in sheet.chords], 0, "right"))
    edits: list[PitchEdit] = [
        part for edit in sheet.pitch_edits for part in edit.outside(min(edit.start, 0), 0)
    ]
    return replace(
        sheet,
        pulse=pulse,
        notes=tuple(inside(i) for i in sheet.notes if i.note.offset > 0 and i.stop - ticks > opening),
        keys=sheet.keys[max(last_key - 1, 0) :],
        chords=tuple((max(time, 0.0), chord) for time, chord in sheet.chords[max(last_chord - 1, 0) :]),
        words=tuple(word.unsung() if (word.end or 0) < 0 else word for word in sheet.words),
        sections=tuple(own for own in sheet.sections if own.end > 0),
        pitch_edits=tuple(edits),
        rests=tuple((max(start, 0.0), end) for start, end in sheet.rests if end > 0),
    )
