"""Melody against melody, by their notes: excerpts of one are searched for in the other, as hums would be.

Each excerpt finds its own key and tempo, so a change of key or another order of sections costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.results import Passage
from melodysuite.index.search.melody.evidence import evidence_amount
from melodysuite.index.search.melody.matching import Candidate, candidates, sweep
from melodysuite.index.search.melody.model import best_per_song, matching_model
from melodysuite.index.search.melody.occurrences import fit_scores
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import TICKS_PER_SECOND, Tunes
from melodysuite.runtime.threads import map_in_threads

_EXCERPT_NOTES, _EXCERPT_SECONDS = 28, (7.0, 15.0)
_MOST_EXCERPTS = 5
_ROUNDING_UP = 0.2  # Two excerpts that overlap are better than one that is too long for a single tempo.
_DECOY_RANKS = slice(1, 8)
_MUCH_LONGER = 2.0  # Most excerpts of a melody with so many times the notes cannot be in the other.


class Agreement(NamedTuple):
    """How well one excerpt is found in another melody."""

    lead: float
    """The ranker's score, less what the decoys get."""
    closeness: float
    """The score of a note, on average. Unlike `lead`, it does not grow with the excerpt."""
    passage: Passage


@dataclass(frozen=True, eq=False)
class Tune:
    """A melody line, with what can be prepared once for matching it with many others."""

    track: NoteTrack
    written: bool

    @cached_property
    def excerpts(self) -> list[Query]:
        """Evenly spread, of about a phrase or two. A short melody is one excerpt, and no melody none."""
        onsets = self.track.notes[:, 0]
        if not len(onsets):
            return []
        clock = Tunes.of([self.track.notes], [True]).tick / TICKS_PER_SECOND
        seconds = np.clip(_EXCERPT_NOTES * clock[-1] / len(clock), *_EXCERPT_SECONDS)
        count = min(round(clock[-1] / seconds + _ROUNDING_UP), _MOST_EXCERPTS)
        starts = np.linspace(0, clock[-1] - seconds, count)
        chosen = [(clock >= at) & (clock <= at + seconds) for at in starts] if count > 1 else [onsets >= 0]
        return [query for notes in chosen if (query := Query.of(self.track.only(notes)))]

    @cached_property
    def _chance_scores(self) -> list[float]:
        found = map_in_threads(matching_model().decoy_candidates, self.excerpts)
        return [float(_best_fits(decoys)[1][_DECOY_RANKS].mean()) for decoys in found]

    def find_in(self, others: Sequence[Tune]) -> list[list[Agreement]]:
        """For each of `others`, which must have notes, how well each excerpt is found in it."""
        agreements: list[list[Agreement]] = [[] for _ in others]
        if not others:
            return agreements
        tunes = Tunes.of([other.track.notes for other in others], [not other.written for other in others])
        shard = MelodyShard.of(tunes, np.arange(len(others)))

        def search(query: Query) -> list[Candidate]:
            return candidates(query, [shard], [sweep(query, tunes, shard.song_ids)], len(others))

        searches = map_in_threads(search, self.excerpts)
        for query, chance, found in zip(self.excerpts, self._chance_scores, searches, strict=True):
            for best, score in zip(*_best_fits(found), strict=True):
                agreement = Agreement(score - chance, score / evidence_amount(query), _passage(query, best))
                agreements[best.song_id].append(agreement)
        return agreements


NO_TUNE = Tune(NoteTrack(np.zeros((0, 3)), np.zeros(0)), written=True)


def match_tunes(query: Tune, songs: Sequence[Tune]) -> list[list[Agreement]]:
    """Per song, the shorter melody's excerpts as found in the longer; those of both, if both are short."""
    tuneful = [song for song in songs if song.excerpts] if query.excerpts else []
    longer = [song for song in tuneful if len(query.track.notes) <= _MUCH_LONGER * len(song.track.notes)]
    found = dict(zip(longer, query.find_in(longer), strict=True))
    for song in tuneful:
        both_short = len(song.excerpts) == len(query.excerpts) == 1
        comparable = len(song.track.notes) <= _MUCH_LONGER * len(query.track.notes)
        if song not in found or (both_short and comparable):
            backwards = [one._replace(passage=one.passage.swapped()) for one in song.find_in([query])[0]]
            found[song] = found.get(song, []) + backwards
    return [found.get(song, []) for song in songs]


def _best_fits(found: Sequence[Candidate]) -> tuple[list[Candidate], np.ndarray]:
    """Each song's best passage and its score, best first. Where people start a hum has no bearing here."""
    scores = fit_scores(np.array([one.features for one in found]))
    best = best_per_song(scores, np.array([one.song_id for one in found]))
    return [found[index] for index in best], scores[best]


def _passage(query: Query, found: Candidate) -> Passage:
    def span(tunes: Tunes, notes: np.ndarray) -> tuple[float, float]:
        first, last = notes[[0, -1]]
        return float(tunes.seconds[first]), float(tunes.seconds[last] + tunes.length[last] / TICKS_PER_SECOND)

    theirs = found.shard.tunes
    inside = (found.tick >= theirs.tick[found.note[0]]) & (
        found.tick < theirs.bounds(np.array(found.line))[1]
    )
    frames = np.flatnonzero(inside) if inside.any() else np.arange(len(inside))
    higher = np.median(theirs.cents[found.note[frames]] / 100 - query.fine.midi[frames])
    return Passage.between(
        span(query.tune, query.fine.note[frames]), span(theirs, found.note[frames]), round(float(higher))
    )
