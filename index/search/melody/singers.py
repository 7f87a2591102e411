"""How people depart from a tune: a few kinds of singer, from exact to rough, as fitted on real hums."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "singers.npz", "singers", 1


class Singer(NamedTuple):
    """Spreads are natural logarithms and probabilities are log odds, so that any values make a singer."""

    reach: float
    """The share of each interval that is sung."""
    key_gain: float
    """The share of each error that stays in the key."""
    pitch_spread: float
    """In semitones."""
    spread_by_leap: float
    """Added for each octave from the song's note before."""
    spread_by_length: float
    wrong_pitch: float
    """The chance of a note that has nothing to do with the song's."""
    octave_slip: float
    timing_spread: float
    """Of the time from one note to the next, as a share of it."""
    wrong_timing: float
    extra: float
    """The chance that a sung note has no partner. It changes with the note's length and its steps."""
    extra_by_length: float
    extra_by_step_in: float
    extra_by_step_out: float
    missed: float
    """The same for a note of the song."""
    missed_by_length: float
    missed_by_step_in: float
    missed_by_step_out: float


class Singers(NamedTuple):
    """The first axis is for a written song and for a heard one, whose own errors add to the singer's."""

    habits: np.ndarray
    """Shape (2, kinds, fields of `Singer`). The last kind is the roughest."""
    log_shares: np.ndarray
    """Shape (2, kinds): how common each is."""


@cache
def shipped_singers() -> Singers:
    arrays = read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
    return Singers(arrays["habits"], arrays["log_shares"])
