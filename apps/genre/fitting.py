"""Fitting and cross-validating. Shrinkage and calibration are chosen inside the folds."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from melodysuite.apps.genre.features import GROUPS, feature_groups
from melodysuite.apps.genre.model import Caution, GenreModel, novelty, tamed
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.folds import grouped_folds
from melodysuite.learning.logits import log_softmax

_SHRINKAGES = (0.3, 0.6, 0.85)
# A feature's weight grows with this power of how well it tells the genres apart on its own.
_MERIT_POWER = 0.25
# Discriminant analysis is far too sure of itself; its logits are scaled by one of these.
_SHARPNESS, _USUAL_SHARPNESS = np.geomspace(0.01, 1, 49), 0.2
# Held-out clips are seldom far from the rest, so they alone would ask for no caution at all.
_CAUTIONS, _STRANGE_SHARE = np.array([1, 1.5, 2]), 0.05
# A thin genre's prior is raised, but no further than this: it would take too much from the others.
_MAX_PRIOR_BOOST = 1.5
_LEAST_SCALE = 1e-3  # Of a feature that hardly varies, such as a unit that is all but dead.


@dataclass(frozen=True, eq=False)
class Examples:
    rows: np.ndarray
    labels: np.ndarray
    artists: np.ndarray
    sources: np.ndarray | None = None
    """The collection that each came from, where there are several."""

    def __getitem__(self, chosen: np.ndarray) -> Examples:
        sources = None if self.sources is None else self.sources[chosen]
        return Examples(self.rows[chosen], self.labels[chosen], self.artists[chosen], sources)


def fit(examples: Examples, groups: Collection[str] = GROUPS) -> GenreModel:
    """With the shrinkage, sharpness and caution of the lowest log loss on held-out artists and sources."""
    # With few examples, all of them easy, the loss alone would ask for certainty.
    losses = np.tile(np.log(_SHARPNESS / _USUAL_SHARPNESS) ** 2, (len(_SHRINKAGES), len(_CAUTIONS), 1))
    novelties, by_artist = [np.ones(1)], list(folds(examples))
    for number, (train, test) in enumerate([*by_artist, *_other_sources(examples)]):
        known = examples[test[np.isin(examples.labels[test], examples.labels[train])]]
        for index, shrinkage in enumerate(_SHRINKAGES):
            model = _fit_once(examples[train], groups, shrinkage)
            logits, novel = model.logits(known.rows), novelty(model, known.rows)
            careful = logits / np.maximum(novel, 1)[:, None] ** _CAUTIONS[:, None, None, None]
            scaled = log_softmax(_SHARPNESS[:, None, None] * careful)
            truth = np.searchsorted(model.genres, known.labels)
            losses[index] -= scaled[..., np.arange(len(truth)), truth].sum(axis=-1)
        novelties += [novel] if number < len(by_artist) else []
    best, care, step = np.unravel_index(np.argmin(losses), losses.shape)
    model, sharpness = _fit_once(examples, groups, _SHRINKAGES[best]), _SHARPNESS[step]
    (slopes,), (biases,) = model.classifier.weights, model.classifier.biases
    sharpened = replace(model.classifier, weights=(slopes * sharpness,), biases=(biases * sharpness,))
    strange = float(np.quantile(np.concatenate(novelties), 1 - _STRANGE_SHARE))
    return replace(model, classifier=sharpened, _caution=Caution(float(_CAUTIONS[care]), strange))


def _other_sources(examples: Examples) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each collection's clips of genres that are mostly learnt from others, as a user's music would be."""
    for source in () if examples.sources is None else np.unique(examples.sources):
        own = examples.sources == source
        others = [genre for genre in np.unique(examples.labels) if own[examples.labels == genre].mean() < 0.5]
        if (held_out := own & np.isin(examples.labels, others)).any():
            yield np.flatnonzero(~held_out), np.flatnonzero(held_out)


def cross_validate(examples: Examples, groups: Collection[str] = GROUPS, *, seed: int = 0) -> np.ndarray:
    """Each example's probabilities, over the sorted labels, from a model that never heard its artist."""
    genres = np.unique(examples.labels)
    probabilities = np.full((len(examples.labels), len(genres)), np.nan)
    for train, test in folds(examples, seed):
        probabilities[test] = _predict(fit(examples[train], groups), examples.rows[test], genres)
    return probabilities


def folds(examples: Examples, seed: int = 0) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Splits by artist that keep the genres in proportion. One that leaves nothing to learn is skipped."""
    for held_out in grouped_folds(examples.artists, labels=examples.labels, seed=seed):
        train, test = np.flatnonzero(~held_out), np.flatnonzero(held_out)
        if 1 < len(set(examples.labels[train])) < len(train):
            yield train, test


def _fit_once(examples: Examples, groups: Collection[str], shrinkage: float) -> GenreModel:
    """Linear discriminant analysis. scikit-learn's takes no weights, and a prolific artist would rule it."""
    from sklearn.covariance import shrunk_covariance
    from sklearn.preprocessing import StandardScaler

    usable = np.isin(list(feature_groups().values()), list(groups)) & np.isfinite(examples.rows).any(axis=0)
    rows = tamed(examples.rows)[:, usable]
    scaler = StandardScaler().fit(rows)
    scale = np.maximum(scaler.scale_, _LEAST_SCALE)
    scores = np.clip(np.nan_to_num((rows - scaler.mean_) / scale), -5, 5)

    genres, truth, sizes = np.unique(examples.labels, return_inverse=True, return_counts=True)
    _, artist, output = np.unique(examples.artists, return_inverse=True, return_counts=True)
    weights = (truth == np.arange(len(genres))[:, None]) / np.sqrt(output[artist])
    means = weights @ scores / weights.sum(axis=1, keepdims=True)
    residuals = scores - means[truth]
    merit = (means.var(axis=0) / (residuals.var(axis=0) + 0.01)) ** _MERIT_POWER
    scatter = (residuals * merit).T @ (residuals * merit) / len(residuals)
    covariance = shrunk_covariance(scatter, shrinkage) + 1e-6 * np.eye(len(scatter))
    slopes = merit[:, None] * np.linalg.solve(covariance, (means * merit).T)
    biases = np.log(np.minimum(sizes.max(), _MAX_PRIOR_BOOST * sizes)) - (means * slopes.T).sum(axis=1) / 2
    names = tuple(compress(feature_groups(), usable))
    return GenreModel(names, Classifier(genres, scaler.mean_, scale, (slopes,), (biases,)))


def _predict(model: GenreModel, rows: np.ndarray, genres: np.ndarray) -> np.ndarray:
    """Over all `genres`, with 0 for any that the model never met."""
    probabilities = np.zeros((len(rows), len(genres)))
    probabilities[:, np.searchsorted(genres, model.genres)] = model.probabilities(rows)
    return probabilities
