"""A small synthesiser for written notes, so that a MIDI file can be heard with nothing else installed."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from melodysuite.audio import Audio
from melodysuite.notes import Note

_RING_SECONDS = 3.0
_RELEASE_SECONDS = 0.06


def play_keys(notes: Sequence[Note], *, sample_rate: int, duration: float) -> Audio:
    """The notes on a soft electric piano, `duration` seconds long. A loud note peaks near 0.2."""
    samples = np.zeros(round(duration * sample_rate), dtype=np.float32)
    release = np.linspace(1, 0, round(_RELEASE_SECONDS * sample_rate), dtype=np.float32)
    for note in notes:
        start = round(max(note.onset, 0) * sample_rate)
        length = round(max(note.offset - note.onset, 0) * sample_rate) + len(release)
        tone = _struck(round(note.hz, 1), sample_rate)[:length] * np.float32(note.velocity / 127)
        tone[-len(release) :] *= release
        target = samples[start : start + len(tone)]
        target += tone[: len(target)]
    return Audio(samples, sample_rate)


@lru_cache(maxsize=128)
def _struck(hz: float, sample_rate: int) -> np.ndarray:
    seconds = np.arange(round(_RING_SECONDS * sample_rate), dtype=np.float32) / np.float32(sample_rate)
    tone = np.zeros_like(seconds)
    for partial in range(1, 7):
        if partial * hz < sample_rate / 2:
            decay = np.exp(-seconds * (0.7 + 0.7 * partial))
            tone += 0.14 / partial**1.4 * decay * np.sin(2 * np.pi * partial * hz * seconds)
    return tone * np.minimum(seconds / 0.005, 1)
