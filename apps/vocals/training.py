"""Learning a vocal model from stems."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.vocals.examples import Examples, labelled_contours
from melodysuite.apps.vocals.stems import SongStems, find_stems
from melodysuite.audio import Audio
from melodysuite.contours.vocal_model import VocalModel, second_stage_inputs
from melodysuite.errors import InputError
from melodysuite.formats.inputs import absolute
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.folds import grouped_folds
from melodysuite.recording import Recording
from melodysuite.runtime.threads import map_readable

_FOLDS = 3
_LEAST_PER_CLASS = 5
# With fewer contours than this, a hidden layer only learns them by heart.
_ENOUGH_FOR_A_HIDDEN_LAYER = 3000
_BALANCES_DB = (None, -4.0)


@dataclass(frozen=True)
class VocalTraining:
    """Balanced accuracies are cross-validated by singer, or by song where no singer is given."""

    model: Path
    songs: int
    contours: int
    balanced_accuracy: float
    balanced_accuracy_without_network: float
    errors: tuple[InputError, ...]
    """The songs that could not be read, and were left out."""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"model": os.fspath(self.model), "errors": [str(error) for error in self.errors]}


def train_vocals(
    stems: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> VocalTraining:
    """Learn from a folder or table of stems, and write the model to `output`.

    Args:
        jobs: How many cores to use.
        progress: Called with the number of songs done and their total.

    Returns:
        The model's path, its cross-validated balanced accuracy, and the errors of the songs left out.

    Raises:
        InputError: No stems are found, or they hold too few sung and played contours.

    Example:
        >>> from melodysuite.apps.vocals import train_vocals
        >>> train_vocals("stems", "mine.npz", jobs=2).balanced_accuracy  # doctest: +SKIP
    """
    songs = find_stems(stems)
    refuse_to_overwrite(output, [stems, *(file for song in songs for file in (song.voice, *song.backing))])
    analysed, errors = map_readable(_examples_of, songs, jobs=jobs, progress=progress)
    parts = [examples for _, examples in analysed]
    if not parts:
        raise errors[0]
    examples = Examples.join(parts)
    folds = _folds(examples)
    if not folds:
        cause = "has too few sung and played contours to learn from and test on"
        raise InputError(
            stems, cause, "give the stems of several songs, from at least two singers if you name any"
        )
    model, held_out = fit_vocal_model(examples, folds)
    model.save(output)
    scores = (round(balanced_accuracy(examples.vocal, guesses), 4) for guesses in held_out)
    return VocalTraining(
        absolute(output), len(parts), len(examples.vocal), next(scores), next(scores), tuple(errors)
    )


def fit_vocal_model(
    examples: Examples, folds: list[np.ndarray] | None = None
) -> tuple[VocalModel, tuple[np.ndarray, np.ndarray]]:
    """The model, and each contour's probability when held out: with the network's evidence, and without."""
    folds, vocal = folds or _folds(examples), examples.vocal
    log_odds, fused = np.zeros((2, len(vocal)))
    for test in folds:
        log_odds[test] = fit_classifier(examples.features[~test], examples[~test]).logits(
            examples.features[test]
        )[:, 1]
    inputs = second_stage_inputs(log_odds, examples.evidence, examples.features)
    for test in folds:
        fused[test] = fit_classifier(inputs[~test], examples[~test]).predict_proba(inputs[test])[:, 1]
    model = VocalModel(fit_classifier(examples.features, examples), fit_classifier(inputs, examples))
    return model, (fused, (1 + np.tanh(log_odds / 2)) / 2)


def fit_classifier(features: np.ndarray, examples: Examples) -> Classifier:
    """The methods count alike, and both classes within each, so a probability assumes even odds."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression
    from sklearn.neural_network import MLPClassifier
    from sklearn.preprocessing import StandardScaler

    # A long contour matters more to the melody than a short one.
    weights = np.sqrt(np.minimum(examples.seconds, 1))
    methods = np.unique(examples.method)
    for method in methods:
        own = examples.method == method
        for rows in (own & examples.vocal, own & ~examples.vocal):
            weights[rows] *= len(own) / len(methods) / 2 / max(weights[rows].sum(), 1e-9)
    estimator = (
        MLPClassifier((96, 32), alpha=0.05, batch_size=256, max_iter=12, random_state=0)
        if len(features) >= _ENOUGH_FOR_A_HIDDEN_LAYER
        else LogisticRegression(C=0.1, max_iter=300)
    )
    scaler = StandardScaler().fit(features)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        estimator.fit(scaler.transform(features), examples.vocal, sample_weight=weights)
    return Classifier.from_sklearn(scaler, estimator)


def balanced_accuracy(vocal: np.ndarray, probabilities: np.ndarray) -> float:
    return float(np.mean(probabilities[vocal] >= 0.5) + np.mean(probabilities[~vocal] < 0.5)) / 2


def _folds(examples: Examples) -> list[np.ndarray]:
    """Masks of the held-out contours; none if some fold would leave too little to learn from."""
    folds = grouped_folds(examples.group, _FOLDS)
    enough = all(np.bincount(examples.vocal[~test], minlength=2).min() >= _LEAST_PER_CLASS for test in folds)
    return folds if enough else []


def _examples_of(song: SongStems) -> Examples:
    """The stems mixed as they are, and again with the voice low in the mix."""
    voice = Recording(song.voice)
    parts = [Recording(path).audio for path in song.backing]
    length = max(len(audio.samples) for audio in (voice.audio, *parts))
    front, back = voice.audio.padded(0, length), np.sum([part.padded(0, length) for part in parts], axis=0)
    equal = back.std() / (front.std() + 1e-12)
    gains = [1 if decibels is None else equal * 10 ** (decibels / 20) for decibels in _BALANCES_DB]
    mixtures = (Audio(front * np.float32(gain) + back, voice.audio.sample_rate) for gain in gains)
    return Examples.join(
        [labelled_contours(mixture, voice.melody(solo=True), song.group) for mixture in mixtures]
    )
