"""Corrections of keys, the tonic and chords."""

from bisect import bisect_right
from dataclasses import replace

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.pitch_track import corrected_melody
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.sheet import ROUNDING_SECONDS, Sheet
from melodysuite.apps.transcription.score.written import WrittenChord, WrittenNote, changes_of
from melodysuite.degrees import DEFAULT_NAMING, HIGHEST_TONIC_HZ, LOWEST_TONIC_HZ, check_naming
from melodysuite.keys import Key
from melodysuite.notes import melody_from_notes
from melodysuite.units import hz_to_midi

# Notes that are all this near their semitones come from a score, and no singer.
_AS_WRITTEN_SEMITONES = 0.01


def set_key(sheet: Sheet, fields: Fields) -> Sheet:
    key = Key.parse(fields.text("key"))
    if not fields.has("at"):
        return replace(sheet, keys=((sheet.start, key),))
    bar_lines = sheet.pulse.times[sheet.pulse.downbeats]
    at = float(bar_lines[bar_lines <= fields.number("at", 0, sheet.end) + ROUNDING_SECONDS][-1])
    changes = {float(sheet.pulse.seconds_at(tick)): own for tick, own in sheet.key_changes.items()}
    return replace(sheet, keys=tuple(sorted((changes | {at: key}).items(), key=lambda change: change[0])))


def set_tonic(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    """Uncorrected notes go to the degrees of the melody's own scale, and the key goes to the tonic."""
    from melodysuite.apps.transcription.harmony.own_scale import in_own_scale

    if not fields.has("hz"):
        return replace(sheet, scale=None)
    hz = fields.number("hz", LOWEST_TONIC_HZ, HIGHEST_TONIC_HZ)
    naming = check_naming(fields.text("names")) if fields.has("names") else DEFAULT_NAMING
    notes = [item.note for item in sheet.notes]
    melody = corrected_melody(sound.melody or melody_from_notes(notes), sheet.pitch_edits)
    is_written = all(abs(hz_to_midi(note.hz) - note.midi) < _AS_WRITTEN_SEMITONES for note in notes)
    own = in_own_scale(notes, melody, hz, naming, exact=is_written)
    # Near a quarter tone from concert pitch, the sheet may have rounded the tonic the other way.
    step = 0 if is_written else sheet.midi_of(hz) - round(float(hz_to_midi(hz)))
    onsets = [note.onset for note in own.notes]

    def on_its_degree(item: WrittenNote) -> WrittenNote:
        midi = own.notes[bisect_right(onsets, item.note.onset) - 1].midi + step
        return item if item.edited else replace(item, note=replace(item.note, midi=min(max(midi, 0), 127)))

    keys = ((sheet.start, own.key.transposed(step)),)
    return replace(sheet, scale=own.scale, keys=keys, notes=tuple(map(on_its_degree, sheet.notes)))


def set_chord(sheet: Sheet, fields: Fields) -> Sheet:
    chord = Chord.parse(fields.text("name")) if fields.has("name") else None
    beat, at = sheet.pulse.meter.beat_ticks, fields.number("at", 0, sheet.end)
    edges = sorted({tick for item in sheet.written_chords for tick in (item.start, item.stop)})

    def tick_of(time: float) -> int:
        """The nearest beat, unless a chord that changes between the beats is nearer."""
        exact = float(sheet.pulse.ticks_at(time))
        return min([round(exact / beat) * beat, *edges], key=lambda tick: abs(tick - exact))

    end = tick_of(sheet.end)
    start = tick_of(at) if tick_of(at) < end else max((end - 1) // beat * beat, 0)
    stop = next((tick for tick in edges if tick > start), end)
    if fields.has("until"):
        until = tick_of(fields.number("until", at))
        stop = until if until > start else min(stop, (start // beat + 1) * beat)
    return with_chord(sheet, start, min(stop, end), chord)


def with_chord(sheet: Sheet, start: int, stop: int, chord: Chord | None) -> Sheet:
    """From tick `start` to tick `stop`. The chords around it keep their places."""
    before = [
        item._replace(stop=min(item.stop, start)) for item in sheet.written_chords if item.start < start
    ]
    after = [item._replace(start=max(item.start, stop)) for item in sheet.written_chords if item.stop > stop]
    own = [WrittenChord(start, stop, chord)] if chord and start < stop else []
    return replace(sheet, chords=changes_of([*before, *own, *after], sheet.pulse))
