"""Made-up instruments, each at unit power."""

import numpy as np

from support.sound import RATE, TUNE, pitch_per_sample, voice


def struck(midi, seconds):
    times = np.arange(round(seconds * RATE)) / RATE
    hz = 440 * 2 ** ((midi - 69) / 12)
    partials = (np.sin(2 * np.pi * k * hz * times) * np.exp(-(1.5 + k) * times) / k for k in range(1, 9))
    return sum(partials) * np.minimum(times / 0.003, 1) * np.minimum(times[::-1] / 0.01, 1)


def played(tune=TUNE, *, transpose=12):
    """The tune on a keyboard."""
    notes = [
        np.zeros(round(seconds * RATE)) if midi is None else struck(midi + transpose, seconds)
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


def clicks(count):
    times = np.arange(count) / RATE % 0.45
    signal = np.sin(2 * np.pi * 1800 * times) * np.exp(-150 * times)
    return signal / signal.std()


def groove(progression, *, beats=4, tempo=100, division=(0, 0.5), start=0.4):
    """A bar for each chord, given as root and third: bass, keyboard and drums. `tempo` may be a list."""
    lengths = np.repeat(60 / np.resize(tempo, len(progression)), beats)
    times = start + np.cumsum([0, *lengths])
    signal, rng = np.zeros(round((times[-1] + 2) * RATE)), np.random.default_rng(0)
    decay = np.arange(RATE // 5) / RATE

    def add(time, sound):
        signal[round(time * RATE) :][: len(sound)] += sound

    for index, (time, length) in enumerate(zip(times, lengths, strict=False)):
        (root, third), place = progression[index // beats], index % beats
        upper = [55 + (root + step - 55) % 12 for step in (0, third, 7)]
        add(time, (0.3 if place else 0.5) * sum(struck(midi, length) for midi in upper))
        if place == 0:
            add(time, 1.2 * struck(36 + root % 12, beats * length))
        if place == 0 or (place, beats) == (2, 4):
            add(time, 2 * np.sin(2 * np.pi * 60 * decay) * np.exp(-25 * decay))
        else:
            add(time, 0.5 * rng.normal(size=len(decay)) * np.exp(-30 * decay))
        for share in division:
            add(time + share * length, 0.2 * np.diff(rng.normal(size=len(decay) + 1)) * np.exp(-80 * decay))
    signal = signal[: round((times[-1] + 0.1) * RATE)]
    return signal / signal.std(), times[:-1]


def singer(tune=TUNE, *, transpose=0):
    """`sing` steps from note to note as a keyboard does. This glides, as a person does."""
    hz, glide = pitch_per_sample(tune, transpose=transpose, vibrato_cents=45), np.hanning(1200)
    weight = np.maximum(np.convolve(hz > 0, glide, "same"), 1e-9)
    signal = voice(np.convolve(hz, glide, "same") / weight * (hz > 0))
    return signal / signal.std()
