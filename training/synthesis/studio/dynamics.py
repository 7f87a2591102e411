"""Compression."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from training.synthesis.stems import LABEL_SAMPLES
from training.synthesis.studio.correction import lagging
from training.synthesis.studio.frames import per_sample


def levels_db(samples: np.ndarray) -> np.ndarray:
    """The level around each label frame, under that of the loudest."""
    padded = np.pad(samples.astype(np.float32), (LABEL_SAMPLES // 2, LABEL_SAMPLES))
    hops = padded[: (len(samples) // LABEL_SAMPLES + 1) * LABEL_SAMPLES].reshape(-1, LABEL_SAMPLES)
    power = np.einsum("ij,ij->i", hops, hops) + 1e-12
    return 10 * np.log10(power / power.max())


def compressed(rng: np.random.Generator, samples: np.ndarray, deepest_db: float) -> np.ndarray:
    """With a threshold up to `deepest_db` under the loudest moment, which brings up breaths and tails."""
    over = (maximum_filter1d(levels_db(samples), 3) + rng.uniform(0.4, 1) * deepest_db).clip(0)
    reduction = np.maximum(lagging(over, rng.uniform(0, 0.01)), lagging(over, rng.uniform(0.03, 0.25)))
    return samples * per_sample(10 ** (-reduction * (1 - 1 / rng.uniform(3, 20)) / 20), len(samples))
