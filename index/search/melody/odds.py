"""From the scores of passages to the probability of each song."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.model import shipped_arrays
from melodysuite.index.search.melody.query import Query
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.logits import sigmoid

_NOTES_OFFSET = 1000  # Libraries of a few songs are all equally small.
_SURE_LOG_ODDS = 3.5  # About 97%.
_RIVAL_RANKS = slice(3, 12)  # Not the runners-up, which may well be other versions of the same song.
_SMALL_AND_LARGE_NOTES = (3000, 450_000)
_CONTENDERS = 8
_OTHER_TUNE_SEMITONES = (0.15, 0.6)  # Between two passages, on average: from surely one tune to surely two.
_CLEAR_LEAD = 8.0
_UNLISTED_LOG_ODDS = -15.0
_HINT_LOG_ODDS = -4.0  # From here, a second part's vote for a song counts as support.
_CLEAR_GAIN = 4.0  # A part that beats the whole hum by more than this is no accident of where it was cut.

LogOdds = Mapping[int, float]
"""By song id, best first."""


class Opinions(NamedTuple):
    """What each reading of a hum makes of the songs. A hum that is sure of one is read only whole."""

    whole: LogOdds
    parts: Sequence[LogOdds] = ()
    spliced: LogOdds | None = None

    @property
    def is_whole_alone(self) -> bool:
        return not self.parts and not self.spliced


@dataclass(frozen=True, eq=False)
class HumOdds:
    isolation: Classifier
    """Whether a note belongs to the hum."""
    calibration: Classifier
    """From a song's `calibration_features` in one reading to its odds."""
    combination: Classifier
    """From the `agreement` of the readings on a song to its odds."""
    thresholds: np.ndarray
    """The probability from which a song is `found`, in a small library and in a large one."""

    def found_above(self, library_notes: int) -> float:
        return float(np.interp(smallness(library_notes), (0, 1), self.thresholds[::-1]))

    def probabilities(self, opinions: Opinions) -> dict[int, float]:
        """By song id, best first. Two versions may both be likely."""
        if opinions.is_whole_alone:
            return {song: float(sigmoid(log_odds)) for song, log_odds in opinions.whole.items()}
        songs, rows = agreement(opinions)
        probabilities = self.combination.predict_proba(rows)[:, 1]
        return {songs[i]: float(probabilities[i]) for i in np.argsort(-probabilities, kind="stable")}


@cache
def hum_odds() -> HumOdds:
    arrays = shipped_arrays()
    return HumOdds(
        Classifier.from_arrays(arrays, "isolation_"),
        Classifier.from_arrays(arrays, "calibration_"),
        Classifier.from_arrays(arrays, "combination_"),
        arrays["thresholds"],
    )


def is_sure(whole: LogOdds) -> bool:
    """Whether the whole hum says enough, so that its parts need not be searched for."""
    return max(whole.values(), default=np.inf) >= _SURE_LOG_ODDS


def smallness(library_notes: int) -> float:
    """From 1 for a handful of songs to 0 for a thousand or more."""
    return float(np.interp(np.log(library_notes + _NOTES_OFFSET), np.log(_SMALL_AND_LARGE_NOTES), (1, 0)))


class Shortlist(NamedTuple):
    """Each song's best passage, best first."""

    scores: np.ndarray
    cents: np.ndarray
    """Shape (songs, fine frames of the hum): the passage's pitch."""
    heard: np.ndarray


def calibration_features(
    query: Query, songs: Shortlist, decoy_scores: np.ndarray, library_notes: int
) -> np.ndarray:
    """What the calibration knows of each song. The decoys' scores are best first."""
    scores = songs.scores
    everyone = -np.sort(-np.concatenate([scores, decoy_scores]))
    rivals = everyone[_RIVAL_RANKS] if len(everyone) > _RIVAL_RANKS.start else everyone[-1:]
    lead = scores - rivals.mean()
    # In a small library the rivals are the decoys, which are written, and so easier for a recording to beat.
    if_small = smallness(library_notes) * np.array([scores, lead, songs.heard])
    # Two tunes cannot both be the hummed one, but two versions of one tune can.
    sameness, gaps = _sameness(query, songs.cents), scores[:, None] - scores[:_CONTENDERS]
    over_other_tunes = (gaps + sameness * (_CLEAR_LEAD - gaps)).min(axis=1, initial=_CLEAR_LEAD)
    columns = np.broadcast_arrays(
        scores,
        lead,
        scores - everyone[0],
        np.minimum(over_other_tunes, scores - decoy_scores[0]),
        np.log(library_notes + _NOTES_OFFSET),
        *if_small,
        np.log(len(query.tune.tick)),
        np.log(query.ticks),
        query.wobble,
    )
    return np.column_stack(columns)


def _sameness(query: Query, cents: np.ndarray) -> np.ndarray:
    """Shape (songs, the first few songs): from 0 to 1, how surely their passages are one tune."""
    weight = query.fine.weight / query.fine.weight.sum()
    turns = np.exp(2j * np.pi / 1200 * cents[:_CONTENDERS]).astype(np.complex64)
    apart = turns[:, None] * turns.conj()
    semitones = np.abs(np.angle(apart * (apart @ weight).conj()[..., None])) * 6 / np.pi
    sameness = np.interp(np.minimum(semitones, 2) @ weight, _OTHER_TUNE_SEMITONES, (1, 0))
    return np.pad(sameness, ((0, len(cents) - len(turns)), (0, 0)))


def reading_log_odds(calibration: Classifier, songs: Sequence[int], rows: np.ndarray) -> dict[int, float]:
    """From the `calibration_features` of these songs."""
    return dict(zip(songs, np.minimum.accumulate(calibration.logits(rows)[:, 1]).tolist(), strict=True))


def agreement(opinions: Opinions) -> tuple[list[int], np.ndarray]:
    """The songs that any reading lists, and what the whole hum, its splice and its two best parts say."""
    readings = [opinions.whole, opinions.spliced or {}, *opinions.parts, {}, {}]
    songs = list(dict.fromkeys(song for reading in readings for song in reading))
    table = np.array([[reading.get(song, -np.inf) for song in songs] for reading in readings])
    table = np.maximum(table, _UNLISTED_LOG_ODDS)
    whole, spliced, (second, best) = table[0], table[1], np.sort(table[2:], axis=0)[-2:]
    gains = [one - whole - least for one in (best, spliced) for least in (0, _CLEAR_GAIN)]
    return songs, np.column_stack([whole, *np.maximum([*gains, second - _HINT_LOG_ODDS], 0)])
