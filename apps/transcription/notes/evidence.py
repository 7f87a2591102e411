"""Runs the note network, which says where notes start, sound and end."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.learning.logits import sigmoid
from melodysuite.models import onnx_session, shipped

GRAPH, INPUT, OUTPUT = "note_network.onnx", "features", "logits"
REACH_FRAMES = 36
"""How far away an input can still change an output."""
BELL_FRAMES = 2.0
"""Onsets and offsets are learned as bells of this spread."""
_BLOCK_FRAMES = 2048
_SUREST_LOGIT = 12


class Evidence(NamedTuple):
    """Probabilities per frame."""

    onset: np.ndarray
    offset: np.ndarray
    sounding: np.ndarray
    on_pitch: np.ndarray
    """That the frame has its note's own pitch, and is no scoop, glide or tracking error."""


def note_evidence(features: np.ndarray, graph: Path | None = None) -> Evidence:
    session = onnx_session(graph or shipped(GRAPH))
    padded = np.pad(features, ((REACH_FRAMES, REACH_FRAMES), (0, 0)), mode="edge")
    blocks = (
        padded[None, None, first : first + _BLOCK_FRAMES + 2 * REACH_FRAMES]
        for first in range(0, len(features), _BLOCK_FRAMES)
    )
    logits = np.vstack([session.run([OUTPUT], {INPUT: block})[0][0, 0] for block in blocks])
    return Evidence(*sigmoid(logits.T.clip(-_SUREST_LOGIT, _SUREST_LOGIT).astype(np.float64)))
