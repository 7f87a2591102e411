"""Counts how reliable each estimator of the `two-estimator` method says it is, when right and when wrong."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite import MelodySuiteWarning
from melodysuite.contours.fusion import (
    RELIABILITY_LEVELS,
    RIGHT,
    SILENT,
    WRONG,
    fuse,
    reliability_level,
)
from melodysuite.learning.model_files import write_model
from melodysuite.methods import Settings
from melodysuite.methods.two_estimator import ESTIMATORS, KIND, SAMPLE_RATE, TEAMS, VERSION, estimate
from melodysuite.salience.estimators.estimates import Estimates
from melodysuite.spectrum.stft import HOP
from training.engine.recipe import NoOptions, Recipe, Run, Scores
from training.models.melody_scores import overall_accuracy, unfitted_karaoke
from training.synthesis import melody_sets

Example = tuple[list[Estimates], np.ndarray]  # Each estimator's output, and the true Hz.


def is_right(hz: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return np.abs(hz - truth) < 0.029 * truth


def count_probabilities(examples: Sequence[Example]) -> np.ndarray:
    """Shape (estimators, cases, levels). Right and wrong share the probabilities of a voiced frame."""
    counts = np.ones((len(examples[0][0]), 3, RELIABILITY_LEVELS))
    for estimates, truth in examples:
        for table, found in zip(counts, estimates, strict=True):
            case = np.where(truth == 0, SILENT, np.where(is_right(found.hz, truth), RIGHT, WRONG))
            np.add.at(table, (case, reliability_level(found.reliability)), 1)
    totals = counts.sum(axis=2, keepdims=True)
    totals[:, [RIGHT, WRONG]] = totals[:, [RIGHT, WRONG]].sum(axis=1, keepdims=True)
    return counts / totals


def accuracy(examples: Sequence[Example], probabilities: np.ndarray, bias: float) -> float:
    results = [(fuse(estimates, probabilities, bias=bias)[0], truth) for estimates, truth in examples]
    return float(np.mean([np.where(truth > 0, is_right(hz, truth), hz <= 0).mean() for hz, truth in results]))


def _examples(data: Path) -> list[Example]:
    warnings.simplefilter("ignore", MelodySuiteWarning)
    examples = []
    for excerpt in [
        *melody_sets.mir1k(data, "train", 3)[::30],
        *melody_sets.musicdelta(data, 0, sung_only=True),
    ]:
        audio = excerpt.audio(SAMPLE_RATE)
        estimates = [estimate(name, audio, Settings()) for name in ESTIMATORS]
        examples.append((estimates, excerpt.hz_at(np.arange(len(estimates[0].hz)) * HOP)))
    return examples


def build(run: Run[NoOptions]) -> None:
    examples = run.cache(_examples, run.data)
    probabilities, biases = count_probabilities(examples), []
    for team in TEAMS:
        members = [ESTIMATORS.index(name) for name in team]
        own = [([estimates[member] for member in members], truth) for estimates, truth in examples]
        score, bias = max(
            (accuracy(own, probabilities[members], bias), bias) for bias in np.arange(-1.5, 1.6, 0.25)
        )
        biases.append(bias)
        print(
            f"{' + '.join(team)}: bias {bias}, overall accuracy {score:.3f} on {len(own)} training excerpts"
        )
    arrays = {"chances": probabilities, "biases": np.array(biases)}
    write_model(run.output / "two_estimator.npz", arrays, kind=KIND, version=VERSION)


def validate(run: Run[NoOptions]) -> Scores:
    return {"overall accuracy, MIR-1K": overall_accuracy("two-estimator", unfitted_karaoke(run.data))}


RECIPE = Recipe(
    build=build, validate=validate, datasets=("mir1k", "musicdelta"), options=NoOptions(), tiny=NoOptions()
)
