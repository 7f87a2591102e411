"""Validation of the classical melody methods, on real mixes that none of them is fitted on."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite.errors import MelodySuiteWarning
from melodysuite.evaluation.measures import score_melody
from melodysuite.melody import Melody
from melodysuite.methods import Settings, run_method, sample_rate_for
from training.synthesis import melody_sets
from training.synthesis.melody_sets import Excerpt


def unfitted_karaoke(data: Path) -> list[Excerpt]:
    """The fits take every 9th and 30th clip, and every 18th from the fourth. These are none of those."""
    return melody_sets.mir1k(data, "train", 0)[1::30]


def overall_accuracy(method: str, excerpts: Sequence[Excerpt]) -> float:
    scores = []
    for excerpt in excerpts:
        with warnings.catch_warnings(action="ignore", category=MelodySuiteWarning):
            found = run_method(method, excerpt.audio(sample_rate_for(method, Settings())), Settings())
        truth = Melody.from_hz(excerpt.hz_at(found.times), hop=found.hop)
        scores.append(score_melody(truth, found)["overall_accuracy"])
    return float(np.mean(scores))
