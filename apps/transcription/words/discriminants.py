"""Reading speech sounds off the hidden units of a speech model, by linear discriminant analysis."""

import numpy as np

_COMPONENTS = 128
_MOST_SAMPLED_ROWS, _BLOCK_ROWS = 40_000, 8192
# A transformer parks huge values in a few units and frames, which would drown the rest.
_MOST_DEVIATIONS = 3
_SHRINKAGE = 0.05


def principal_components(features: np.ndarray) -> np.ndarray:
    """Shape (frames, at most 128). A few minutes of sound are too little to fit a classifier to more."""
    sample = features[:: len(features) // _MOST_SAMPLED_ROWS + 1].astype(np.float32)
    low, middle, high = np.quantile(sample[:: len(sample) // 2000 + 1], [0.16, 0.5, 0.84], axis=0)

    def standardised(rows: np.ndarray) -> np.ndarray:
        deviations = (rows.astype(np.float32) - middle) * (2 / (high - low + 1e-6))
        return deviations.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS).astype(np.float32)

    sample = standardised(sample)
    directions = np.linalg.eigh(sample.T @ sample)[1][:, -_COMPONENTS:]
    blocks = (features[first : first + _BLOCK_ROWS] for first in range(0, len(features), _BLOCK_ROWS))
    return np.vstack([standardised(block) @ directions for block in blocks])


def discriminant_scores(known: np.ndarray, labels: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """Log likelihoods of the `unknown` rows, shape (rows, classes), up to a constant for each row.

    `labels` gives each `known` row a weight for each class. scikit-learn's takes one class for each row.
    """
    weights = labels.sum(axis=1, keepdims=True)
    centre = (weights * known).sum(axis=0) / (weights.sum() + 1e-6)
    known, counts = known - centre, labels.sum(axis=0)[:, None] + 1
    means = labels.T @ known / counts
    within = (known.T @ (weights * known) - means.T @ (counts * means)) / counts.sum()
    within += (_SHRINKAGE * np.trace(within) / len(within) + 1e-6) * np.eye(len(within))
    slopes = np.linalg.solve(within, means.T).astype(np.float32)
    return (unknown - centre) @ slopes - 0.5 * (means * slopes.T).sum(axis=1)
