"""The clef, and the passages an octave away, that need the fewest ledger lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.errors import UsageError
from melodysuite.sequence import cheapest_path


class Clef(NamedTuple):
    sign: str
    line: int
    octaves: int
    middle: int
    """The staff step of the middle line."""
    cost: float | None
    """In ledger lines a note, for being less familiar than the treble clef. None if it is never chosen."""


def staff_step(letter: str, octave: int) -> int:
    return 7 * octave + "CDEFGAB".index(letter)


CLEFS = {
    "treble": Clef("G", 2, 0, staff_step("B", 4), 0.0),
    "treble8vb": Clef("G", 2, -1, staff_step("B", 3), 0.15),
    "treble8va": Clef("G", 2, 1, staff_step("B", 5), 0.6),
    "bass": Clef("F", 4, 0, staff_step("D", 3), 0.25),
    "bass8vb": Clef("F", 4, -1, staff_step("D", 2), 0.5),
    "alto": Clef("C", 3, 0, staff_step("C", 4), None),
    "tenor": Clef("C", 4, 0, staff_step("A", 3), None),
}
# Anyone reads two ledger lines at sight. Costs are counted in the lines beyond those.
_EASY_LEDGER_LINES = 2
_LEDGER_LINE_COST = 0.15
# An 8va sign must save a few such lines, and one that runs on is a small burden at each note.
_OTTAVA_START_COST, _OTTAVA_COST_PER_NOTE = 2.5, 0.12
_OTTAVAS = np.array([0, 1, -1])


def check_clef(name: str) -> str:
    if name not in CLEFS:
        raise UsageError(f"unknown clef {name[:40]!r}; use one of {', '.join(CLEFS)}")
    return name


def _ledger_lines(steps: Sequence[int], middle: int) -> np.ndarray:
    return np.maximum(np.abs(np.array(steps, dtype=int) - middle) - 4, 0) // 2


def best_clef(steps: Sequence[int]) -> str:
    costs = {
        name: clef.cost + (_ledger_lines(steps, clef.middle) ** 1.5).sum() / max(len(steps), 1)
        for name, clef in CLEFS.items()
        if clef.cost is not None
    }
    return min(costs, key=lambda name: costs[name])


def ottavas(steps: Sequence[int], clef: Clef) -> list[int]:
    """For each note of a phrase, 1 if it is written under 8va, -1 over 8vb, or else 0. Found by Viterbi."""
    if clef.octaves:  # No one can read one shift of an octave on top of another.
        return [0] * len(steps)
    lines = np.column_stack([_ledger_lines(steps, clef.middle + 7 * octaves) for octaves in _OTTAVAS])
    costs = np.maximum(lines - _EASY_LEDGER_LINES, 0) + _LEDGER_LINE_COST * lines
    costs += _OTTAVA_COST_PER_NOTE * np.abs(_OTTAVAS)
    entering = _OTTAVA_START_COST * ((_OTTAVAS != 0) & (_OTTAVAS[:, None] != _OTTAVAS))
    costs[0] += entering[0]
    return _OTTAVAS[cheapest_path(costs, [entering] * (len(costs) - 1))].tolist()
