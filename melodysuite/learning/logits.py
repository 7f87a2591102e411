"""From logits to probabilities. Importing scipy's would add a tenth to the time that a song takes."""

import numpy as np
from numpy.typing import ArrayLike

_LARGEST_LOGIT = 75  # The odds of hundreds of these together still fit a float32.
_FAINTEST_LOGIT = -500


def odds(logits: ArrayLike, out: np.ndarray | None = None) -> np.ndarray:
    return np.exp(np.clip(logits, -_LARGEST_LOGIT, _LARGEST_LOGIT), out=out)


def sigmoid(logits: ArrayLike) -> np.ndarray:
    return 1 / (1 + odds(np.negative(logits)))


def softmax(logits: np.ndarray) -> np.ndarray:
    """Along the last axis. In double precision no share is 0, so any may be divided by."""
    shares = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), _FAINTEST_LOGIT))
    return shares / shares.sum(axis=-1, keepdims=True)


def log_softmax(logits: np.ndarray) -> np.ndarray:
    """Along the last axis."""
    lower = logits - logits.max(axis=-1, keepdims=True)
    return lower - np.log(np.exp(lower).sum(axis=-1, keepdims=True))
