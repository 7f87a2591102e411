"""The likeliest chain of beats, at a tempo that may drift or change."""

import numpy as np

from melodysuite.rhythm.activations import Activations, sigmoid
from melodysuite.rhythm.network_layout import PERIODS
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.condensed import FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import HOP

SLOWEST, FASTEST = 45.0, 240.0
_DOWNBEAT_BONUS = 2.0
_DRIFT_COST = 40.0  # For each unit of the logarithm of the ratio of two beats' lengths.
_CHANGE_COST = 25.0  # No change of tempo costs more.
_PERIOD_WEIGHT = 1.0  # For each second, of the network's own belief about the tempo.
_GIVEN_TEMPO_SLACK = 1.15


def track_beats(activations: Activations, tempo: float | None = None) -> np.ndarray:
    """Seconds. With `tempo`, in beats a minute, the chain stays near it."""
    slowest, fastest = (
        (tempo / _GIVEN_TEMPO_SLACK, tempo * _GIVEN_TEMPO_SLACK) if tempo else (SLOWEST, FASTEST)
    )
    lengths = np.arange(round(60 / fastest / HOP), round(60 / slowest / HOP) + 1)
    if len(activations.beat) <= lengths[0]:
        return np.zeros(0)
    # One frame more or less is rounding, not a change.
    apart = np.maximum(np.abs(lengths[:, None] - lengths) - 0.7, 0) / np.minimum(lengths[:, None], lengths)
    changes = np.minimum(_DRIFT_COST * np.log1p(apart) * (1 + 4 * apart), _CHANGE_COST)
    classes = np.abs(np.log(lengths[:, None] * HOP / PERIODS)).argmin(axis=1)
    belief = (0 if tempo else _PERIOD_WEIGHT) * lengths * HOP
    frames = _best_chain(
        activations.beat + _DOWNBEAT_BONUS * sigmoid(activations.downbeat),
        np.maximum(activations.period[:, classes], -6) * belief.astype(np.float32),
        lengths,
        changes,
    )
    return _between_frames(activations.beat, frames) * HOP


def _between_frames(odds: np.ndarray, frames: np.ndarray) -> np.ndarray:
    near = np.clip(frames[:, None] + np.arange(-2, 3), 0, len(odds) - 1)
    weights = sigmoid(odds[near].astype(np.float64))
    return (near * weights).sum(axis=1) / weights.sum(axis=1)


@kernel
def _best_chain(
    rewards: np.ndarray, beliefs: np.ndarray, lengths: np.ndarray, changes: np.ndarray
) -> np.ndarray:
    """Viterbi over the pairs of a beat's frame and its distance from the beat before."""
    frames, count, memory = len(rewards), len(lengths), lengths[-1] + 1
    totals = np.zeros((memory, count))
    came_from = np.zeros((frames, count), dtype=np.uint8)
    best, last, last_option = -np.inf, 0, 0
    for frame in range(frames):
        for option in range(count):
            before, belief = frame - lengths[option], beliefs[frame // FRAMES_PER_ROW, option]
            if before < 0:
                total = belief * frame / lengths[option]
            else:
                total = -np.inf
                for other in range(count):
                    reached = totals[before % memory, other] - changes[option, other]
                    if reached > total:
                        total, came_from[frame, option] = reached, other
                total += belief
            total += rewards[frame]
            totals[frame % memory, option] = total
            left = (frames - frame) / lengths[option]
            if left <= 1 and total + belief * left > best:
                best, last, last_option = total + belief * left, frame, option
    chain, size = np.zeros(frames // lengths[0] + 1, dtype=np.int64), 0
    while last >= 0:
        chain[size] = last
        size += 1
        last, last_option = last - lengths[last_option], int(came_from[last, last_option])
    return chain[:size][::-1]
