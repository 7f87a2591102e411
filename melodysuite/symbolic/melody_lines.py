"""The lines of an arrangement that may be its melody."""

import numpy as np

from melodysuite.symbolic.parts import Arrangement, skyline
from melodysuite.symbolic.track_choice import melody_probabilities

_MOST_LINES = 3
_DOUBT = 0.01  # A part at least this likely to be the melody is kept beside the likeliest.
_FEWEST_NOTES_IN_A_LINE = 8


def melody_lines(arrangement: Arrangement) -> list[np.ndarray]:
    """The top line of the likeliest melody part, then of up to two more when in doubt."""
    lines = [skyline(part.notes) for part in arrangement.parts]
    if len(lines) < 2:
        return lines
    probabilities = melody_probabilities(arrangement, lines)
    best, *others = np.argsort(-probabilities, kind="stable")
    chosen = [lines[best]]
    for index in others:
        line = lines[index]
        worthwhile = probabilities[index] >= _DOUBT and len(line) >= _FEWEST_NOTES_IN_A_LINE
        if worthwhile and not any(_doubles(line, earlier) for earlier in chosen):
            chosen.append(line)
    return chosen[:_MOST_LINES]


def _doubles(line: np.ndarray, other: np.ndarray) -> bool:
    return len(line) == len(other) and not ((line["pitch"] - other["pitch"]) % 12).any()
