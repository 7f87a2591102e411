"""Cross-validation that keeps each artist, singer or work on one side."""

import warnings

import numpy as np
from numpy.typing import ArrayLike


def grouped_folds(
    groups: ArrayLike, count: int = 5, *, labels: ArrayLike | None = None, seed: int = 0
) -> list[np.ndarray]:
    """Masks of the held-out rows of up to `count` folds; none if there is only one group.

    With `labels`, the folds keep the classes in proportion, and `seed` chooses among such splits.
    """
    names, number = np.unique(np.asarray(groups), return_inverse=True)
    count = min(count, len(names))
    if labels is not None:
        count = min(count, int(np.unique(np.asarray(labels), return_counts=True)[1].max()))
    if count < 2:
        return []
    if labels is None:
        return [number % count == fold for fold in range(count)]

    from sklearn.model_selection import StratifiedGroupKFold

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splits = StratifiedGroupKFold(count, shuffle=True, random_state=seed).split(number, labels, number)
        return [np.isin(np.arange(len(number)), test) for _, test in splits if len(test)]
