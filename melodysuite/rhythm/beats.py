"""The likeliest chain of beats, at a tempo that may drift or change."""

import numpy as np

from melodysuite.learning.logits import sigmoid
from melodysuite.rhythm.activations import Activations
from melodysuite.rhythm.network_layout import PERIODS
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.condensed import FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import HOP

SLOWEST, FASTEST = 45.0, 240.0
_DOWNBEAT_BONUS = 2.0
_DRIFT_COST = 40.0  # For each unit of the logarithm of the ratio of two beats' lengths.
_CHANGE_COST = 25.0  # No change of tempo costs more.
_PERIOD_WEIGHT = 1.0  # For each second, of the network's own belief about the tempo.
_LEAST_PERIOD_BELIEF = -6
_GIVEN_TEMPO_SLACK, _ONE_COUNT_SLACK = 1.15, 1.4
_SIMPLE_RATIOS, _RATIO_TOLERANCE, _FEWEST_RECOUNTED_BEATS = (1.5, 2, 3), 0.05, 8


def track_beats(activations: Activations, tempo: float | None = None) -> np.ndarray:
    """Seconds. With `tempo`, in beats a minute, the chain stays near it."""
    if tempo:
        return _beats_between(activations, tempo / _GIVEN_TEMPO_SLACK, tempo * _GIVEN_TEMPO_SLACK, 0)
    beats = _beats_between(activations, SLOWEST, FASTEST, _PERIOD_WEIGHT)
    if len(beats) < 2:
        return beats
    lengths = np.diff(beats)[are_heard(activations, beats[1:])]
    if not len(lengths):
        return beats
    usual = np.median(np.repeat(lengths, np.rint(lengths / HOP).astype(int)))
    if not _has_another_count(np.maximum(lengths / usual, usual / lengths)):
        return beats
    tempo = 60 / usual
    return _beats_between(activations, tempo / _ONE_COUNT_SLACK, tempo * _ONE_COUNT_SLACK, 0)


def are_heard(activations: Activations, beats: np.ndarray) -> np.ndarray:
    """Which beats lie in the music, and not in a pause that was counted through."""
    return activations.has_beat[np.rint(beats / HOP).astype(int).clip(0, len(activations.beat) - 1)]


def _has_another_count(ratios: np.ndarray) -> bool:
    """Whether beats far from the usual length are mostly a simple ratio from it.

    The chain has then gone over to other notes of the same music, where a score would count on as before.
    """
    far = ratios[ratios > _ONE_COUNT_SLACK]
    simple = np.abs(far[:, None] / _SIMPLE_RATIOS - 1).min(axis=1) < _RATIO_TOLERANCE
    return bool(simple.sum() >= max(_FEWEST_RECOUNTED_BEATS, len(far) / 2))


def _beats_between(
    activations: Activations, slowest: float, fastest: float, period_weight: float
) -> np.ndarray:
    lengths = np.arange(round(60 / fastest / HOP), round(60 / slowest / HOP) + 1)
    if len(activations.beat) <= lengths[0]:
        return np.zeros(0)
    # One frame more or less is rounding, not a change.
    apart = np.maximum(np.abs(lengths[:, None] - lengths) - 0.7, 0) / np.minimum(lengths[:, None], lengths)
    changes = np.minimum(_DRIFT_COST * np.log1p(apart) * (1 + 4 * apart), _CHANGE_COST)
    classes = np.abs(np.log(lengths[:, None] * HOP / PERIODS)).argmin(axis=1)
    belief = period_weight * lengths * HOP
    beliefs = np.maximum(activations.period[:, classes], _LEAST_PERIOD_BELIEF) * belief.astype(np.float32)
    # Through a pause nothing speaks for any tempo, so the chain goes on at the one that it had.
    beliefs[~activations.has_beat[::FRAMES_PER_ROW]] = 0
    frames = _best_chain(
        (activations.beat + _DOWNBEAT_BONUS * sigmoid(activations.downbeat)) * activations.has_beat,
        beliefs,
        lengths,
        changes,
    )
    return _between_frames(activations.beat, frames) * HOP


def _between_frames(odds: np.ndarray, frames: np.ndarray) -> np.ndarray:
    near = np.clip(frames[:, None] + np.arange(-2, 3), 0, len(odds) - 1)
    weights = sigmoid(odds[near].astype(np.float64))
    return (near * weights).sum(axis=1) / weights.sum(axis=1)


def _best_chain(
    rewards: np.ndarray, beliefs: np.ndarray, lengths: np.ndarray, changes: np.ndarray
) -> np.ndarray:
    """Viterbi over the pairs of a beat's frame and its distance from the beat before."""
    totals = np.zeros((lengths[-1] + 1, len(lengths)))
    came_from = np.zeros((len(rewards), len(lengths)), dtype=np.uint8)
    frame, option = _advance(rewards, beliefs, lengths, changes, totals, came_from)
    chain = []
    while frame >= 0:
        chain.append(frame)
        frame, option = frame - lengths[option], came_from[frame, option]
    return np.array(chain[::-1])


@kernel
def _advance(
    rewards: np.ndarray,
    beliefs: np.ndarray,
    lengths: np.ndarray,
    changes: np.ndarray,
    totals: np.ndarray,
    came_from: np.ndarray,
) -> tuple[int, int]:
    """The last beat's frame and option. The rows of `totals` take turns to hold the latest frames."""
    frames, count, memory = len(rewards), len(lengths), len(totals)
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
    return last, last_option
