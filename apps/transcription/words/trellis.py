"""The best path through a long chain of states, by the Viterbi algorithm.

`melodysuite.sequence` takes a table of all moves. A song's words have thousands of states, each with a few
moves, so this one lists only the moves that there are.
"""

from typing import NamedTuple

import numpy as np

from melodysuite.runtime.jit import kernel

LONGEST_STEP = 4
MOST_LEAPS_IN = 250
"""Into any one state, so that a byte can say which was taken."""
# For each frame that a path spends outside the states which are allowed then. It is finite, so that there
# is a path even when the limits contradict each other.
_STRAYING_COST = np.float32(30)


class Moves(NamedTuple):
    """Costs are negative log-probabilities."""

    steps: np.ndarray
    """Shape (LONGEST_STEP + 1, states): the cost of coming from that many states before, or of staying."""
    leaps: np.ndarray
    """Rows of target, source and cost, in the order of their targets."""
    starting: np.ndarray
    ending: np.ndarray


def best_path(
    scores: np.ndarray, columns: np.ndarray, moves: Moves, limits: np.ndarray
) -> tuple[np.ndarray, float]:
    """The state at each frame, and the total score.

    A state earns its one of the `columns` of `scores`, which has a row for each frame. `limits` has the first
    and the last state that is allowed in each frame.
    """
    frames, states = len(scores), len(columns)
    targets, sources = moves.leaps[:, :2].T.astype(np.int64, order="C")
    first_leaps = np.searchsorted(targets, np.arange(states))
    codes = (LONGEST_STEP + 1 + np.arange(len(targets)) - first_leaps[targets]).astype(np.uint8)
    totals = np.full((2, LONGEST_STEP + states), -np.inf, np.float32)
    totals[0, LONGEST_STEP:] = -moves.starting
    taken = np.empty((frames, states), np.uint8)
    scores, steps, costs = (
        np.ascontiguousarray(a, np.float32) for a in (scores, moves.steps, moves.leaps[:, 2])
    )
    _advance(
        scores,
        columns.astype(np.uint32),
        steps,
        targets.astype(np.uint32),
        sources.astype(np.uint32),
        costs,
        codes,
        limits.astype(np.int64),
        totals,
        taken,
    )
    final = totals[frames % 2, LONGEST_STEP:] - moves.ending
    path, state = np.empty(frames, dtype=int), int(final.argmax())
    for frame in range(frames - 1, -1, -1):
        path[frame], code = state, int(taken[frame, state])
        state = (
            state - code
            if code <= LONGEST_STEP
            else int(sources[first_leaps[state] + code - LONGEST_STEP - 1])
        )
    return path, float(final.max())


@kernel
def _advance(
    scores: np.ndarray,
    columns: np.ndarray,
    steps: np.ndarray,
    targets: np.ndarray,
    sources: np.ndarray,
    costs: np.ndarray,
    codes: np.ndarray,
    limits: np.ndarray,
    totals: np.ndarray,
    taken: np.ndarray,
) -> None:
    """The two rows of `totals` take turns as the frame before and this one."""
    states = len(columns)
    for frame in range(len(scores)):
        before, now, code = totals[frame % 2], totals[1 - frame % 2, LONGEST_STEP:], taken[frame]
        # Written out like this, the loop is compiled to vector instructions.
        back0, back1, back2, back3, back4 = before[4:], before[3:], before[2:], before[1:], before
        for state in range(states):
            by0, by1 = back0[state] - steps[0, state], back1[state] - steps[1, state]
            by2, by3 = back2[state] - steps[2, state], back3[state] - steps[3, state]
            best = max(max(by0, by1), max(by2, by3), back4[state] - steps[4, state])
            now[state] = best
            code[state] = (by0 < best) * (1 + (by1 < best) * (1 + (by2 < best) * (1 + (by3 < best))))
        for leap in range(len(targets)):
            total = back0[sources[leap]] - costs[leap]
            if total > now[targets[leap]]:
                now[targets[leap]], code[targets[leap]] = total, codes[leap]
        earned = scores[frame]
        for state in range(states):
            now[state] += earned[columns[state]]
        for state in range(limits[frame, 0]):
            now[state] -= _STRAYING_COST
        for state in range(limits[frame, 1] + 1, states):
            now[state] -= _STRAYING_COST
