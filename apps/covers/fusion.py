"""From an alignment to the odds that two recordings are one work."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.apps.covers.description import PARTS
from melodysuite.apps.covers.frames import WEIGHTS
from melodysuite.apps.covers.matching import Alignment
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "covers.npz", "covers", 1
_PAIR_PRIOR_SONGS = 8
# Under this many seconds of agreement there is nothing to judge: silence, noise, one chord.
LEAST_SCORE = 0.75
_NOTHING = -10.0
_DEFINITION_RANGE = (0.4, 0.8)  # From a dense mix to bare notes: what the weights were fitted on.


@dataclass(frozen=True, eq=False)
class CoverModel:
    weights: np.ndarray
    """Of `features`, giving a log likelihood ratio."""
    sketch_mean: np.ndarray
    sketch_projection: np.ndarray

    def evidence(self, alignment: Alignment) -> tuple[float, dict[str, float]]:
        """The log likelihood ratio, and how much of it each part brought."""
        terms = self.weights * features(alignment)
        count = len(PARTS)
        # What the parts achieve together is shared out by how far each beats chance on its own.
        shares = WEIGHTS * alignment.trust * (np.maximum(alignment.scores - alignment.chance, 0)[1:] + 1e-3)
        parts = terms[:count] + terms[count] * shares / (shares.sum() + 1e-12)
        shortfall = max(0.0, 1 - float(alignment.scores.max()) / LEAST_SCORE)
        return float(terms.sum()) + _NOTHING * shortfall, dict(zip(PARTS, parts.tolist(), strict=True))


@cache
def cover_model() -> CoverModel:
    arrays = read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
    return CoverModel(arrays["weights"], arrays["sketch_mean"], arrays["sketch_projection"])


def features(alignment: Alignment) -> np.ndarray:
    """Each part's lead over chance times its trust, the lead of all together, then the circumstances."""
    definition = np.clip(alignment.definition, *_DEFINITION_RANGE)
    found, chance = np.sqrt(np.array([alignment.scores, alignment.chance]) * 0.3 / definition + 0.5)
    lead = found - chance
    shorter, longer = sorted(alignment.durations)
    return np.array(
        [
            *(lead[1:] * np.sqrt(alignment.trust)),
            lead[0],
            chance[0],
            definition,
            np.log(np.clip(shorter, 15, 300)),
            np.log(np.clip(longer, 15, 300)),
            np.log2(alignment.stretch) ** 2,
            1,
        ]
    )


def probability(evidence: float, songs: int = 1) -> float:
    """The prior odds are 1 to 8 for one pair, and fall so that a library expects about one version."""
    log_odds = evidence - np.log(max(songs, 1) - 1 + _PAIR_PRIOR_SONGS)
    return float(1 / (1 + np.exp(-np.clip(log_odds, -30, 30))))
