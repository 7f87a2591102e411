"""A hidden Markov model whose states are the estimates themselves (Sutton 3.4)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.melody import true_runs
from melodysuite.runtime.jit import kernel
from melodysuite.salience.estimators.estimates import Estimates

RELIABILITY_LEVELS = 11
SILENT, RIGHT, WRONG = range(3)
_STATES = 8  # Silence, the estimates, and the best earlier pitches that no estimate continues.
_SAME_CENTS = 50.0
_START, _STOP = 0.03, 0.014  # Chances per frame.
_MIN_FRAMES = 5
_MATCH_LOG_ODDS = 2.0  # An estimate seldom lands on a given pitch by chance.
_NOTE_CENTS, _CHANGE_CENTS, _CHANGE = 45.0, 100.0, 0.05  # Steps within a note, between notes, and how often.


def reliability_level(reliability: np.ndarray) -> np.ndarray:
    return np.rint(reliability * (RELIABILITY_LEVELS - 1)).astype(np.int64)


def fuse(
    estimates: Sequence[Estimates], probabilities: np.ndarray, *, bias: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Hz per frame, negative for an unvoiced guess, and the log odds of that pitch against silence.

    `probabilities[estimator, case, level]` is how often an estimator has each reliability when the voice
    is `SILENT`, or sings and the estimate is `RIGHT` or `WRONG`. `bias` adds to the log odds of every pitch.
    """
    hz = np.column_stack([estimate.hz for estimate in estimates])
    logs = np.stack(
        [
            np.log(table.T)[reliability_level(e.reliability)]
            for e, table in zip(estimates, probabilities, strict=True)
        ],
        axis=1,
    )
    right, wrong = (
        logs[..., RIGHT] - logs[..., SILENT] + _MATCH_LOG_ODDS,
        logs[..., WRONG] - logs[..., SILENT],
    )
    cents, odds = _decode(np.where(hz > 0, 1200 * np.log2(np.maximum(hz, 1)), np.nan), right, wrong, bias)
    voiced = ~np.isnan(cents)
    for start, stop in true_runs(~voiced):
        if stop - start < _MIN_FRAMES and start > 0 and stop < len(cents):
            nearer_end = np.where(np.arange(start, stop) < (start + stop) / 2, start - 1, stop)
            cents[start:stop], voiced[start:stop] = cents[nearer_end], True
    for start, stop in true_runs(voiced):
        voiced[start:stop] = stop - start >= _MIN_FRAMES
    guess = hz[np.arange(len(hz)), (right - wrong).argmax(axis=1)]
    return np.where(voiced, 2 ** (cents / 1200), -guess), odds


@kernel
def _decode(
    cents: np.ndarray, right: np.ndarray, wrong: np.ndarray, bias: float
) -> tuple[np.ndarray, np.ndarray]:
    """The Viterbi path in cents, NaN for silence (state 0), and the evidence for it in each frame."""
    frames = len(cents)
    pitch = np.full((frames + 1, _STATES), np.nan, dtype=np.float32)
    evidence = np.zeros((frames + 1, _STATES), dtype=np.float32)
    came_from = np.zeros((frames + 1, _STATES), dtype=np.int8)
    score, following = np.full(_STATES, -np.inf), np.empty(_STATES)
    score[0] = 0
    for frame in range(frames):
        before, now = pitch[frame], pitch[frame + 1]
        _next_states(cents[frame], before, score, now)
        following[:] = -np.inf
        for state in range(_STATES):
            if state and np.isnan(now[state]):
                continue
            for origin in range(_STATES):
                if state == 0:
                    chance = _STOP if origin else 1 - _START
                elif origin == 0:
                    chance = _START / 2
                else:
                    step = (now[state] - before[origin]) ** 2
                    chance = (1 - _CHANGE) * np.exp(-step / (2 * _NOTE_CENTS**2))
                    chance += _CHANGE * np.exp(-step / (2 * _CHANGE_CENTS**2))
                total = score[origin] + np.log(chance + 1e-30)
                if total > following[state]:
                    following[state], came_from[frame + 1, state] = total, origin
            if state:
                support = bias
                for k in range(cents.shape[1]):
                    support += (
                        right[frame, k]
                        if abs(cents[frame, k] - now[state]) <= _SAME_CENTS
                        else wrong[frame, k]
                    )
                evidence[frame + 1, state] = support
                following[state] += support
        score, following = following, score
    path, odds, state = np.empty(frames), np.empty(frames), int(score.argmax())
    for frame in range(frames, 0, -1):
        path[frame - 1], odds[frame - 1] = pitch[frame, state], evidence[frame, state]
        state = came_from[frame, state]
    return path, odds


@kernel
def _next_states(estimates: np.ndarray, before: np.ndarray, score: np.ndarray, now: np.ndarray) -> None:
    """The estimates, then as dummy states the best earlier pitches that have no state nearby."""
    for k in range(len(estimates)):
        now[1 + k] = estimates[k]
    for state in range(1 + len(estimates), _STATES):
        best = -np.inf
        for origin in range(1, _STATES):
            taken = False
            for other in range(1, state):
                taken |= abs(now[other] - before[origin]) <= _SAME_CENTS
            if not taken and score[origin] > best:
                best, now[state] = score[origin], before[origin]
