"""Passages of POP909 with their bar lines, played with human-like timing.

The MIDI files keep time in quarter notes but mark no bars. The bar lines here are model-labelled, from the
bass notes and chord changes of the written piano part; a passage where these leave doubt is not used.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pretty_midi

from melodysuite.apps.transcription.meter import Meter
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from training.rendering import mix_at, render_midi

_LABELLED_BARS = 16
_MARGIN = 1.15
_LEADS = (53, 54, 85, 65, 66, 73, 71, 40, 56, 22, 27, 80)
_CHORDS = (0, 0, 0, 4, 24, 25, 25, 27, 16, 29, 46, 48)
# The 16ths of a bar on which the bass drum and the snare play.
_DRUM_PATTERNS = {
    Meter(4, 4): (([0, 8], [0, 6, 8], [0, 8, 10], [0, 4, 8, 12], [0, 3, 8], [0, 10], [0, 7, 10]), [4, 12]),
    Meter(3, 4): (([0], [0, 10]), [4, 8]),
    Meter(6, 8): (([0], [0, 4], [0, 10]), [6]),
}


@dataclass(frozen=True, eq=False)
class Passage:
    """Parts have rows of start, stop, MIDI number and velocity. Times are in 16ths from a downbeat."""

    melody: np.ndarray
    piano: np.ndarray
    sixteenth_seconds: float
    meter: Meter

    @property
    def bar(self) -> int:
        return 16 * self.meter.numerator // self.meter.denominator

    def recast(self, meter: Meter) -> Passage:
        """4/4 as 3/4, without its second beat, or as 6/8, without its second and sixth eighths."""
        cut = (4, 5, 6, 7) if meter == Meter(3, 4) else (2, 3, 10, 11)
        kept = ~np.isin(np.arange(16 * 2 * _LABELLED_BARS) % 16, cut)

        def shortened(part: np.ndarray) -> np.ndarray:
            part = part[kept[np.rint(part[:, 0]).astype(int)]].copy()
            part[:, :2] = np.interp(part[:, :2], np.arange(len(kept) + 1), np.r_[0, np.cumsum(kept)])
            return part[part[:, 1] > part[:, 0] + 0.1]

        return replace(self, melody=shortened(self.melody), piano=shortened(self.piano), meter=meter)


@dataclass(frozen=True, eq=False)
class Performance:
    passage: Passage
    sixteenths: np.ndarray
    """When each 16th falls, in seconds."""
    notes: tuple[Note, ...]
    places: np.ndarray
    """Each note's distance from the bar line, in 16ths."""


def read_passage(data: Path, number: int) -> Passage | None:
    """The first stretch of 16 bars of melody that is clearly in 4/4 with one phase."""
    song = pretty_midi.PrettyMIDI(str(data / "pop909" / f"{number:03}.mid"))
    times, tempos = song.get_tempo_changes()
    times = np.append(times, song.get_end_time() + 1)
    clock = np.r_[0, np.cumsum(np.diff(times) * tempos / 15)]
    parts = {}
    for track in song.instruments:
        part = np.array(sorted((note.start, note.end, note.pitch, note.velocity) for note in track.notes))
        part[:, :2] = np.interp(part[:, :2], times, clock)
        parts[track.name] = part
    length = 16 * _LABELLED_BARS
    for start in parts["MELODY"][::60, 0][:3]:
        melody, piano = (_between(parts[name], start, start + length) for name in ("MELODY", "PIANO"))
        alignment = np.exp(2j * np.pi * melody[:, 0]).mean()
        if len(melody) < 50 or abs(alignment) < 0.8:
            continue
        grid = np.angle(alignment) / (2 * np.pi)
        if (phase := _bar_phase(piano - [grid, grid, 0, 0], length)) is not None:
            origin = start + grid + phase - 16
            melody, piano = (
                _between(parts[name], origin - 0.3, origin + length) for name in ("MELODY", "PIANO")
            )
            melody, piano = (np.maximum(part - [0.3, 0.3, 0, 0], 0) for part in (melody, piano))
            melody = melody[np.diff(melody[:, 0], append=np.inf) > 0.5]
            melody[:, 0] = np.rint(3 * melody[:, 0]) / 3
            seconds = np.diff(np.interp([origin, origin + length], clock, times))[0] / length
            return Passage(melody, piano, seconds, Meter(4, 4))
    return None


def _between(part: np.ndarray, start: float, stop: float) -> np.ndarray:
    return part[(part[:, 0] >= start) & (part[:, 0] < stop)] - [start, start, 0, 0]


def _is_bass(piano: np.ndarray) -> np.ndarray:
    apart = piano[:, 0] - piano[:, :1]
    return ~((apart > -3.5) & (apart < 6.5) & (piano[:, 2] < piano[:, 2:3])).any(axis=1)


