"""A genre model: a linear classifier of the features that it chose."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from melodysuite.apps.genre.features import NETWORK_GROUP, feature_groups
from melodysuite.apps.genre.model_format import FORMAT_VERSION, KIND, MODEL_FILE
from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.logits import softmax
from melodysuite.learning.model_files import fits_melody_network, read_model, write_model
from melodysuite.models import shipped

MUSIC = "music"
"""The class of the screen that may have a genre."""


class Caution(NamedTuple):
    """A linear model grows surer the further a sound lies from all that it knows, which is backwards.

    A sound's novelty is the mean square of its standard scores, which is about 1 for the training clips.
    """

    power: float
    """The logits are divided by this power of a novelty above 1."""
    strange: float
    """Few held-out clips had more novelty than this."""


@dataclass(frozen=True, eq=False, repr=False)
class GenreModel:
    features: tuple[str, ...]
    classifier: Classifier
    screen: Classifier | None = None
    """Tells music from a lone voice, noise and drones. Only the shipped model has one."""
    withdrawn: tuple[str, ...] = ()
    """Genres that it no longer offers. They keep a probability of 0, for programs that look them up."""
    _caution: Caution | None = None

    @property
    def genres(self) -> tuple[str, ...]:
        return tuple(map(str, self.classifier.classes))

    @classmethod
    def load(cls, path: str | os.PathLike[str] | None = None) -> GenreModel:
        """A model from `train genre`, or the shipped one."""
        if path is None:
            return _shipped_model()
        model = _read(path)
        hidden = np.array([feature_groups()[name] == NETWORK_GROUP for name in model.features])
        screen_fits = model.screen is None or len(model.screen.mean) == len(feature_groups())
        if screen_fits and (not hidden.any() or fits_melody_network(path)):
            return model
        cause = "is a copy of another release's own model, so it now judges by fewer features"
        warnings.warn(f"{path}: {cause}; leave out --model", MelodySuiteWarning, stacklevel=2)
        (slopes,) = model.classifier.weights
        return replace(
            model,
            classifier=replace(model.classifier, weights=(slopes * ~hidden[:, None],)),
            screen=None,
            _caution=None,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = {"features": np.array(self.features), **self.classifier.to_arrays()}
        arrays |= self.screen.to_arrays("screen_") if self.screen else {}
        arrays |= {"withdrawn": np.array(self.withdrawn)} if self.withdrawn else {}
        arrays |= {"caution": np.array(self._caution)} if self._caution else {}
        write_model(path, arrays, kind=KIND, version=FORMAT_VERSION)

    def probabilities(self, rows: np.ndarray) -> np.ndarray:
        """From the `values` of a `FeatureTable` to shape (recordings, genres)."""
        return softmax(self.logits(rows))

    def logits(self, rows: np.ndarray) -> np.ndarray:
        power = self._caution.power if self._caution else 0
        return (
            self.classifier.logits(self._inputs(rows)) / np.maximum(novelty(self, rows), 1)[:, None] ** power
        )

    def __repr__(self) -> str:
        return f"<GenreModel of {len(self.genres)} genres, from {len(self.features)} features>"

    def _inputs(self, rows: np.ndarray) -> np.ndarray:
        columns = {name: column for column, name in enumerate(feature_groups())}
        return tamed(rows)[:, [columns[name] for name in self.features]]

    def drivers(self, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per feature: its standard score, and the log odds that it gives the best genre over its rivals."""
        inputs = self._inputs(row[None])
        logits, weights = self.classifier.logits(inputs)[0], self.classifier.weights[0]
        if weights.shape[1] == 1:
            weights = np.hstack([np.zeros_like(weights), weights])
        best = int(logits.argmax())
        rivals = softmax(np.delete(logits, best))
        scores = self.classifier.standardise(inputs)[0]
        return scores, scores * (weights[:, best] - np.delete(weights, best, axis=1) @ rivals)


def novelty(model: GenreModel, rows: np.ndarray) -> np.ndarray:
    return np.mean(model.classifier.standardise(model._inputs(rows)) ** 2, axis=1)


def is_strange(model: GenreModel, row: np.ndarray) -> bool:
    return bool(model._caution and novelty(model, row[None])[0] > model._caution.strange)


def _read(path: str | os.PathLike[str]) -> GenreModel:
    arrays = read_model(path, kind=KIND, version=FORMAT_VERSION, required=["features"])
    features, remedy = tuple(map(str, arrays["features"].ravel())), "train the model again"
    try:
        classifier = Classifier.from_arrays(arrays)
        screen = Classifier.from_arrays(arrays, "screen_") if "screen_classes" in arrays else None
    except ValueError as error:
        raise InputError(path, f"is damaged ({error})", remedy) from error
    fits = classifier.mean.shape == (len(features),) and len(classifier.weights) == 1
    if not fits or not set(features) <= set(feature_groups()):
        raise InputError(path, "expects features that this release does not have", remedy)
    stored = arrays.get("caution", np.zeros(0))
    if stored.size and (
        stored.shape != (2,) or stored.dtype.kind != "f" or not (stored >= 0).all() or stored.max() > 25
    ):
        raise InputError(path, "is damaged (its caution is impossible)", remedy)
    withdrawn = tuple(map(str, np.ravel(arrays.get("withdrawn", ()))))
    return GenreModel(
        features, classifier, screen, withdrawn, Caution(*stored.tolist()) if stored.size else None
    )


def tamed(rows: np.ndarray) -> np.ndarray:
    """Skewness, kurtosis and lengths have long tails, which would rule a linear model."""
    names = list(feature_groups())
    # A table from an earlier release lacks the last columns.
    rows = np.pad(
        np.asarray(rows, dtype=float), ((0, 0), (0, len(names) - rows.shape[1])), constant_values=np.nan
    )
    rows = np.where([name.endswith(("skewness", "kurtosis")) for name in names], np.arcsinh(rows), rows)
    lengths = [name.endswith(("duration_mean", "duration_deviation")) for name in names]
    return np.where(lengths, np.log(np.abs(rows) + 0.05), rows)


@cache
def _shipped_model() -> GenreModel:
    return _read(shipped(MODEL_FILE))
