"""From the scores of passages to the probability of each song."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.index.search.melody.model import shipped_arrays
from melodysuite.index.search.melody.query import Query
from melodysuite.learning.classifiers import Classifier

SURE_LOG_ODDS = 3.5
"""When the whole hum gives a song so much, its parts are not searched for."""

_RIVAL_RANKS = slice(3, 12)  # Not the runners-up, which may well be other versions of the same song.
_UNLISTED_LOG_ODDS = -15.0
_HINT_LOG_ODDS = -4.0  # From here, a second part's vote for a song counts as support.
_CLEAR_GAIN = 4.0  # A part that beats the whole hum by more than this is no accident of where it was cut.

LogOdds = Mapping[int, float]
"""By song id, best first."""


@dataclass(frozen=True, eq=False)
class HumOdds:
    isolation: Classifier
    """Whether a note belongs to the hum."""
    calibration: Classifier
    """From a song's `standing` in one reading to its odds."""
    combination: Classifier
    """From the `agreement` of the readings on a song to its odds."""
    found_above: float

    def probabilities(self, readings: Sequence[LogOdds]) -> dict[int, float]:
        """By song id, best first, from the whole hum and any parts. Two versions may both be likely."""
        if len(readings) == 1:
            return {song: float(1 / (1 + np.exp(-log_odds))) for song, log_odds in readings[0].items()}
        songs, rows = agreement(readings)
        probabilities = self.combination.predict_proba(rows)[:, 1]
        return {songs[i]: float(probabilities[i]) for i in np.argsort(-probabilities, kind="stable")}


@cache
def hum_odds() -> HumOdds:
    arrays = shipped_arrays()
    return HumOdds(
        Classifier.from_arrays(arrays, "isolation_"),
        Classifier.from_arrays(arrays, "calibration_"),
        Classifier.from_arrays(arrays, "combination_"),
        float(arrays["found_above"]),
    )


def standing(query: Query, scores: np.ndarray, decoy_scores: np.ndarray, library_notes: int) -> np.ndarray:
    """What the calibration knows of each song, given both sets of scores, best first."""
    everyone = -np.sort(-np.concatenate([scores, decoy_scores]))
    rivals = everyone[_RIVAL_RANKS] if len(everyone) > _RIVAL_RANKS.start else everyone[-1:]
    columns = np.broadcast_arrays(
        scores,
        scores - rivals.mean(),
        scores - everyone[0],
        np.log(library_notes + 1000),
        np.log(len(query.tune.tick)),
        np.log(query.ticks),
        query.wobble,
    )
    return np.column_stack(columns)


def reading_log_odds(calibration: Classifier, songs: Sequence[int], rows: np.ndarray) -> dict[int, float]:
    """From the `standing` of these songs."""
    return dict(zip(songs, np.minimum.accumulate(calibration.logits(rows)[:, 1]).tolist(), strict=True))


def agreement(readings: Sequence[LogOdds]) -> tuple[list[int], np.ndarray]:
    """The songs that any reading lists, and for each what the whole hum and its two best parts say."""
    songs = list(dict.fromkeys(song for reading in readings for song in reading))
    table = np.array([[reading.get(song, -np.inf) for song in songs] for reading in [*readings, {}]])
    table = np.maximum(table, _UNLISTED_LOG_ODDS)
    whole, (second, best) = table[0], np.sort(table[1:], axis=0)[-2:]
    gains = [best - whole, best - whole - _CLEAR_GAIN, second - _HINT_LOG_ODDS]
    return songs, np.column_stack([whole, *np.maximum(gains, 0)])
