"""When each syllable of the lyrics is sung."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.words.chain import Chain, Role, chain_of
from melodysuite.apps.transcription.words.evidence import Evidence, learned
from melodysuite.apps.transcription.words.paths import words_along
from melodysuite.apps.transcription.words.sounds import SOUNDS
from melodysuite.apps.transcription.words.spelling import shares_of
from melodysuite.apps.transcription.words.trellis import best_path
from melodysuite.apps.transcription.words.voice import Voice
from melodysuite.apps.transcription.words.weights import Weights
from melodysuite.errors import UsageError

# Frames times states, each of which takes a byte: ten minutes of rap are a quarter of this.
_MOST_CELLS = 6e8
_LEARNING_ROUNDS = 2


class Anchor(NamedTuple):
    """A word's first syllable starts between these times."""

    earliest: float
    latest: float


class Alignment(NamedTuple):
    words: tuple[Word, ...]
    score: float
    """The log likelihood of the path."""
    evidence: Evidence


def align(
    words: Sequence[Word],
    evidence: Evidence,
    voice: Voice | None,
    weights: Weights,
    anchors: Mapping[int, Anchor] | None = None,
    *,
    jumps: bool = True,
) -> Alignment:
    """`anchors` go by the word's index. A speech model's evidence is refitted to each alignment in turn."""
    anchors = anchors or {}
    # Notes alone cannot tell one line from another, so any jump would seem to fit.
    audible = evidence.sounds is not None
    chain = chain_of(words, weights, kept=anchors, audible=audible, jumps=jumps and audible)
    if len(chain.states) * len(evidence.singing) > _MOST_CELLS:
        raise UsageError("the recording is too long for so many words; take one song of it at a time")
    limits = _limits(chain, evidence, anchors)
    path, score = best_path(*evidence.scores(chain.states, weights), chain.moves, limits)
    if audible and voice and voice.features is not None:
        said = np.array([shares_of(s.choices) if s.choices else np.zeros(len(SOUNDS)) for s in chain.states])
        for _ in range(_LEARNING_ROUNDS):
            scores = learned(evidence, voice, said[path]).scores(chain.states, weights)
            path, _ = best_path(*scores, chain.moves, limits)
    return Alignment(words_along(path, words, chain, evidence), score, evidence)


def best_score(words: Sequence[Word], evidence: Evidence, weights: Weights) -> float:
    """The `score` that `align` would give."""
    chain = chain_of(words, weights)
    return best_path(*evidence.scores(chain.states, weights), chain.moves, _limits(chain, evidence, {}))[1]


def _limits(chain: Chain, evidence: Evidence, anchors: Mapping[int, Anchor]) -> np.ndarray:
    limits = np.tile([0, len(chain.states) - 1], (len(evidence.singing), 1))
    for word, anchor in anchors.items():
        start = next(
            at
            for at in range(chain.rests[word], len(chain.states))
            if chain.states[at].role >= Role.SYLLABLE_START
        )
        before, after = (max(evidence.frame_at(time), 0) for time in anchor)
        limits[:before, 1] = limits[:before, 1].clip(max=start - 1)
        limits[after:, 0] = limits[after:, 0].clip(min=start)
    return limits
