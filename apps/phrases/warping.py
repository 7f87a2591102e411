"""Subsequence dynamic time warping of one stretch of a curve against the rest, in several keys.

The warping for a stretch holds that for each of its beginnings, so one pass serves all that start together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.runtime.jit import kernel


class Costs(NamedTuple):
    """In semitones of error, for each frame."""

    worst_error: float = 2.0
    against_rest: float = 0.8
    """One side sounds and the other does not."""
    warp: float = 0.35
    """The other side waits, or moves on by two frames."""


COSTS = Costs()


class Frames(NamedTuple):
    midi: np.ndarray
    sounding: np.ndarray


class Ends(NamedTuple):
    """Shape (lengths of the query, frames of the target): the best path that ends at each frame."""

    cost: np.ndarray
    """The mean over the query."""
    start: np.ndarray
    key: np.ndarray
    """Semitones from the query up to the target."""


def warp(
    query: Frames, weight: np.ndarray, lengths: np.ndarray, target: Frames, keys: dict[int, float]
) -> Ends:
    """`lengths` ascend. Each of `keys` has a cost, which is added to the mean."""
    shape = len(lengths), len(target.midi)
    ends = Ends(np.full(shape, np.inf, np.float32), np.zeros(shape, np.float32), np.zeros(shape, np.float32))
    rows = np.zeros((4, shape[1] + 2), np.float32)
    for key, toll in keys.items():
        _warp(query, weight, lengths, target, np.array([key, toll, *COSTS], np.float32), rows, ends)
    return ends


@kernel
def _warp(
    query: Frames,
    weight: np.ndarray,
    lengths: np.ndarray,
    target: Frames,
    settings: np.ndarray,
    rows: np.ndarray,
    ends: Ends,
) -> None:
    """`rows` take turns: two of total costs, and two of the frames at which the paths began."""
    key, toll, worst_error, against_rest, warp_cost = settings
    pitch, voiced, one = target.midi, target.sounding, np.float32(1)
    for column in range(rows.shape[1]):
        rows[0, column], rows[2, column] = 0 if column else 1e6, column - 1
    done, summed = 0, np.float32(0)
    for frame in range(lengths[-1]):
        before, began = rows[frame % 2], rows[2 + frame % 2]
        after, begins = rows[1 - frame % 2], rows[3 - frame % 2]
        after[0] = after[1] = 1e6
        held, stepped, held_from, stepped_from = before[2:], before[1:], began[2:], began[1:]
        total, start = after[2:], begins[2:]
        sung, sings, share = query.midi[frame] + key, query.sounding[frame], weight[frame]
        bend = warp_cost * share
        for n in range(len(pitch)):
            apart = pitch[n] - sung
            error = min(abs(apart - np.float32(12) * np.rint(apart * np.float32(1 / 12))), worst_error)
            cost = sings * voiced[n] * error + abs(sings - voiced[n]) * against_rest
            holding, skipping, stepping = held[n], before[n], stepped[n]
            from_hold, from_skip, from_step = held_from[n], began[n], stepped_from[n]
            bent = min(holding, skipping) + bend
            bent_from = from_hold if holding < skipping else from_skip
            total[n] = min(stepping, bent) + share * cost
            start[n] = from_step if stepping <= bent else bent_from
        summed += share
        while done < len(lengths) and lengths[done] == frame + 1:
            best, best_start, best_key, scale = (
                ends.cost[done],
                ends.start[done],
                ends.key[done],
                one / summed,
            )
            for n in range(len(pitch)):
                mean, least, new_start, old_start = total[n] * scale + toll, best[n], start[n], best_start[n]
                best_start[n] = new_start if mean < least else old_start
                best_key[n] = key if mean < least else best_key[n]
                best[n] = min(mean, least)
            done += 1