def _bar_phase(piano: np.ndarray, length: int) -> int | None:
    """The 16th on which both halves of the passage most clearly have new, low bass notes and new chords."""
    steps = np.clip(np.rint(piano[:, 0]).astype(int), 0, length - 1)
    roll = np.zeros((length + 16, 12))
    np.add.at(roll, (steps + 8, piano[:, 2].astype(int) % 12), 1)
    sums = np.lib.stride_tricks.sliding_window_view(roll, 8, axis=0).sum(axis=2)
    sums /= np.linalg.norm(sums, axis=1, keepdims=True) + 1e-9
    change = 1 - (sums[:length] * sums[8 : length + 8]).sum(axis=1)
    bass = _is_bass(piano)
    is_new = np.diff(piano[bass, 2], prepend=0) % 12 != 0
    marks = np.zeros(length)
    marks[steps[bass]] = (0.4 + is_new) * (0.5 + change[steps[bass]])
    halves = marks.reshape(2, -1, 16).sum(axis=1)
    second, best = np.sort(halves.sum(axis=0))[-2:]
    phase = int(halves.sum(axis=0).argmax())
    return phase if (halves.argmax(axis=1) == phase).all() and best > max(_MARGIN * second, 10) else None


def perform(
    passage: Passage, random: np.random.Generator, *, seconds: float, rubato: float = 0.02
) -> Performance:
    """The tempo sways by `rubato`, and the melody's onsets stray by 20 ms (standard deviation)."""
    steps = np.arange(passage.bar * (_LABELLED_BARS + 1))
    sway = np.sin(2 * np.pi * (steps[:, None] / random.uniform(40, 200, 2) + random.random(2))).sum(axis=1)
    clock = np.cumsum(passage.sixteenth_seconds * (1 + rubato * sway))
    # The recording starts anywhere in the first bar.
    clock -= clock[random.integers(passage.bar)] + random.uniform(0, passage.sixteenth_seconds)
    written = passage.melody
    onsets = np.sort(np.interp(written[:, 0], steps, clock) + random.normal(0, 0.02, len(written)))
    held = np.interp(written[:, 1], steps, clock) + 0.15
    offsets = np.minimum(held, np.append(onsets[1:], np.inf) - random.uniform(0, 0.04, len(written)))
    heard = (onsets > 0.1) & (offsets < seconds) & (offsets > onsets + 0.03)
    pitches = written[:, 2] + 12 * round((random.uniform(60, 72) - np.median(written[:, 2])) / 12)
    notes = tuple(
        Note(float(onset), float(offset), float(midi_to_hz(pitch)), int(pitch), int(random.integers(85, 110)))
        for onset, offset, pitch in zip(onsets[heard], offsets[heard], pitches[heard], strict=True)
    )
    return Performance(passage, clock, notes, written[heard, 0] % passage.bar)


def record(performance: Performance, random: np.random.Generator) -> Audio:
    """The melody 0 to 4 dB above the piano part on some instrument, half the time with bass and drums."""
    passage, end = performance.passage, performance.notes[-1].offset + 1

    def track(program: int, part: np.ndarray, *, is_drum: bool = False) -> pretty_midi.Instrument:
        times = np.interp(part[:, :2], np.arange(len(performance.sixteenths)), performance.sixteenths)
        times += random.normal(0, 0.007, (len(part), 1))
        instrument = pretty_midi.Instrument(int(program), is_drum=is_drum)
        instrument.notes = [
            pretty_midi.Note(int(velocity), int(pitch), start, min(stop + 0.05, end))
            for (start, stop), (pitch, velocity) in zip(times, part[:, 2:], strict=True)
            if 0 < start < min(stop, end)
        ]
        return instrument

    lead, band = pretty_midi.PrettyMIDI(), pretty_midi.PrettyMIDI()
    lead.instruments = [pretty_midi.Instrument(int(random.choice(_LEADS)))]
    lead.instruments[0].notes = [
        pretty_midi.Note(n.velocity, n.midi, n.onset, n.offset) for n in performance.notes
    ]
    band.instruments = [track(random.choice(_CHORDS), passage.piano)]
    if random.random() < 0.5:
        bass = passage.piano[_is_bass(passage.piano)]
        bass[:, 1] = np.minimum(np.append(bass[1:, 0], np.inf) - 0.5, bass[:, 0] + 8)
        bass[:, 2] = 28 + (bass[:, 2] - 28) % 12
        band.instruments += [track(int(random.integers(32, 36)), bass)]
        band.instruments += [track(random.choice([0, 8, 16, 32]), _drums(passage, random), is_drum=True)]
    stems = (render_midi(midi, reverb=False).padded(0, round(end * ANALYSIS_RATE)) for midi in (lead, band))
    return Audio(mix_at(next(stems), next(stems), random.uniform(0, 4)), ANALYSIS_RATE)


def _drums(passage: Passage, random: np.random.Generator) -> np.ndarray:
    kick_patterns, snares = _DRUM_PATTERNS[passage.meter]
    kicks = kick_patterns[random.integers(len(kick_patterns))]
    cymbals = range(
        0,
        passage.bar,
        random.choice(
            [2, 2, 2, 1 if passage.sixteenth_seconds > 0.17 else 2, passage.bar // passage.meter.beats]
        ),
    )
    hits = [(step, 36, 100) for step in kicks] + [(step, random.choice([37, 38, 40]), 90) for step in snares]
    hits += [(step, 42, 65) for step in cymbals]
    return np.array(
        [
            (start + step, start + step + 0.5, key, velocity + random.integers(-15, 15))
            for start in range(0, passage.bar * _LABELLED_BARS, passage.bar)
            for step, key, velocity in [
                *hits,
                (random.integers(passage.bar), random.choice([36, 38, 46]), 60),
            ]
        ],
        dtype=float,
    )
