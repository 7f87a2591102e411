"""Standard MIDI files: a conductor track, the melody, and the chords if they are shown.

They are written with mido, on which pretty_midi is built: pretty_midi has no public way to set a tempo map.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

import mido
import numpy as np

from melodysuite.apps.transcription.notation.bars import lay_out_bars
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.timeline import (
    RESOLUTION,
    Timeline,
    fixed_timeline,
    following_timeline,
)
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.errors import UsageError
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi

_BEND_RANGE_SEMITONES = 2
_BEND_STEP_SECONDS = 0.02
_LONGEST_QUARTER_MICROSECONDS = 2**24 - 1
_CHORD_CHANNEL, _CHORD_VELOCITY = 1, 56

Event = tuple[int, mido.Message | mido.MetaMessage]


def program_number(instrument: str | int) -> int:
    """A General MIDI program, from its number (0 to 127) or its name or a word of it."""
    if re.fullmatch(r"[0-9]{1,3}", str(instrument)) and int(instrument) < 128:
        return int(instrument)
    from pretty_midi.constants import INSTRUMENT_MAP

    names, wanted = [name.lower() for name in INSTRUMENT_MAP], str(instrument).lower().strip()
    matches = [name for name in names if name == wanted]
    matches += [name for name in names if f" {wanted} " in f" {name} "]
    if wanted == "bass" or not matches:
        matches = [name for name in names if name == f"acoustic {wanted}"]
    if not matches:
        example = next(iter(get_close_matches(wanted, names)), "flute")
        raise UsageError(
            f"unknown instrument {instrument!r}; use a General MIDI name such as {example!r}, or 0 to 127"
        )
    return names.index(matches[0])


def write(sheet: Sheet, options: Options) -> bytes:
    program = program_number(options.instrument)
    return to_midi(
        sheet, program=program, quantised=options.quantised, bends=options.bends, trim=options.trim
    )


def to_midi(sheet: Sheet, *, program: int, quantised: bool, bends: Melody | None, trim: bool) -> bytes:
    """Notes as performed, or as written; with pitch bends if `bends` gives the pitch curve."""
    origin = max(0.0, float(sheet.pulse.seconds_at(lay_out_bars(sheet)[0].start))) if trim else 0.0
    pulse = replace(
        sheet.pulse,
        times=sheet.pulse.times - origin,
        signatures=tuple((time - origin, meter) for time, meter in sheet.pulse.signatures),
    )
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

    tracks = [list(_melody_events(sheet, timeline.ticks_at(spans), program, quantised, bends))]
    if sheet.shown_chords:
        spans = pulse.seconds_at([(item.start, item.stop) for item in sheet.shown_chords])
        tracks.append(list(_chord_events(sheet, timeline.ticks_at(spans))))
    last_tick = max(events[-1][0] for events in tracks)
    conductor = sorted(_conductor_events(sheet, timeline), key=lambda event: event[0])
    tracks.insert(0, [event for event in conductor if event[0] <= last_tick])
    file = io.BytesIO()
    mido.MidiFile(ticks_per_beat=RESOLUTION, tracks=list(map(_track, tracks))).save(file=file)
    return file.getvalue()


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
        for tick, kind in ((start, "note_on"), (stop, "note_off")):
            for pitch in sheet.written_chord(item).voicing:
                yield tick, mido.Message(kind, channel=_CHORD_CHANNEL, note=pitch, velocity=_CHORD_VELOCITY)


def _conductor_events(sheet: Sheet, timeline: Timeline) -> Iterator[Event]:
    # mido writes text as Latin-1, so this puts the title's UTF-8 bytes into the file.
    yield 0, mido.MetaMessage("track_name", name=sheet.title.encode(errors="replace").decode("latin-1"))
    changes = list(sheet.key_changes)
    for tick, change in dict(
        zip(timeline.ticks_at(timeline.pulse.seconds_at(changes)).tolist(), changes, strict=True)
    ).items():
        key = sheet.written_key_at(change)
        yield tick, mido.MetaMessage("key_signature", key=key.tonic + "m" * key.minor)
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
    for tick, message in events:
        message.time, now = tick - now, tick
        track.append(message)
    return track
