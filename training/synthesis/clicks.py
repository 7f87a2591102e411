"""Metronomes: beeps, wood blocks, bells and ticks, some with an accent on the first beat of the bar."""

import numpy as np
from scipy.signal import butter, sosfilt

from melodysuite.audio import ANALYSIS_RATE
from training.synthesis.stems import Pools, Stem

_SECONDS, _CLICK_SECONDS = 10, 0.2


def click_tracks(seed: int, count: int) -> Pools:
    rng = np.random.default_rng([seed, 5])
    return {"clicks": [Stem.of(_click_track(rng)) for _ in range(count)]}


def _click_track(rng: np.random.Generator) -> np.ndarray:
    track, kind = np.zeros(_SECONDS * ANALYSIS_RATE), str(rng.choice(["beep", "ping", "block", "tick"]))
    hz, decay = (
        np.exp(rng.uniform(np.log(500), np.log(3500))),
        np.exp(rng.uniform(np.log(0.002), np.log(0.03))),
    )
    plain = _click(rng, kind, hz, decay)
    accent = _click(rng, kind, hz * rng.choice([1.26, 1.5, 2]), decay) if rng.random() < 0.5 else plain
    bar = rng.integers(2, 5)
    for beat, start in enumerate(np.arange(0, _SECONDS - _CLICK_SECONDS, rng.uniform(0.22, 1.0))):
        first = int(start * ANALYSIS_RATE)
        track[first : first + len(plain)] += plain if beat % bar else accent
    return track


def _click(rng: np.random.Generator, kind: str, hz: float, decay: float) -> np.ndarray:
    age = np.arange(round(_CLICK_SECONDS * ANALYSIS_RATE)) / ANALYSIS_RATE
    phase, noise = 2 * np.pi * hz * age, rng.normal(size=len(age))
    if kind == "beep":
        return np.tanh(rng.choice([0.1, 5]) * np.sin(phase)) * (age < 0.01 + 2 * decay)
    if kind == "ping":
        sound = np.sin(phase) + rng.choice([0, rng.random()]) * noise
    elif kind == "block":
        sound = np.sin(phase) + sum(
            rng.random() * np.sin(phase * ratio) for ratio in rng.uniform(0.4, 2.8, 3)
        )
    else:
        sound = sosfilt(butter(1, [hz / 4, min(hz * 4, 7800)], "band", fs=ANALYSIS_RATE, output="sos"), noise)
    return sound * np.exp(-age / decay)
