"""Standard MIDI files: a conductor track, the melody with its words, and the chords if they are shown.

They are written with mido, on which pretty_midi is built: pretty_midi has no public way to set a tempo map.
"""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mido
import numpy as np

from melodysuite.apps.transcription.notation.instruments import program_number
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import SungSyllable, sung_lines
from melodysuite.apps.transcription.notation.timeline import (
    RESOLUTION,
    Timeline,
    fixed_timeline,
    following_timeline,
)
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi

_BEND_RANGE_SEMITONES = 2
_BEND_STEP_SECONDS = 0.02
_LONGEST_QUARTER_MICROSECONDS = 2**24 - 1
_CHORD_CHANNEL, _CHORD_VELOCITY = 1, 56
_LOOKALIKES = str.maketrans("@%/\\", "＠％／＼")

Event = tuple[int, mido.Message | mido.MetaMessage]


class Tracks(NamedTuple):
    conductor: list[Event]
    melody: list[Event]
    chords: list[Event]
    syllables: list[tuple[int, SungSyllable]]


def write(sheet: Sheet, options: Options) -> bytes:
    tracks = tracks_of(sheet, options)
    lyrics = [(tick, text_event("lyrics", _lyric_text(each))) for tick, each in tracks.syllables]
    return file_of([tracks.conductor, [*lyrics, *tracks.melody], tracks.chords])


def tracks_of(sheet: Sheet, options: Options) -> Tracks:
    program, quantised = program_number(options.instrument), options.quantised
    origin = max(0.0, float(sheet.pulse.seconds_at(sheet.bars[0].start))) if options.trim else 0.0
    pulse = sheet.pulse.shifted(-origin)
    first_onset = sheet.notes[0].note.onset - origin if sheet.notes else 0.0
    if sheet.given_tempo is None:
        timeline = following_timeline(pulse, first_onset)
    else:
        timeline = fixed_timeline(pulse, sheet.given_tempo, first_onset)
    if quantised:
        pulse = timeline.pulse
        spans = pulse.seconds_at([(item.start, item.stop) for item in sheet.shown_notes])
    else:
        spans = np.array([(item.note.onset, item.note.offset) for item in sheet.notes]) - origin

    ticks = timeline.ticks_at(spans)
    melody = list(_melody_events(sheet, ticks, program, quantised, options.bends))
    struck = (tick for tick, message in melody if message.type == "note_on")
    starts = dict(
        zip((item.id for item in (sheet.shown_notes if quantised else sheet.notes)), struck, strict=True)
    )
    syllables = [(starts[each.notes[0].id], each) for line in sung_lines(sheet) for each in line]
    chords = []
    if sheet.shown_chords:
        spans = pulse.seconds_at([(item.start, item.stop) for item in sheet.shown_chords])
        chords = list(_chord_events(sheet, timeline.ticks_at(spans)))
    last_tick = max(events[-1][0] for events in (melody, chords) if events)
    conductor, keys = (
        [event for event in events if event[0] <= last_tick]
        for events in (_conductor_events(sheet, timeline), _key_events(sheet, timeline))
    )
    # MuseScore takes each staff's key from its own track.
    return Tracks([*conductor, *keys], [*keys, *melody], chords and [*keys, *chords], syllables)


def file_of(tracks: Sequence[Sequence[Event]]) -> bytes:
    """Empty tracks are left out."""
    file = io.BytesIO()
    mido.MidiFile(ticks_per_beat=RESOLUTION, tracks=[_track(events) for events in tracks if events]).save(
        file=file
    )
    return file.getvalue()


def text_event(kind: str, text: str) -> mido.MetaMessage:
    """mido writes text as Latin-1, so this puts its UTF-8 bytes into the file."""
    field = "name" if kind == "track_name" else "text"
    return mido.MetaMessage(kind, **{field: text.encode(errors="replace").decode("latin-1")})


def as_words(text: str) -> str:
    """Players take a text that starts with one of a few signs for a header, a chord or a new line."""
    return text[:1].translate(_LOOKALIKES) + text[1:]


def _lyric_text(syllable: SungSyllable) -> str:
    """A space ends a word, and a carriage return a line."""
    return as_words(syllable.text) + ("\r" if syllable.ends_line else " " * syllable.ends_word)


