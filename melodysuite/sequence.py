"""The Viterbi algorithm (Viterbi 1967; Forney 1973), and the two common ways to pose a problem to it.

A decoder belongs here if its moves can be listed before it starts. Those whose states depend on the path so
far, as a beat's does on the beat before, keep a loop of their own.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.runtime.jit import kernel

# Moves are made this many at a time, so that a long sequence needs no table of them all.
BLOCK_MOVES = 2**17
# Far below any real difference of cost, and far above rounding errors.
_TIE_BREAK = 1e-7


class Run(NamedTuple):
    first: int
    stop: int
    choice: int


def cheapest_path(costs: np.ndarray, steps: Iterable[np.ndarray]) -> np.ndarray:
    """The state at each row of `costs`, of shape (rows, states), on the path of the least total cost.

    `steps` has the costs of moving into each row but the first: an array of shape (from, to) for one row, or
    of shape (rows, from, to) for several. Of equal ways into a state, that from the lowest state is taken.
    """
    # One type for every caller, so that the loops are compiled once.
    costs = np.require(costs, np.float64, ("C", "W"))
    rows, states = costs.shape
    came_from, path = np.zeros((rows, states), dtype=np.int16), np.empty(rows, dtype=np.int64)
    if not rows:
        return path
    totals, done = np.stack([costs[0], costs[0]]), 1
    for step in steps:
        block = np.require(step, np.float64, ("C", "W")).reshape(-1, states, states)
        if done + len(block) > rows:
            raise ValueError("there are more steps than rows to step into")
        _advance(costs[done:], block, totals, came_from[done:])
        done += len(block)
    if done < rows:
        raise ValueError("there are fewer steps than rows to step into")
    _trace_back(came_from, int(totals[0].argmin()), path)
    return path


def best_choices(scores: np.ndarray, change_costs: ArrayLike) -> np.ndarray:
    """The column of each row with the highest total, where any change of column has a cost.

    `change_costs` is one cost above 0, or one for each row but the first. Of equal paths, the one that
    changes last is taken.
    """
    moves = max(len(scores) - 1, 0)
    costs = np.asarray(change_costs) - _TIE_BREAK * np.arange(1, moves + 1) / len(scores)
    changes = 1 - np.eye(scores.shape[1])
    return cheapest_path(-scores, (costs[rows, None, None] * changes for rows in blocks(moves, changes.size)))


def best_runs(scores: np.ndarray, change_costs: ArrayLike) -> list[Run]:
    """`best_choices` as runs: something that holds for a while and then changes, as a chord or a key does."""
    choices = best_choices(scores, change_costs)
    firsts = np.flatnonzero(np.diff(choices, prepend=-1)).tolist()
    return [Run(a, b, int(choices[a])) for a, b in zip(firsts, [*firsts[1:], len(choices)], strict=False)]


def best_switching(log_odds: np.ndarray, change_costs: ArrayLike) -> np.ndarray:
    """Where something is on, from the log odds that it is at each moment and the cost of switching."""
    return best_choices(np.column_stack([np.zeros(len(log_odds)), log_odds]), change_costs) == 1


def blocks(steps: int, moves_per_step: int) -> Iterator[slice]:
    """The steps in groups of a size that suits `cheapest_path`."""
    size = max(1, BLOCK_MOVES // moves_per_step)
    return (slice(first, min(first + size, steps)) for first in range(0, steps, size))


@kernel
def _advance(costs: np.ndarray, steps: np.ndarray, totals: np.ndarray, came_from: np.ndarray) -> None:
    """`totals[0]` is the cheapest way to each state so far, and `totals[1]` is room to work in."""
    states = costs.shape[1]
    for row in range(len(steps)):
        for state in range(states):
            best = np.inf
            for before in range(states):
                total = totals[0, before] + steps[row, before, state]
                if total < best:
                    best, came_from[row, state] = total, before
            totals[1, state] = best + costs[row, state]
        for state in range(states):
            totals[0, state] = totals[1, state]


@kernel
def _trace_back(came_from: np.ndarray, state: int, path: np.ndarray) -> None:
    for row in range(len(path) - 1, -1, -1):
        path[row] = state
        state = came_from[row, state]
