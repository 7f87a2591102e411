"""The note network: dilated convolutions over time that say where notes start, sound and end."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "note_network.npz", "note network", 1
DILATIONS = (1, 2, 4, 8, 16, 1, 3)
# Onsets and offsets are learned as bells of this spread, in frames.
BELL_FRAMES = 2.0
_BLOCK_FRAMES = 2048


class Evidence(NamedTuple):
    """Probabilities per frame."""

    onset: np.ndarray
    offset: np.ndarray
    sounding: np.ndarray
    on_pitch: np.ndarray
    """That the frame has its note's own pitch, and is no scoop, glide or tracking error."""


@cache
def shipped_weights() -> dict[str, np.ndarray]:
    arrays = read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def note_evidence(features: np.ndarray, weights: Mapping[str, np.ndarray] | None = None) -> Evidence:
    weights = weights or shipped_weights()
    reach = 1 + sum(DILATIONS)
    padded = np.pad(features, ((reach, reach), (0, 0)), mode="edge")
    blocks = (
        padded[first : first + _BLOCK_FRAMES + 2 * reach] for first in range(0, len(features), _BLOCK_FRAMES)
    )
    logits = np.concatenate([_forward(block, weights) for block in blocks])
    return Evidence(*(1 / (1 + np.exp(-logits.T.clip(-12, 12).astype(np.float64)))))


def _forward(features: np.ndarray, weights: Mapping[str, np.ndarray]) -> np.ndarray:
    def convolved(name: str, values: np.ndarray, dilation: int) -> np.ndarray:
        taps = np.hstack([values[: -2 * dilation], values[dilation:-dilation], values[2 * dilation :]])
        return np.maximum(taps @ weights[f"{name}.weight"].T + weights[f"{name}.bias"], 0)

    hidden = convolved("entry", features, 1)
    for index, dilation in enumerate(DILATIONS):
        hidden = hidden[dilation:-dilation] + convolved(f"layers.{index}", hidden, dilation)
    return hidden @ weights["exit.weight"].T + weights["exit.bias"]
