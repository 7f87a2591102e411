"""Sounds that are no tune."""

from collections.abc import Iterator

import numpy as np

from melodysuite import Audio
from melodysuite.audio import ANALYSIS_RATE
from training.models.humming.rooms import Room

_SPOKEN_CLIPS = 24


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
