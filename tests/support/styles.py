"""Caricatures of three genres, each with the traits that anyone would name first."""

import numpy as np

from support.band import struck
from support.sound import RATE

SECONDS = 8
_TIMES = np.arange(SECONDS * RATE) / RATE


def _saw(midi, partials=20):
    """`midi` is one pitch, or one for every sample."""
    hz = 440 * 2 ** ((midi + np.zeros_like(_TIMES) - 69) / 12)
    phase = (2 * np.pi * (np.cumsum(hz) / RATE % 1)).astype(np.float32)
    return sum(np.sin(n * phase) / n for n in range(1, min(partials, int(7000 / hz.max())) + 1))


def _held(pitches, seconds):
    return np.resize(pitches, int(SECONDS / seconds) + 1)[(_TIMES / seconds).astype(int)]


def _hits(period, decay, delay=0.0):
    return np.exp(-decay * ((_TIMES - delay) % period))


def _kick(period):
    age = _TIMES % period
    return np.sin(2 * np.pi * (50 * age - 3 * np.exp(-30 * age))) * np.exp(-9 * age)


def piano_piece(random):
    """Soft, legato and in free time, with no drums and no bass."""
    samples, time, degree = np.zeros(len(_TIMES) + 2 * RATE), 0.0, 7
    while time < SECONDS:
        degree = int(np.clip(degree + random.choice([-2, -1, 1, 2]), 2, 12))
        for step in (degree, degree - 2, degree - 7)[: random.integers(1, 4)]:
            tone = struck(60 + 12 * (step // 7) + (0, 2, 4, 5, 7, 9, 11)[step % 7], 2.0)
            samples[round(time * RATE) :][: len(tone)] += random.uniform(0.3, 1) * tone[: len(samples)]
        time += random.uniform(0.2, 0.6)
    return samples[: len(_TIMES)]


def dance_track(random):
    """A loop, exactly in time: a kick on every beat, hats between, and a sequenced bass."""
    beat = 60 / random.integers(124, 136)
    bass = _saw(_held(random.choice([33, 33, 36, 45], 8), beat / 4), 8) * _hits(beat / 4, 14)
    bleeps = _saw(_held(random.choice([69, 72, 76, 81], 8), beat / 4), 3) * _hits(beat / 4, 25)
    hats = np.diff(random.normal(size=len(_TIMES) + 1)) * _hits(beat, 60, beat / 2)
    return 1.5 * _kick(beat) + 0.5 * bass + 0.15 * bleeps + 0.1 * hats


def heavy_riff(random):
    """A wall of distorted power chords over drums and cymbals."""
    beat = 60 / random.integers(140, 170)
    roots = _held(random.choice([40, 40, 41, 43, 46], 16), beat)
    guitars = sum(
        np.tanh(8 * sum(_saw(roots + step + random.normal(0, 0.08), 10) for step in (0, 7, 12)))
        for _ in range(2)
    )
    noise = random.normal(size=len(_TIMES))
    bright = guitars - 0.85 * np.roll(guitars, 1)
    return bright + 0.4 * _kick(beat / 2) + noise * (0.15 + 0.6 * _hits(2 * beat, 14, beat))
