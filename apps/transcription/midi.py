"""Standard MIDI files that line up with the recording, in seconds and in bars.

They are written with mido, on which pretty_midi is built: pretty_midi has no public way to set a tempo map.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import mido
import numpy as np

from melodysuite.apps.transcription.key import Key
from melodysuite.apps.transcription.meter import QUARTER, WHOLE, Meter, Pulse
from melodysuite.apps.transcription.rhythm import quantise
from melodysuite.errors import UsageError
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi

_RESOLUTION = 480
_PER_TICK = _RESOLUTION // QUARTER
_BEND_RANGE_SEMITONES = 2
_BEND_STEP_SECONDS = 0.02
# Sequencers refuse tempos near 1000, so a beat of the lead-in lasts at least this long.
_SHORTEST_BEAT_SECONDS = 0.065
_LONGEST_QUARTER_MICROSECONDS = 2**24 - 1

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


@dataclass(frozen=True, eq=False)
class Timeline:
    """Seconds against MIDI ticks, both from 0, and the time signatures with their ticks."""

    seconds: np.ndarray
    ticks: np.ndarray
    signatures: list[tuple[int, Meter]]
    pulse: Pulse
    """The beats that the ticks follow."""

    def ticks_at(self, seconds: np.ndarray) -> np.ndarray:
        return np.rint(np.interp(seconds, self.seconds, self.ticks)).astype(int)


def following_timeline(pulse: Pulse, first_onset: float) -> Timeline:
    """One tempo per beat. The time before the first downbeat becomes one bar at a tempo of its own."""
    meter, beat = pulse.meter, pulse.meter.beat_ticks * _PER_TICK
    starts = pulse.downbeats[pulse.times[pulse.downbeats] > -_SHORTEST_BEAT_SECONDS]
    # A downbeat soon after time 0 would squeeze the lead-in, so the next one serves if the melody can wait.
    squeezed = _SHORTEST_BEAT_SECONDS <= pulse.times[starts[0]] < meter.beats * 30 / pulse.tempo
    first = int(starts[int(squeezed and pulse.times[starts[1]] <= first_onset + _SHORTEST_BEAT_SECONDS)])
    lead_in = pulse.times[first]
    seconds = pulse.times[first:].copy()
    if lead_in < _SHORTEST_BEAT_SECONDS:
        seconds[0], bars = 0, []
    elif lead_in < meter.beats * _SHORTEST_BEAT_SECONDS:
        seconds, bars = np.r_[0, seconds], [1]
    else:
        bars = [meter.beats]
        # The notes of a pickup keep their beats; the silence before them takes up the difference.
        pickup = pulse.times[max(0, int(pulse.beats_at(first_onset))) : first][-(meter.beats - 1) :]
        pickup = pickup[pickup >= meter.beats * _SHORTEST_BEAT_SECONDS]
        seconds = np.r_[pickup, seconds]
        seconds = np.r_[np.linspace(0, seconds[0], sum(bars) - len(pickup), endpoint=False), seconds]
    bars += np.diff(pulse.downbeats[pulse.downbeats >= first]).tolist()
    signatures = [
        (beat * start, meter.with_beats(beats))
        for start, beats, before in zip(np.cumsum([0, *bars]).tolist(), bars, [0, *bars], strict=False)
        if beats != before
    ]
    return Timeline(seconds, beat * np.arange(len(seconds)), signatures, pulse)


def fixed_timeline(pulse: Pulse, tempo: float, first_onset: float) -> Timeline:
    """One tempo throughout. A short first bar, in 16ths, brings the bar lines onto the downbeats."""
    meter, period = pulse.meter, 60 / tempo
    per_bar = meter.beats * meter.beat_ticks * 16 // WHOLE
    sixteenth = meter.beats * period / per_bar
    downbeats = pulse.times[pulse.downbeats]
    short_bar = round(downbeats[np.abs(downbeats - first_onset).argmin()] / sixteenth) % per_bar
    signatures = [(0, Meter(short_bar, 16))] * bool(short_bar) + [(short_bar * _RESOLUTION // 4, meter)]
    steady = Pulse.regular(meter, short_bar * sixteenth + np.array([0, period])).covering(pulse.times[-1])
    beats = np.array([0, len(steady.times)])
    return Timeline(beats * period, beats * meter.beat_ticks * _PER_TICK, signatures, steady)


def to_midi(
    notes: Sequence[Note],
    timeline: Timeline,
    key: Key,
    *,
    program: int,
    grid: int | None,
    bends: Melody | None,
) -> bytes:
    """Notes as performed, or on the `grid`; with pitch bends if `bends` gives the pitch curve."""
    pulse = timeline.pulse
    spans = np.array([(note.onset, note.offset) for note in notes])
    if grid is not None:
        written = quantise(notes, pulse, grid)
        notes = [item.note for item in written]
        spans = pulse.times_at(
            np.array([(item.start, item.stop) for item in written]) / pulse.meter.beat_ticks
        )
    events: list[Event] = [(0, mido.MetaMessage("track_name", name="Melody"))]
    events.append((0, mido.Message("program_change", program=program)))
    if bends is not None:
        bend_range = ((101, 0), (100, 0), (6, _BEND_RANGE_SEMITONES), (38, 0))
        events += [(0, mido.Message("control_change", control=c, value=v)) for c, v in bend_range]
    free_from = 0
    for note, (start, stop) in zip(notes, timeline.ticks_at(spans).tolist(), strict=True):
        start = max(start, free_from)
        free_from = stop = max(stop, start + 1)
        curve = [] if bends is None else list(_bend_events(note, bends, start, stop))
        events += [
            *curve[:1],
            (start, mido.Message("note_on", note=note.midi, velocity=max(1, note.velocity))),
        ]
        events += [*curve[1:], (stop, mido.Message("note_off", note=note.midi))]
    conductor = sorted(_conductor_events(timeline, key, free_from), key=lambda event: event[0])
    file = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_RESOLUTION, tracks=[_track(conductor), _track(events)]).save(file=file)
    return file.getvalue()


def _conductor_events(timeline: Timeline, key: Key, last_tick: int) -> Iterator[Event]:
    yield 0, mido.MetaMessage("key_signature", key=key.tonic + "m" * key.minor)
    for tick, meter in timeline.signatures:
        if tick <= last_tick:
            yield (
                tick,
                mido.MetaMessage("time_signature", numerator=meter.numerator, denominator=meter.denominator),
            )
    quarters = np.rint(1e6 * _RESOLUTION * np.diff(timeline.seconds) / np.diff(timeline.ticks))
    current = 0
    for tick, microseconds in zip(timeline.ticks.tolist(), quarters.astype(int).tolist(), strict=False):
        if abs(microseconds - current) > 1 and tick <= last_tick:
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
