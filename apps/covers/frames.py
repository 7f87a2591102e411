"""Descriptions as the frames that are aligned: their dot product is how much two moments agree."""

from __future__ import annotations

from functools import cache

import numpy as np

from melodysuite.apps.covers.description import HOP, Description, presence, resample
from melodysuite.apps.covers.qmax import Costs
from melodysuite.spectrum.smoothing import box_filter

FINE_HOP, COARSE_HOP = 0.5, 1.0
COSTS = Costs(warp=0.4, gap=2.0)
WEIGHTS = np.array([0.4, 0.1, 0.5], dtype=np.float32)
"""Of melody, bass and harmony, when the three are aligned together."""

# Unrelated songs in one key share their scale and their held chords; versions share the changes too.
_CONTEXT_SECONDS, _CONTEXT_SHARE = 2.5, 0.7
_FAINT_CHANGE = 0.6  # A frame that differs less than this from its context counts for less.
_THRESHOLD = 0.2  # The correlation from which two frames recur.
_DRIFT_COST = 0.005  # Keeps a path from running on through silence.


def profiles(description: Description, hop: float, stretch: float = 1.0) -> np.ndarray:
    """Shape (frames, parts, 12), of the recording made `stretch` times as long.

    A frame is about 1 long where the part is clear, and 0 where it is absent.
    """
    return description.as_parts(held_profiles(description, hop, stretch))


def held_profiles(description: Description, hop: float, stretch: float) -> np.ndarray:
    """The `profiles` of the description's `held_values`."""
    values = resample(description.held_values, hop / stretch / HOP)
    present = presence(values)
    values = np.sqrt(values)
    values -= values.mean(axis=2, keepdims=True)
    values *= present / (_lengths(values)[..., None] + 1e-3)
    width = max(3, int(_CONTEXT_SECONDS / hop) | 1)
    context = box_filter(values, width) / (box_filter(present, width) + 1e-3)
    values -= _CONTEXT_SHARE * present * context
    return values * (present * (1 + _FAINT_CHANGE) / (_lengths(values)[..., None] + _FAINT_CHANGE))


def song_frames(values: np.ndarray, weights: np.ndarray = WEIGHTS) -> np.ndarray:
    """Profiles as rows for `Aligner`. The last columns bring the threshold into the dot product."""
    weighted = values * weights[:, None]
    return np.hstack([weighted.reshape(len(values), -1), _lengths(weighted), _ones(values)])


def query_frames(values: np.ndarray) -> np.ndarray:
    """The counterpart of `song_frames`. A part that either side lacks neither gains nor costs."""
    costs = [-_THRESHOLD * _lengths(values), -_DRIFT_COST * _ones(values)]
    return np.hstack([values.reshape(len(values), -1), *costs])


def transposed(frames: np.ndarray, semitones: int) -> np.ndarray:
    """Query frames in another key."""
    return frames.T[_rotation(frames.shape[1], semitones)].T


@cache
def _rotation(width: int, semitones: int) -> np.ndarray:
    columns = np.arange(width)
    pitched = columns[: 12 * (width // 13)]
    pitched[:] = pitched // 12 * 12 + (pitched - semitones) % 12
    return columns


def _lengths(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("fpc,fpc->fp", values, values))


def _ones(values: np.ndarray) -> np.ndarray:
    return np.ones((len(values), 1), dtype=np.float32)
