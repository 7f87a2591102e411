"""Hums as amateurs sing them."""

import numpy as np

from melodysuite import Melody
from melodysuite.units import midi_to_hz
from support.hums import made_song

_HOP = 0.01


def badly_sung(seed, notes=13):
    """A passage of `made_song(seed)`, with narrow intervals, drift, uneven time, wrong and lost notes."""
    random = np.random.default_rng([seed, 1])
    first = random.integers(90) if seed % 4 == 0 else 0  # Most people begin at the beginning.
    onsets, offsets, midi = made_song(seed)[first:][:notes].T
    steps = np.diff(midi, prepend=midi[0]) * random.uniform(0.75, 1) + random.normal(0, 0.2, notes)
    wrong = (random.random(notes) < 0.1) * random.choice([-2, 2], notes)
    pitches = random.uniform(50, 62) + np.cumsum(steps) + random.normal(0, 0.45, notes) + wrong
    waits = np.diff(onsets, append=offsets[-1]) * np.exp(
        random.normal(0, 0.15) + random.normal(0, 0.2, notes)
    )
    frames = []
    for pitch, wait in zip(pitches, waits, strict=True):
        age = np.arange(0, wait, _HOP)
        curve = pitch + random.normal(-0.7, 0.7) * np.exp(-age / 0.04) + 0.2 * np.sin(35 * age)
        frames.append(np.where((age < 0.9 * wait) & (random.random() > 0.05), curve, np.nan))
    return Melody.from_hz(midi_to_hz(np.concatenate(frames)), hop=_HOP)
