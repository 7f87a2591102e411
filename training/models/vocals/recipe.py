"""Rebuilds the shipped vocal model, from the stems that the melody network is trained on.

python -m training.models.vocals DATA [--work build/melody-net] [--output models/vocals.npz]
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite.apps.vocals.examples import Examples, labelled_contours
from melodysuite.apps.vocals.training import fit_vocal_model
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.melody import Melody
from melodysuite.salience.network_layout import HEADS
from melodysuite.spectrum.log_spectra import HOP
from training.engine.analysis_cache import MELODY_EDITION, remembered
from training.models.melody_net.material import DEFAULT_WORK, SEED, labelled_pools
from training.models.melody_net.mixing import Mixer
from training.models.melody_net.validation import mix
from training.synthesis.stems import LABEL_HOP, Pools

_RANDOM_MIXTURES = 700


def training_examples(data: Path, work: Path) -> Examples:
    return remembered(work / f"contours-{MELODY_EDITION}.pkl", lambda: _examples(labelled_pools(data, work)))


def _examples(pools: Pools) -> Examples:
    """Songs as they were recorded, and random mixtures, which bring played leads, opera and halls."""
    rng, parts = np.random.default_rng(SEED), []
    for number, stem in enumerate(pools["karaoke voice"][::3] + 3 * pools["band voice"]):
        assert stem.backing is not None and stem.hz is not None
        mixture, voice = mix(stem, stem.backing, rng.uniform(-6, 5)), Melody.from_hz(stem.hz, hop=LABEL_HOP)
        parts.append(labelled_contours(mixture, voice, f"songs {number // 20}"))
    mixer = Mixer(pools, SEED)
    for number in range(_RANDOM_MIXTURES):
        example = mixer.example(rng)
        hz = example.targets.hz[HEADS.index("voice")]
        if not np.isnan(hz).any():
            voice = Melody.from_hz(hz, hop=HOP)
            parts.append(labelled_contours(Audio(example.samples, ANALYSIS_RATE), voice, f"mixture {number}"))
    return Examples.join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK)
    parser.add_argument("--output", type=Path, default=Path("models/vocals.npz"))
    options = parser.parse_args()
    examples = training_examples(options.data, options.work)
    fit_vocal_model(examples)[0].save(options.output)
    print(f"{len(examples.vocal)} contours, {examples.vocal.mean():.0%} of them sung")
