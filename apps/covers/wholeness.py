"""Whether two songs that have music in common are one work, or only share a passage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.description import HOP, Description, presence
from melodysuite.apps.covers.fusion import cover_model
from melodysuite.apps.covers.identity import SAME_RECORDING, likeness
from melodysuite.apps.covers.matching import FrameQuery
from melodysuite.apps.covers.pairs import Pair, pair_of
from melodysuite.apps.covers.results import Passage

# A quotation, a sample or a chance likeness is a phrase or two. At this length, or this share of the shorter
# song, a passage is as likely to be that as to be the best part of a version. Each step adds 1 in log odds.
_EVEN_SECONDS, _SECONDS_STEP = 20.0, 5.0
_EVEN_SHARE, _SHARE_STEP = 0.35, 0.06
_SURELY_WHOLE = 6.0
_SAMPLE_LOG_ODDS = (
    3.0  # A passage that is the very same sound in two different recordings was cut and pasted.
)
_EXCERPT_SECONDS = 30.0  # Of a shorter recording, too little would be left over to judge.


class Extent(NamedTuple):
    wholeness: float = np.inf
    """The log odds of one work against a shared passage."""
    shared: Passage | None = None
    """The passage, if it is likely to be all that they share."""
    same_sound: bool = False
    """That passage is one recording."""


def extent_of(pair: Pair) -> Extent:
    """Of two songs that have music in common and are not one recording.

    A version and a shared passage account alike for the passage that matches best. So unless that is long,
    they are told apart by the evidence that is left without it.
    """
    if any(
        not one.tune.written and _music(one).sum() * HOP < _EXCERPT_SECONDS for one in (pair.query, pair.song)
    ):
        return Extent()
    frames = FrameQuery(pair.query)
    alignment = pair.alignment or frames.align(pair.song)
    ours, theirs = frames.core(pair.song, alignment)
    seconds = min(np.ptp(ours), np.ptp(theirs))
    share = max(_share_of(pair.query, *ours), _share_of(pair.song, *theirs))
    prior = float(max((seconds - _EVEN_SECONDS) / _SECONDS_STEP, (share - _EVEN_SHARE) / _SHARE_STEP))
    if prior >= _SURELY_WHOLE:
        return Extent()
    rest = cover_model().weigh(pair_of(pair.query.without(*ours), pair.song.without(*theirs)))
    same_sound = likeness(pair.query.cut(*ours).chroma, pair.song.cut(*theirs).chroma) >= SAME_RECORDING
    whole = prior + rest.evidence - _SAMPLE_LOG_ODDS * same_sound
    return (
        Extent(whole, Passage.between(ours, theirs, alignment.transpose), same_sound)
        if whole < 0
        else Extent(whole)
    )


def _music(song: Description) -> np.ndarray:
    """Per frame, from 0 to 1. Silence, talk and applause do not count."""
    return presence(song.held_values).max(axis=(1, 2))


def _share_of(song: Description, start: float, end: float) -> float:
    music = _music(song)
    return float(music[int(start / HOP) : int(end / HOP) + 1].sum() / (music.sum() + 1e-6))
