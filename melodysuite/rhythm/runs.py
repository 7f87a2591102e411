"""Something that holds for a while and then changes, as a chord or a key does."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Run(NamedTuple):
    first: int
    stop: int
    choice: int


def best_runs(scores: np.ndarray, change_costs: ArrayLike) -> list[Run]:
    """The choice of a column for each row with the highest total, by Viterbi.

    `change_costs` is one cost above 0, or one for each row but the first. Of equal paths, the one that
    changes last is taken.
    """
    totals, changed, leaders = scores[0], [], []
    for row, cost in zip(scores[1:], np.broadcast_to(np.asarray(change_costs), len(scores) - 1), strict=True):
        leaders.append(int(totals.argmax()))
        changed.append(totals <= totals.max() - cost)
        totals = np.maximum(totals, totals.max() - cost) + row
    runs, stop, choice = [], len(scores), int(totals.argmax())
    for index in reversed(range(len(changed))):
        if changed[index][choice]:
            runs.append(Run(index + 1, stop, choice))
            stop, choice = index + 1, leaders[index]
    return [Run(0, stop, choice), *reversed(runs)]
