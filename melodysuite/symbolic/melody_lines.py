"""The lines of an arrangement that may be its melody."""

import numpy as np

from melodysuite.symbolic.parts import Arrangement, in_order, one_at_a_time, skyline
from melodysuite.symbolic.track_choice import melody_scores

_MOST_LINES = 3
_DOUBT = 0.01  # A part at least this likely to be the melody is kept beside the likeliest.
_FEWEST_NOTES_IN_A_LINE = 8

# Another part takes the melody over if it plays in the melody's rests, enough, and as tunefully.
_REST_SECONDS = 1.0
_LEGATO_SECONDS = 0.1
_SHARE_IN_RESTS = 0.95
_SHARE_OF_NOTES = 0.3
_LOG_ODDS_BEHIND = 5.0


def melody_lines(arrangement: Arrangement) -> list[np.ndarray]:
    """The likeliest part's top line, joined by parts that take it over; then up to two more when in doubt."""
    lines = [skyline(part.notes) for part in arrangement.parts]
    if len(lines) < 2 or arrangement.all_melodies:
        return lines
    scores = melody_scores(arrangement, lines)
    probabilities = np.exp(scores - np.logaddexp.reduce(scores))
    best, *others = np.argsort(-scores, kind="stable")
    melody = lines[best]
    rivals: list[np.ndarray] = []
    for index in others:
        line = lines[index]
        if len(line) < _FEWEST_NOTES_IN_A_LINE:
            continue
        is_likely = scores[best] - scores[index] <= _LOG_ODDS_BEHIND
        if is_likely and len(line) >= _SHARE_OF_NOTES * len(lines[best]):
            taken_over = _in_rests(line, melody)
            if taken_over.mean() >= _SHARE_IN_RESTS:
                melody = one_at_a_time(in_order(np.concatenate([melody, line[taken_over]])))
                continue
        if probabilities[index] >= _DOUBT and not any(
            _doubles(line, each) for each in (lines[best], *rivals)
        ):
            rivals.append(line)
    return [melody, *rivals][:_MOST_LINES]


def _in_rests(line: np.ndarray, melody: np.ndarray) -> np.ndarray:
    """Which notes of a line start before or after the melody, or in one of its long rests."""
    starts = np.append(
        -np.inf, np.maximum(melody["offset"] - _LEGATO_SECONDS, melody["onset"] + _LEGATO_SECONDS)
    )
    stops = np.append(melody["onset"], np.inf)
    rest = np.searchsorted(melody["onset"], line["onset"] + _LEGATO_SECONDS / 2)
    return (line["onset"] >= starts[rest]) & (stops[rest] - starts[rest] >= _REST_SECONDS)


def _doubles(line: np.ndarray, other: np.ndarray) -> bool:
    return len(line) == len(other) and not ((line["pitch"] - other["pitch"]) % 12).any()
