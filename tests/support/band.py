"""Made-up instruments, each at unit power."""

import numpy as np

from support.sound import RATE, TUNE, pitch_per_sample, voice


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
    """`sing` steps from note to note as a keyboard does. This glides, as a person does."""
    hz, glide = pitch_per_sample(tune, transpose=transpose, vibrato_cents=45), np.hanning(1200)
    weight = np.maximum(np.convolve(hz > 0, glide, "same"), 1e-9)
    signal = voice(np.convolve(hz, glide, "same") / weight * (hz > 0))
    return signal / signal.std()
