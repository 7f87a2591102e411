"""Fitting and cross-validating. Features and calibration are chosen inside the folds."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from melodysuite.apps.genre.features import GROUPS, feature_groups
from melodysuite.apps.genre.model import GenreModel, tamed
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.folds import grouped_folds

_KEPT_SHARES = (1.0, 0.6, 0.3)  # Of the features, by how well each tells the genres apart on its own.
_SHRINKAGE = 0.3
# Discriminant analysis is far too sure of itself; its logits are scaled by one of these.
_SHARPNESS, _USUAL_SHARPNESS = np.geomspace(0.01, 1, 49), 0.2
# A thin genre's prior is raised, but no further than this: it would take too much from the others.
_MAX_PRIOR_BOOST = 1.5


@dataclass(frozen=True, eq=False)
class Examples:
    rows: np.ndarray
    labels: np.ndarray
    artists: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> Examples:
        return Examples(self.rows[chosen], self.labels[chosen], self.artists[chosen])


def fit(examples: Examples, groups: Collection[str] = GROUPS) -> GenreModel:
    """With the share of features and the sharpness that have the lowest log loss on held-out artists."""
    from scipy.special import log_softmax

    # With few examples, all of them easy, the loss alone would ask for certainty.
    losses = np.tile(np.log(_SHARPNESS / _USUAL_SHARPNESS) ** 2, (len(_KEPT_SHARES), 1))
    for train, test in folds(examples):
        known = examples[test[np.isin(examples.labels[test], examples.labels[train])]]
        for index, share in enumerate(_KEPT_SHARES):
            model = _fit_once(examples[train], groups, share)
            scaled = log_softmax(_SHARPNESS[:, None, None] * model.logits(known.rows), axis=2)
            truth = np.searchsorted(model.genres, known.labels)
            losses[index] -= scaled[:, np.arange(len(truth)), truth].sum(axis=1)
    best, step = np.unravel_index(np.argmin(losses), losses.shape)
    model, sharpness = _fit_once(examples, groups, _KEPT_SHARES[best]), _SHARPNESS[step]
    (slopes,), (biases,) = model.classifier.weights, model.classifier.biases
    sharpened = replace(model.classifier, weights=(slopes * sharpness,), biases=(biases * sharpness,))
    return replace(model, classifier=sharpened)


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


def _fit_once(examples: Examples, groups: Collection[str], share: float) -> GenreModel:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.feature_selection import f_classif
    from sklearn.preprocessing import StandardScaler

    names, rows = np.array(list(feature_groups())), tamed(examples.rows)
    usable = np.flatnonzero([group in groups for group in feature_groups().values()])
    sizes = np.unique(examples.labels, return_counts=True)[1]
    priors = np.minimum(sizes.max(), _MAX_PRIOR_BOOST * sizes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A feature may be constant or missing, and a genre have one example.
        filled = np.where(np.isnan(rows), np.nan_to_num(np.nanmean(rows, axis=0)), rows)
        merit = np.nan_to_num(f_classif(filled[:, usable], examples.labels)[0])
        kept = np.sort(usable[np.argsort(-merit, kind="stable")[: max(2, round(share * len(usable)))]])
        scaler = StandardScaler().fit(filled[:, kept])
        analysis = LinearDiscriminantAnalysis(
            solver="lsqr", shrinkage=_SHRINKAGE, priors=priors / priors.sum()
        )
        analysis.fit(np.clip(scaler.transform(filled[:, kept]), -5, 5), examples.labels)
    return GenreModel(tuple(names[kept].tolist()), Classifier.from_sklearn(scaler, analysis))


def _predict(model: GenreModel, rows: np.ndarray, genres: np.ndarray) -> np.ndarray:
    """Over all `genres`, with 0 for any that the model never met."""
    probabilities = np.zeros((len(rows), len(genres)))
    probabilities[:, np.searchsorted(genres, model.genres)] = model.probabilities(rows)
    return probabilities
