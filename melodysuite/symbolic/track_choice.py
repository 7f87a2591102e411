"""Which part of an arrangement carries the melody.

A linear model scores each part's top line from its notes alone, and a softmax over the parts makes the
scores probabilities. What a file says of itself (names, instruments, lyrics) is added on top.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped
from melodysuite.symbolic.parts import Arrangement, Part

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "melody_track.npz", "melody-track", 1

_LEAD_NAME = re.compile(
    r"melod|vocal|voice|\bvox|\bvoc\b|\bvoz|\bvoix|gesang|\bcant[ou]|\bchant|sopran|\bsing|\btune\b|旋律|メロ",
    re.IGNORECASE,
)
_BACKING_NAME = re.compile(
    r"\bbass\b|back|\bbg|harmon(y|ies)|chord|\bpad\b|accomp|counter|drum|perc|rhythm|left", re.IGNORECASE
)
_BASS_PROGRAMS, _PAD_PROGRAMS = range(32, 40), range(88, 104)
# Log odds, set by judgement: the training arrangements have no lyrics and one instrument.
_NAME_WEIGHT, _PROGRAM_WEIGHT, _LYRICS_WEIGHT = 6.0, 2.0, 12.0
_SYLLABLE_TOLERANCE_SECONDS = 0.06


def melody_probabilities(arrangement: Arrangement, lines: Sequence[np.ndarray]) -> np.ndarray:
    """For each part, with its top line in `lines`, the probability that it is the melody."""
    if len(lines) == 1:
        return np.ones(1)
    scores = part_features(arrangement.parts, lines) @ _weights()
    for index, (part, line) in enumerate(zip(arrangement.parts, lines, strict=True)):
        scores[index] += _stated_role(part) + _LYRICS_WEIGHT * _lyrics_fit(line, arrangement.syllable_times)
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def part_features(parts: Sequence[Part], lines: Sequence[np.ndarray]) -> np.ndarray:
    """Shape (parts, features). Loudness is left out: it says more about the sequencer than the tune."""
    span = max(max(line["offset"][-1] for line in lines) - min(line["onset"][0] for line in lines), 1.0)
    rows = [_line_features(part, line, span) for part, line in zip(parts, lines, strict=True)]
    return np.column_stack([rows, [_share_under_a_twin(line, lines) for line in lines]])


def _line_features(part: Part, line: np.ndarray, span: float) -> list[float | np.floating]:
    pitch = line["pitch"].astype(np.float64)
    steps = np.abs(np.diff(pitch, append=pitch[-1]))
    gaps = np.diff(line["onset"], append=line["offset"][-1])
    active = min(1.0, np.minimum(gaps, 2.0).sum() / span)
    register = float(np.median(pitch))
    pace = float(np.log2(np.clip(np.median(gaps), 0.05, 4.0) / 0.3))
    shares = np.unique(pitch % 12, return_counts=True)[1] / len(pitch)
    return [
        len(line) / len(part.notes),
        np.log(active + 0.02),
        max(0.0, active - 0.9) * 10,
        min(0.0, np.log(len(line) / 30)),
        max(0.0, 62 - register) / 12,
        max(0.0, register - 76) / 12,
        min(pitch.std(), 10.0) / 4,
        min(2.2, -(shares * np.log2(shares)).sum()),
        np.mean(steps == 0),
        np.mean((steps > 0) & (steps <= 2)),
        np.mean((steps > 2) & (steps <= 5)),
        np.mean(steps > 9),
        max(0.0, pace),
        max(0.0, -pace),
        min(np.log(np.clip(gaps, 0.05, 2.0)).std(), 0.7),
    ]


def _share_under_a_twin(line: np.ndarray, lines: Sequence[np.ndarray]) -> float:
    """How far another part moves in the same rhythm above this one, as a tune does above its harmony."""
    most = 0.0
    for other in lines:
        nearest = np.minimum(np.searchsorted(other["onset"], line["onset"] - 0.03), len(other) - 1)
        together = np.abs(other["onset"][nearest] - line["onset"]) <= 0.03
        above = other["pitch"][nearest] - line["pitch"]
        most = max(most, np.sum(together & (above > 0) & (above != 12)) / max(len(line), len(other)))
    return most**2


def _stated_role(part: Part) -> float:
    named = -1 if _BACKING_NAME.search(part.name) else 1 if _LEAD_NAME.search(part.name) else 0
    return _NAME_WEIGHT * named - _PROGRAM_WEIGHT * (part.program in (*_BASS_PROGRAMS, *_PAD_PROGRAMS))


def _lyrics_fit(line: np.ndarray, syllables: np.ndarray) -> float:
    """From 0 to 1: the F-measure of the line's onsets against the syllables."""
    nearest = np.searchsorted(line["onset"], syllables - _SYLLABLE_TOLERANCE_SECONDS).clip(0, len(line) - 1)
    hits = np.sum(np.abs(line["onset"][nearest] - syllables) <= _SYLLABLE_TOLERANCE_SECONDS)
    return float(2 * hits / (len(line) + len(syllables)))


@cache
def _weights() -> np.ndarray:
    return read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)["weights"]