def _melody_events(
    sheet: Sheet, spans: np.ndarray, program: int, quantised: bool, bends: Melody | None
) -> Iterator[Event]:
    yield 0, mido.MetaMessage("track_name", name="Melody")
    yield 0, mido.Message("program_change", program=program)
    if bends is not None:
        for control, value in ((101, 0), (100, 0), (6, _BEND_RANGE_SEMITONES), (38, 0)):
            yield 0, mido.Message("control_change", control=control, value=value)
    free_from = 0
    for item, (start, stop) in zip(
        sheet.shown_notes if quantised else sheet.notes, spans.tolist(), strict=True
    ):
        start, pitch = max(start, free_from), sheet.written_pitch(item)
        free_from = stop = max(stop, start + 1)
        curve: list[Event] = []
        if bends is not None:  # A corrected note is not bent back to what was heard.
            curve = (
                [(start, mido.Message("pitchwheel"))]
                if item.edited
                else list(_bend_events(item.note, bends, start, stop))
            )
        yield from curve[:1]
        yield start, mido.Message("note_on", note=pitch, velocity=max(1, item.note.velocity))
        yield from curve[1:]
        yield stop, mido.Message("note_off", note=pitch)
    if bends is not None:
        yield free_from, mido.Message("pitchwheel", pitch=0)


def _chord_events(sheet: Sheet, spans: np.ndarray) -> Iterator[Event]:
    yield 0, mido.MetaMessage("track_name", name="Chords")
    for item, (start, stop) in zip(sheet.shown_chords, spans.tolist(), strict=True):
        # As a text event, notation programs and players would take it for words.
        yield start, text_event("cue_marker", f"%{sheet.written_chord(item)}")
        for tick, kind in ((start, "note_on"), (stop, "note_off")):
            for pitch in sheet.written_chord(item).voicing:
                yield tick, mido.Message(kind, channel=_CHORD_CHANNEL, note=pitch, velocity=_CHORD_VELOCITY)


def _key_events(sheet: Sheet, timeline: Timeline) -> Iterator[Event]:
    changes = list(sheet.key_changes)
    for tick, change in dict(
        zip(timeline.ticks_at(timeline.pulse.seconds_at(changes)).tolist(), changes, strict=True)
    ).items():
        key = sheet.written_key_at(change)
        yield tick, mido.MetaMessage("key_signature", key=key.tonic + "m" * key.minor)


def _conductor_events(sheet: Sheet, timeline: Timeline) -> Iterator[Event]:
    yield 0, text_event("track_name", sheet.title)
    for section in sheet.written_sections:
        yield (
            int(timeline.ticks_at(timeline.pulse.seconds_at(section.start))),
            text_event("marker", section.label),
        )
    for tick, meter in timeline.signatures:
        # A MIDI clock is a 24th of a quarter note, as our tick is.
        signature = {"numerator": meter.numerator, "denominator": meter.denominator}
        yield tick, mido.MetaMessage("time_signature", **signature, clocks_per_click=meter.beat_ticks)
    quarters = np.rint(1e6 * RESOLUTION * np.diff(timeline.seconds) / np.diff(timeline.ticks))
    current = 0
    for tick, microseconds in zip(timeline.ticks.tolist(), quarters.astype(int).tolist(), strict=False):
        if abs(microseconds - current) > 1:
            current = min(microseconds, _LONGEST_QUARTER_MICROSECONDS)
            yield tick, mido.MetaMessage("set_tempo", tempo=current)


def _bend_events(note: Note, melody: Melody, start: int, stop: int) -> Iterator[Event]:
    times = np.arange(note.onset, note.offset, _BEND_STEP_SECONDS)
    semitones = hz_to_midi(melody.hz_at(times)) - note.midi
    astray = ~(np.abs(semitones) <= 2 * _BEND_RANGE_SEMITONES)
    semitones[astray] = (hz_to_midi(note.hz) - note.midi + 6) % 12 - 6
    values = np.clip(np.rint(8192 * semitones / _BEND_RANGE_SEMITONES), -8192, 8191).astype(int)
    ticks = np.interp(times, [note.onset, note.offset], [start, stop]).astype(int)
    for tick, value in zip(ticks.tolist(), values.tolist(), strict=True):
        yield tick, mido.Message("pitchwheel", pitch=value)


def _track(events: Sequence[Event]) -> mido.MidiTrack:
    now, track = 0, mido.MidiTrack()
    for tick, message in sorted(events, key=lambda event: (event[0], event[1].type != "track_name")):
        track.append(message.copy(time=tick - now))
        now = tick
    return track
