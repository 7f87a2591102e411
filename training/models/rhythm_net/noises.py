"""Sound with no beat and no chord: hiss, wind, rain and applause."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from melodysuite.audio import ANALYSIS_RATE
from training.models.rhythm_net.labels import Clip, all_known

_CLIPS, _SECONDS = 40, 24
# Two beats far outside the clip say that it has none.
_NO_BEATS = np.array([[-1000.0, 1], [1000.0, 1]])


def noise_clips(seed: int) -> Iterator[Clip]:
    rng, count = np.random.default_rng(seed), _SECONDS * ANALYSIS_RATE
    for number in range(_CLIPS):
        gusts = rng.normal(0, rng.choice([0, 0.3, 0.8]), _SECONDS)
        level = np.exp(np.interp(np.arange(count) / ANALYSIS_RATE, np.arange(_SECONDS), gusts))
        if number % 2:
            drops = rng.exponential(size=count) * (rng.random(count) < rng.uniform(10, 80) / ANALYSIS_RATE)
            level *= 0.05 + lfilter([1], [1, -0.99], drops)
        samples = lfilter([1], [1, -rng.choice([0, 0.7, 0.95, 0.995])], level * rng.normal(size=count))
        samples /= np.abs(samples).max()
        yield Clip.of(f"noise-{number}", samples, all_known(_NO_BEATS), [(0, _SECONDS, "N")], None)
