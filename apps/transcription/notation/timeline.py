"""Tempo maps that make a MIDI file line up with the recording, in seconds and in bars."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.score.meter import QUARTER, SIXTEENTH, WHOLE, Meter, Pulse

RESOLUTION = 480
_PER_TICK = RESOLUTION // QUARTER
# Sequencers refuse tempos near 1000, so a beat of the lead-in lasts at least this long.
_SHORTEST_BEAT_SECONDS = 0.065
_ON_THE_GRID_SIXTEENTHS = 0.002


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
    origin = float(pulse.beats_at(0)) * meter.beat_ticks / SIXTEENTH
    if abs(origin - round(origin)) < _ON_THE_GRID_SIXTEENTHS:
        return _exact_timeline(pulse, round(origin) * SIXTEENTH)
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
    opening = [(0, meter.with_beats(beats)) for beats in bars]
    origin_tick = (first - sum(bars)) * meter.beat_ticks
    later = [(tick - origin_tick, own) for tick, own in pulse.bars() if tick >= first * meter.beat_ticks]
    return Timeline(seconds, beat * np.arange(len(seconds)), _changes([*opening, *later]), pulse)


def _exact_timeline(pulse: Pulse, origin: int) -> Timeline:
    """Time 0 is at tick `origin`, as in a score with a pickup, so the first bar is merely short."""
    ticks = np.arange(len(pulse.times)) * pulse.meter.beat_ticks - origin
    bars = [(tick - origin, meter) for tick, meter in pulse.bars() if tick >= origin]
    seconds, ticks = np.r_[0, pulse.times[ticks > 0]], np.r_[0, ticks[ticks > 0]]
    return Timeline(seconds, ticks * _PER_TICK, _changes([*_short_bar(bars[0][0]), *bars]), pulse)


def fixed_timeline(pulse: Pulse, tempo: float, first_onset: float) -> Timeline:
    """One tempo throughout. A short first bar, in 16ths, brings the bar lines onto the downbeats."""
    meter, period = pulse.meter, 60 / tempo
    sixteenth = period * SIXTEENTH / meter.beat_ticks
    anchor = pulse.downbeats[np.abs(pulse.times[pulse.downbeats] - first_onset).argmin()]
    sixteenths = round(pulse.times[anchor] / sixteenth)
    steady = replace(pulse, times=sixteenths * sixteenth + period * (np.arange(len(pulse.times)) - anchor))
    short_bar = sixteenths * SIXTEENTH % meter.bar_ticks
    beats = np.array([0, np.ceil(max(steady.times[-1], pulse.times[-1]) / period)], dtype=int)
    signatures = _changes([*_short_bar(short_bar), (short_bar, meter)])
    return Timeline(beats * period, beats * meter.beat_ticks * _PER_TICK, signatures, steady)


def _short_bar(ticks: int) -> list[tuple[int, Meter]]:
    unit = math.gcd(ticks, QUARTER)
    return [(0, Meter(ticks // unit, WHOLE // unit))] if ticks else []


def _changes(bars: list[tuple[int, Meter]]) -> list[tuple[int, Meter]]:
    """In MIDI ticks, and only where the signature is new."""
    return [(next(same)[0] * _PER_TICK, meter) for meter, same in groupby(bars, key=lambda bar: bar[1])]
