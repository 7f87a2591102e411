"""Two recordings, compared by what both of them really hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.matching import Alignment, FrameQuery
from melodysuite.apps.covers.melodies import Agreement, match_tunes
from melodysuite.runtime.threads import map_in_threads


class Kind(IntEnum):
    WRITTEN_MELODIES = 0
    MELODIES = 1
    """Both are unaccompanied, and at least one was heard rather than written."""
    MELODY_AND_ARRANGEMENT = 2
    ARRANGEMENTS = 3


@dataclass(frozen=True, eq=False)
class Pair:
    query: Description
    song: Description
    agreements: Sequence[Agreement]
    """Of the melodies' notes."""
    alignment: Alignment | None
    """Of the frames; None for two bare melodies, whose notes are all that there is."""

    @property
    def has_bare_side(self) -> bool:
        return self.query.bare or self.song.bare

    @property
    def kind(self) -> Kind:
        if self.query.bare and self.song.bare:
            return (
                Kind.WRITTEN_MELODIES if self.query.tune.written and self.song.tune.written else Kind.MELODIES
            )
        return Kind.MELODY_AND_ARRANGEMENT if self.has_bare_side else Kind.ARRANGEMENTS

    @property
    def trust(self) -> np.ndarray:
        """For each part, from 0 to 1: how clearly it is there in the recording that has less of it."""
        return np.minimum(self.query.presence, self.song.presence)


def pair_with_each(query: Description, songs: Sequence[Description]) -> list[Pair]:
    frames, agreements = FrameQuery(query), match_tunes(query.tune, [song.tune for song in songs])
    alignments = map_in_threads(lambda song: None if query.bare and song.bare else frames.align(song), songs)
    return [Pair(query, *compared) for compared in zip(songs, agreements, alignments, strict=True)]


def in_order(a: Description, b: Description) -> bool:
    """Whether `a` is the shorter. With that one as the query, the order of two changes no score."""
    return (a.duration, float(a.values.sum())) <= (b.duration, float(b.values.sum()))


def pair_of(a: Description, b: Description) -> Pair:
    """With the shorter as the query."""
    query, song = (a, b) if in_order(a, b) else (b, a)
    return pair_with_each(query, [song])[0]
