"""Made-up instruments, each at unit power."""

import numpy as np

from support.sound import RATE, TUNE, pitch_per_sample


def struck(midi, seconds):
    times = np.arange(round(seconds * RATE)) / RATE
    hz = 440 * 2 ** ((midi - 69) / 12)
    partials = (np.sin(2 * np.pi * k * hz * times) * np.exp(-(1.5 + k) * times) / k for k in range(1, 9))
    return sum(partials) * np.minimum(times / 0.003, 1) * np.minimum(times[::-1] / 0.01, 1)


def played(tune=TUNE):
    """The tune on a keyboard, an octave up."""
    notes = [
        np.zeros(round(seconds * RATE)) if midi is None else struck(midi + 12, seconds)
        for midi, seconds in tune
    ]
    signal = np.concatenate(notes)
    return signal / signal.std()


def chords(count):
    bars = [sum(struck(midi, 1.0) for midi in chord) for chord in [(36, 52, 55), (41, 53, 57), (43, 50, 59)]]
    signal = np.resize(np.concatenate(bars), count)
    return signal / signal.std()


def drums(count):
    times = np.arange(count) / RATE
    snare = np.random.default_rng(1).normal(size=count) * np.exp(-30 * ((times + 0.25) % 0.5))
    kick = np.sin(2 * np.pi * 55 * (times % 0.5)) * np.exp(-25 * (times % 0.5))
    return (snare + kick) / (snare + kick).std()


def singer(tune=TUNE, *, transpose=0):
    """Closer to a person than `sing`: the notes are scooped, the pitch drifts and the vowels change."""
    rng = np.random.default_rng(2)
    hz = pitch_per_sample(tune, transpose=transpose, vibrato_cents=30)
    ages = [np.arange(round(seconds * RATE)) / RATE for _, seconds in tune]
    age, times = np.concatenate(ages), np.arange(len(hz)) / RATE
    drift = np.interp(times / 0.06, np.arange(1000), rng.normal(0, 0.12, 1000))
    hz = hz * 2 ** ((drift - 1.5 * np.exp(-age / 0.05)) / 12)
    vowels = np.array([[700, 1150, 2600], [350, 2000, 2700], [480, 850, 2600], [520, 1750, 2500]])
    formants = vowels[np.repeat(np.arange(len(tune)) % 4, [len(note) for note in ages])].astype(float)
    formants[:, 0] *= 1 - 0.5 * np.exp(-age / 0.06)
    phase, signal = 2 * np.pi * np.cumsum(hz) / RATE, np.zeros(len(hz))
    for k in range(1, 25):
        gain = (1 / (1 + ((k * hz[:, None] - formants) / 110) ** 2)).sum(axis=1) + 0.3 / k
        signal += (k * hz < 7500) * gain / k * np.sin(k * phase)
    signal *= (hz > 0) * np.minimum(0.2 + age / 0.05, 1)
    return signal / signal.std()
