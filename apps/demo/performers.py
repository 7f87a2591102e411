"""A singer, a band and a drone, made of sine waves."""

from collections.abc import Sequence

import numpy as np

from melodysuite.apps.demo.tunes import Tune
from melodysuite.audio import Audio
from melodysuite.audio.instruments import play_keys
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi, midi_to_hz

RATE = 16000

# The centre (Hz), width (Hz) and strength of each resonance.
_VOWELS = (
    ((780, 110, 1.0), (1200, 130, 0.6), (2850, 200, 0.3)),
    ((480, 100, 1.0), (850, 110, 0.6), (2800, 200, 0.15)),
    ((450, 100, 1.0), (2000, 160, 0.45), (2850, 200, 0.3)),
)
_CLOSED_LIPS = (((260, 140, 1.0), (1100, 300, 0.06)),)
_CONTROL_RATE = 400


def sing(notes: Sequence[Note], duration: float, *, seed: int, humming: bool = False) -> np.ndarray:
    """With scoops, vibrato, and a pitch and timbre that waver; a hummer also misses each note a little."""
    random = np.random.default_rng(seed)
    vowels = _CLOSED_LIPS if humming else _VOWELS
    times = np.arange(round(duration * _CONTROL_RATE)) / _CONTROL_RATE
    pitch, level = np.full(len(times), hz_to_midi(notes[0].hz)), np.zeros(len(times))
    resonances = np.tile(np.array(vowels[0], dtype=float), (len(times), 1, 1))
    for note in notes:
        age = times - note.onset
        held, since = age >= 0, age[age >= 0]
        vibrato = (
            (0.1 if humming else 0.35) * np.clip(since / 0.3 - 0.6, 0, 1) * np.sin(2 * np.pi * 5.5 * since)
        )
        miss = random.normal(0, 0.2 if humming else 0.04)
        pitch[held] = hz_to_midi(note.hz) + miss + vibrato - 0.8 * np.exp(-since / 0.035)
        level[held & (times < note.offset - 0.05)] = random.uniform(0.8, 1)
        resonances[held] = vowels[random.integers(len(vowels))]
    pitch = _smoothed(pitch, 0.05) + 0.5 * _smoothed(random.normal(size=len(times)), 0.15)
    pitch += 0.4 * _smoothed(random.normal(size=len(times)), 0.03)
    tremor = np.exp(0.8 * _smoothed(random.normal(size=len(times)), 0.2))
    hz, level = midi_to_hz(pitch), _smoothed(level, 0.06) * tremor

    fine = np.arange(round(duration * RATE)) / RATE
    phase = 2 * np.pi * (np.cumsum(np.interp(fine, times, hz)) / RATE % 1).astype(np.float32)
    samples = 0.01 * random.normal(size=len(fine)) * np.interp(fine, times, level)
    centres, widths, strengths = resonances.T
    for partial in range(1, int(4500 / hz.min())):
        gain = (strengths / (1 + ((partial * hz - centres) / widths) ** 2)).sum(axis=0) + 0.35 / partial**2
        gain *= np.exp(1.5 * _smoothed(random.normal(size=len(times)), 0.12))
        strength = _smoothed(gain, 0.12) * level * (partial * hz < 5000) / partial**0.6
        samples += np.interp(fine, times, strength) * np.sin(partial * phase)
    return 0.5 * samples / np.abs(samples).max()


def perform(tune: Tune, *, seed: int, transpose: int = 0, broken_chords: bool = False) -> Audio:
    """The tune, sung over a piano."""
    duration = tune.duration + 0.5
    piano = play_keys(
        tune.backing_notes(transpose, broken=broken_chords), sample_rate=RATE, duration=duration
    )
    return Audio(sing(tune.melody_notes(transpose), duration, seed=seed) + 0.7 * piano.samples, RATE)


def over_drone(tune: Tune, tonic: int) -> Audio:
    """The tune over strings that are plucked in turn on the fifth, the tonic twice, and its lower octave."""
    samples = sing(tune.melody_notes(), tune.duration, seed=0)
    seconds = np.arange(4 * RATE) / RATE
    strings = [
        sum(
            np.sin(2 * np.pi * n * ratio * midi_to_hz(tonic) * seconds + n * n) / n**0.8 for n in range(1, 20)
        )
        for ratio in (0.75, 1, 1, 0.5)
    ]
    envelope = 0.025 * np.minimum(seconds / 0.05, 1) * (1 - seconds / 4) ** 1.5
    for pluck, start in enumerate(range(0, len(samples), round(0.8 * RATE))):
        target = samples[start : start + len(seconds)]
        target += (strings[pluck % 4] * envelope)[: len(target)]
    return Audio(samples, RATE)


def _smoothed(values: np.ndarray, seconds: float) -> np.ndarray:
    window = np.hanning(round(seconds * _CONTROL_RATE) | 1)
    return np.convolve(np.pad(values, len(window) // 2, "edge"), window / window.sum(), "valid")
