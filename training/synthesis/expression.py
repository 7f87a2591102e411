"""Written notes to the pitch and loudness of a performance, on the label grid."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melodysuite.melody import true_runs
from training.synthesis.stems import LABEL_HOP

Line = list[tuple[int, int, int]]
"""Notes as (first frame, frame after the last, MIDI number), in order and never overlapping."""


def wander(rng: np.random.Generator, frames: int, seconds: float) -> np.ndarray:
    """Noise of unit variance that changes over about `seconds`."""
    width = seconds / LABEL_HOP
    return gaussian_filter1d(rng.normal(size=frames), width, mode="wrap") * np.sqrt(3.55 * width)


def written_pitch(line: Line, frames: int) -> np.ndarray:
    """MIDI numbers, NaN in rests."""
    midi = np.full(frames, np.nan)
    for start, stop, pitch in line:
        midi[start:stop] = pitch
    return midi


def vibrato(rng: np.random.Generator, frames: int, semitones: float) -> np.ndarray:
    rate = rng.uniform(4.3, 7.3) * (1 + 0.06 * wander(rng, frames, 0.2))
    depth = semitones * (1 + 0.2 * wander(rng, frames, 0.25))
    return depth * np.sin(2 * np.pi * np.cumsum(rate) * LABEL_HOP)


def performed_pitch(
    rng: np.random.Generator, line: Line, frames: int, *, glide: float, depth: float, looseness: float
) -> np.ndarray:
    """MIDI numbers with glides of about `glide` seconds, vibrato of `depth` semitones, scoops and drift."""
    midi = written_pitch(line, frames)
    bloom = np.zeros(frames)
    delay = rng.uniform(0.02, 0.5) / max(1, 3 * depth)
    for start, stop, _ in line:
        age = np.arange(stop - start) * LABEL_HOP
        bloom[start:stop] = np.clip(age / delay - 0.3, 0, 1)
        midi[start:stop] += looseness * rng.normal(0, 0.12)
        if rng.random() < 0.35:
            midi[start:stop] -= looseness * rng.uniform(0, 2) * np.exp(-age / rng.uniform(0.02, 0.09))
        if rng.random() < 0.12:
            midi[start:stop] -= looseness * rng.uniform(0, 2) * np.exp(-age[::-1] / rng.uniform(0.02, 0.06))
    for start, stop in true_runs(np.isfinite(midi)):
        midi[start:stop] = gaussian_filter1d(midi[start:stop], glide / LABEL_HOP / 3, mode="nearest")
    midi += gaussian_filter1d(bloom, 3) * vibrato(rng, frames, depth)
    return midi + looseness * (0.1 * wander(rng, frames, 0.12) + 0.04 * wander(rng, frames, 0.012))
