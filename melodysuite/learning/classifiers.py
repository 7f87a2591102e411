"""A fitted scikit-learn classifier as plain arrays, so that using one needs no pickle and no scikit-learn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.learning.logits import softmax

# A feature far outside what was seen in training must not outvote all the others.
_MAX_DEVIATIONS = 8


@dataclass(frozen=True, eq=False)
class Classifier:
    """Standardisation, then dense layers with ReLU between them. One layer is logistic regression."""

    classes: np.ndarray
    mean: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]
    """Each of shape (inputs, outputs). With two classes the last has one output, for `classes[1]`."""
    biases: tuple[np.ndarray, ...]

    @classmethod
    def from_sklearn(cls, scaler: Any, estimator: Any) -> Classifier:
        """From a fitted `StandardScaler` and a `LogisticRegression` or a ReLU `MLPClassifier`."""
        if hasattr(estimator, "coefs_"):
            weights, biases = estimator.coefs_, estimator.intercepts_
        else:
            weights, biases = [estimator.coef_.T], [estimator.intercept_]
        classes = np.array(estimator.classes_.tolist())
        return cls(classes, scaler.mean_, scaler.scale_, tuple(weights), tuple(biases))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> Classifier:
        """The inverse of `to_arrays`. Raises `ValueError` if the arrays do not make a classifier."""
        try:
            layers = range(sum(name.startswith(f"{prefix}weights") for name in arrays))
            classes, mean, scale = (arrays[prefix + name] for name in ("classes", "mean", "scale"))
            weights = tuple(arrays[f"{prefix}weights{layer}"] for layer in layers)
            biases = tuple(arrays[f"{prefix}biases{layer}"] for layer in layers)
            classifier = cls(classes, mean, scale, weights, biases)
            with np.errstate(all="ignore"):
                trial = classifier.predict_proba(np.ones((1, len(mean))))
            finite = all(np.isfinite(array).all() for array in (mean, scale, trial, *weights, *biases))
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise ValueError("the classifier's arrays are incomplete or do not fit together") from error
        if not (finite and weights and (scale > 0).all() and trial.shape == (1, *classes.shape)):
            raise ValueError("the classifier's arrays hold impossible values")
        if len(np.unique(classes)) < classes.size:
            raise ValueError("the classifier names a class twice")
        return classifier

    def to_arrays(self, prefix: str = "") -> dict[str, np.ndarray]:
        numbers = {"mean": self.mean, "scale": self.scale}
        for layer, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            numbers |= {f"weights{layer}": weights, f"biases{layer}": biases}
        arrays = {prefix + name: np.asarray(array, dtype=np.float32) for name, array in numbers.items()}
        return arrays | {f"{prefix}classes": self.classes}

    def standardise(self, features: ArrayLike) -> np.ndarray:
        """Features in standard deviations from the training mean. A missing (NaN) one counts as the mean."""
        deviations = np.nan_to_num((np.asarray(features) - self.mean) / self.scale)
        return np.clip(deviations, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)

    def logits(self, features: ArrayLike) -> np.ndarray:
        """Shape (rows, features) to (rows, classes). With two classes the first column is 0."""
        values = self.standardise(features)
        for layer, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = (np.maximum(values, 0) if layer else values) @ weights + biases
        return np.hstack([np.zeros_like(values), values]) if values.shape[1] == 1 else values

    def predict_proba(self, features: ArrayLike) -> np.ndarray:
        """Shape (rows, features) to (rows, classes), in the order of `classes`."""
        return softmax(self.logits(features))
