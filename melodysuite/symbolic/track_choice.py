"""Which part of an arrangement carries the melody.

An additive model scores each part's top line from its notes alone. What a file says of itself (names,
instruments, lyrics) is added on top.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped
from melodysuite.symbolic.lyrics import ON_A_NOTE_SECONDS
from melodysuite.symbolic.part_features import part_features
from melodysuite.symbolic.parts import Arrangement, Part

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "melody_track.npz", "melody-track", 2

_LEAD_NAME = re.compile(
    r"\bmelo|melod|vocal|voice|\bvox|\bvoc\b|\bvoz|\bvoix|gesang|\bcant[ou]|\bchant|sopran|\bsing|\btune\b|旋律|メロ",
    re.IGNORECASE,
)
_BACKING_NAME = re.compile(
    r"\bbass\b|back|\bbg|harmon(y|ies)|chord|\bpad\b|accomp|counter|\bsub\b|drum|perc|rhythm|left",
    re.IGNORECASE,
)
_BASS_PROGRAMS, _WIND_PROGRAMS, _PAD_PROGRAMS = range(32, 40), range(64, 80), range(88, 104)
# Log odds, set by judgement: the training files have no lyrics, and each set favours its own instruments.
_NAME_WEIGHT, _LYRICS_WEIGHT = 6.0, 12.0
_PROGRAM_WEIGHTS = dict.fromkeys((*_BASS_PROGRAMS, *_PAD_PROGRAMS), -2.0) | dict.fromkeys(_WIND_PROGRAMS, 1.0)


def melody_scores(arrangement: Arrangement, lines: Sequence[np.ndarray]) -> np.ndarray:
    """For each part, with its top line in `lines`, the log odds that it is the melody, up to a constant."""
    model, syllables = _model(), arrangement.syllable_times
    scores = ramps(part_features(arrangement.parts, lines), model["knots"]) @ model["weights"]
    for index, (part, line) in enumerate(zip(arrangement.parts, lines, strict=True)):
        scores[index] += _stated_role(part) + _LYRICS_WEIGHT * _lyrics_fit(line, syllables)
    return scores


def ramps(features: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Each feature as ramps from 0 to 1 between its knots, so that a middling value can score best."""
    widths = np.maximum(np.diff(knots, axis=0), 1e-6)
    return ((features[:, None, :] - knots[:-1]) / widths).clip(0, 1).reshape(len(features), -1)


def _stated_role(part: Part) -> float:
    named = -1 if _BACKING_NAME.search(part.name) else 1 if _LEAD_NAME.search(part.name) else 0
    return _NAME_WEIGHT * named + _PROGRAM_WEIGHTS.get(part.program, 0.0)


def _lyrics_fit(line: np.ndarray, syllables: np.ndarray) -> float:
    """From 0 to 1: the F-measure of the line's onsets against the syllables."""
    nearest = np.searchsorted(line["onset"], syllables - ON_A_NOTE_SECONDS).clip(0, len(line) - 1)
    hits = np.sum(np.abs(line["onset"][nearest] - syllables) <= ON_A_NOTE_SECONDS)
    return float(2 * hits / (len(line) + len(syllables)))


@cache
def _model() -> dict[str, np.ndarray]:
    return read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
