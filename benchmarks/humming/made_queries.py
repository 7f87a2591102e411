"""Queries that nobody hummed: karaoke charts sung by a simulated amateur, and sounds that are no tune."""

from collections.abc import Iterator

import numpy as np

from melodysuite import Audio, Melody
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.units import hz_to_midi, midi_to_hz
from training.humming.rooms import Room

_HOP = 0.01
_SPOKEN_CLIPS = 24


def resung(chart: np.ndarray, random: np.random.Generator, seconds: float = 12.0) -> Melody:
    """A stretch from any note of a chart of onset, offset and Hz.

    It has another key and tempo, shrunken intervals, drift, uneven timing, wrong and missed notes, glides.
    """
    onsets = chart[:, 0]
    notes_ahead = np.searchsorted(onsets, onsets + seconds) - np.arange(len(onsets))
    first = random.choice(np.flatnonzero(notes_ahead >= 16))
    onsets, offsets, hz = chart[first : first + notes_ahead[first]].T
    count, tempo = len(onsets), np.exp(random.normal(0, 0.15))
    steps = np.diff(hz_to_midi(hz), prepend=hz_to_midi(hz[0]))
    steps -= 12 * np.trunc(steps / 10)  # The charts' octaves are unreliable.
    pitch = np.cumsum(steps * random.uniform(0.85, 1) + random.normal(0, 0.15, count))
    pitch += random.normal(0, 0.35, count) + (random.random(count) < 0.05) * random.choice([-2, 2], count)
    pitch += random.uniform(48, 64) - np.median(pitch)
    stretch = tempo * np.exp(random.normal(0, 0.12, count))
    waits = np.diff(onsets, append=offsets[-1]) * stretch
    lengths = np.minimum((offsets - onsets) * stretch + 0.08, waits)
    track = np.full(round(waits.sum() / _HOP) + 1, np.nan)
    for onset, length, midi in zip(np.cumsum(waits) - waits, lengths, pitch, strict=True):
        if random.random() > 0.05:
            frames = track[round(onset / _HOP) : round((onset + length) / _HOP)]
            age = np.arange(len(frames)) * _HOP
            frames[:] = midi + random.normal(-0.7, 0.7) * np.exp(-age / 0.04) + 0.2 * np.sin(35 * age)
    return Melody.from_hz(midi_to_hz(track), hop=_HOP)


def tuneless_sounds(room: Room) -> Iterator[Audio]:
    """Silence, three colours of noise, mains hum, and speech."""
    count = 10 * ANALYSIS_RATE
    yield Audio(np.zeros(count, np.float32), ANALYSIS_RATE)
    for slope in (0, 0.5, 1):
        spectrum = np.fft.rfft(room.random.normal(size=count)) / np.arange(1, count // 2 + 2) ** slope
        noise = np.fft.irfft(spectrum)
        yield Audio((0.1 * noise / noise.std()).astype(np.float32), ANALYSIS_RATE)
    yield Audio((np.arange(count) * 100 / ANALYSIS_RATE % 1 / 5).astype(np.float32), ANALYSIS_RATE)
    for _ in range(_SPOKEN_CLIPS):
        yield Audio((0.1 * room.talk(7)).astype(np.float32), ANALYSIS_RATE)
