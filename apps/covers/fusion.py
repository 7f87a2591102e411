"""From how two recordings agree to the odds that they are one work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.description import PARTS
from melodysuite.apps.covers.frames import WEIGHTS
from melodysuite.apps.covers.matching import Alignment
from melodysuite.apps.covers.pairs import Pair
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "covers.npz", "covers", 2
NOTE_FEATURES, FRAME_FEATURES = 4, 6
"""`features` starts with so many of each. More of any of them never counts against a pair."""
CHANCE_FEATURES = 2
"""The next so many say how easily anything would match. More of them never counts for a pair."""

_PAIR_PRIOR_SONGS = 8
# Under this many seconds of agreement there is nothing to judge: silence, noise, one chord.
_LEAST_SCORE = 0.75
_NOTHING = -10.0
# About one pair of songs in e to this power shares a stock progression throughout. Written chords then agree
# more cleanly than any that the weights were fitted on, but can prove no more than this without the tunes.
_STOCK_PROGRESSION = 10.0
_DEFINITION_RANGE = (0.4, 0.8)  # From a dense mix to bare notes: what the weights were fitted on.
_FITTED_SECONDS = (8, 300)
# The root of a score varies about as much at every length. The offset keeps it from being steep near nothing.
_SCORE_SCALE, _ROOT_OFFSET = 0.3, 0.5
_CHANCE_DENSE_SECONDS = 10  # Added to a path's length, because a very short one is dense by chance.
_FULL_DENSITY = 0.5  # The share of perfect agreement from which a path counts in full.
_LEAD_RANGE, _CLEAR_LEAD = (-6.0, 20.0), 4.0
_USUAL_CLOSENESS = -18.0
_FIRST_RIVAL = 4
# In log odds: a song this far above its library's prior is no chance resemblance, and unrelated songs
# usually stay this far under the bound that a likelihood ratio sets them.
_BEYOND_CHANCE, _USUAL_SHORTFALL = 6.0, 1.5


class Weighed(NamedTuple):
    evidence: float
    """The log likelihood ratio."""
    contributions: dict[str, float]


@dataclass(frozen=True, eq=False)
class CoverModel:
    weights: np.ndarray
    """Of `features`, a row for each `Kind` of pair."""
    sketch_mean: np.ndarray
    sketch_projection: np.ndarray

    def weigh(self, pair: Pair) -> Weighed:
        terms = self.weights[pair.kind] * features(pair)
        parts = np.zeros(len(PARTS))
        parts[0] = terms[:NOTE_FEATURES].sum()
        substance = float(bool(pair.agreements))
        if alignment := pair.alignment:
            alone, together = np.split(terms[NOTE_FEATURES : NOTE_FEATURES + FRAME_FEATURES], [len(PARTS)])
            # What the parts achieve together is shared out by how far each beats chance on its own.
            shares = (
                WEIGHTS * alignment.trust * (np.maximum(alignment.scores - alignment.chance, 0)[1:] + 1e-3)
            )
            parts += alone + together.sum() * shares / (shares.sum() + 1e-12)
            substance = min(1.0, float(alignment.scores.max()) / _LEAST_SCORE)
        if pair.has_bare_side:  # Whatever it agreed with, a melody is all that it has.
            parts = np.array([parts.sum(), 0, 0])
        evidence = float(terms.sum())
        if pair.query.tune.written and pair.song.tune.written and pair.agreements:
            excess = max(float(parts[1:].sum()) - _STOCK_PROGRESSION, 0.0)
            evidence, parts[2] = evidence - excess, parts[2] - excess
        evidence = substance * evidence + (1 - substance) * min(evidence, _NOTHING)
        return Weighed(evidence, dict(zip(PARTS, parts.tolist(), strict=True)))


@cache
def cover_model() -> CoverModel:
    arrays = read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
    return CoverModel(arrays["weights"], arrays["sketch_mean"], arrays["sketch_projection"])


def features(pair: Pair) -> np.ndarray:
    """How the notes agree, how the frames agree, and then the circumstances."""
    shorter, longer = np.log(np.clip(sorted([pair.query.duration, pair.song.duration]), *_FITTED_SECONDS))
    if pair.alignment:
        frames, stretch = _frame_features(pair.alignment), pair.alignment.stretch
    else:
        best = max(pair.agreements, key=lambda one: one.lead, default=None)
        frames, stretch = (
            np.zeros(FRAME_FEATURES + CHANCE_FEATURES),
            best.passage.tempo_ratio if best else 1.0,
        )
    tempo_change = min(np.log2(stretch) ** 2, 1.0)
    return np.array([*_note_features(pair), *frames, tempo_change, shorter, longer, 1])


def _note_features(pair: Pair) -> np.ndarray:
    """Means over the excerpts, so that a long melody gains nothing by its length."""
    if not pair.agreements:
        return np.zeros(NOTE_FEATURES)
    leads = np.clip([one.lead for one in pair.agreements], *_LEAD_RANGE)
    closeness = np.sort([one.closeness for one in pair.agreements])[len(leads) // 2 :].mean()
    # In a mix, extraction may follow another part, and then neither agreement nor its lack says much.
    clarity = pair.trust[0] if pair.alignment else 1.0
    measures = [leads.mean(), leads.max(), np.maximum(leads - _CLEAR_LEAD, 0).mean()]
    # Among an arrangement's few excerpts, one chance match must not outweigh frames that disagree.
    weight = len(leads) / (len(leads) + 1) if pair.alignment else 1.0
    return clarity * np.array([*np.multiply(weight, measures), closeness - _USUAL_CLOSENESS])


def _frame_features(alignment: Alignment) -> np.ndarray:
    """Each part's lead over chance, the lead of all together, how dense the path is; then circumstances."""
    definition = np.clip(alignment.definition, *_DEFINITION_RANGE)
    found, chance = np.sqrt(
        np.array([alignment.scores, alignment.chance]) * _SCORE_SCALE / definition + _ROOT_OFFSET
    )
    lead = found - chance
    density = alignment.scores[0] / definition / (alignment.seconds + _CHANCE_DENSE_SECONDS)
    dense = min(density / _FULL_DENSITY, 1.0)
    parts = lead[1:] * np.sqrt(alignment.trust * dense)
    together = [lead[0] * np.sqrt(dense), lead[0] * dense, density]
    return np.array([*parts, *together, chance[0], definition])


def probability(evidence: float, songs: int = 1) -> float:
    """The prior odds are 1 to 8 for one pair, and fall so that a library expects about one version."""
    return float(1 / (1 + np.exp(-np.clip(evidence + _log_prior(songs), -30, 30))))


def chance_excess(evidences: Sequence[float], songs: int) -> float:
    """How much more evidence a query gets from a library's unrelated songs than chance should give it.

    Of n unrelated songs, no more than k can be expected to reach a likelihood ratio of n / k. If the
    runners-up do, the query or the library is of a kind in which everything sounds alike.
    """
    rivals = np.sort(evidences)[::-1]
    rivals = rivals[rivals + _log_prior(songs) < _BEYOND_CHANCE]
    excess = rivals - np.log(songs / np.arange(1, len(rivals) + 1)) + _USUAL_SHORTFALL
    return max(0.0, float(np.median(excess[_FIRST_RIVAL:]))) if len(rivals) > 2 * _FIRST_RIVAL else 0.0


def _log_prior(songs: int) -> float:
    return -float(np.log(max(songs, 1) - 1 + _PAIR_PRIOR_SONGS))
