"""Whether music has a Sa at all. A Western song has a likeliest pitch too, but it is no Sa."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from melodysuite.apps.tonic.candidates import near
from melodysuite.apps.tonic.evidence import HISTOGRAM_GRID, Evidence, cents_of
from melodysuite.apps.tonic.features import steadiness
from melodysuite.apps.tonic.model import Case, shipped_model
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, KIND, FORMAT_VERSION = "sa_presence.npz", "sa presence", 1
_ON_SA_CENTS = 20
_LEAP_CENTS, _RAREST_LEAPS = 300, 0.01


def presence_features(evidence: Evidence, case: Case, cents: float) -> np.ndarray:
    """Few and physical, since the examples that have a Sa are mock concerts, and the others are real.

    A drone makes Sa's partials steady. A tuned drum and long notes raise their mean level even with no drone.
    Under chords, the strongest pitch leaps from part to part, where a single line glides.
    """
    on_sa = near(cents_of(HISTOGRAM_GRID.hz), np.array(cents), width=_ON_SA_CENTS)
    leaps = np.sum(np.abs(np.diff(evidence.lead)) > _LEAP_CENTS) / max(len(evidence.lead), 1)
    return np.array(
        [
            steadiness(evidence, cents),
            steadiness(replace(evidence, steady=evidence.average), cents),
            shipped_model().support(case),
            on_sa @ evidence.histogram / (evidence.histogram.sum() or 1),
            np.log(leaps + _RAREST_LEAPS),
        ]
    )


def sa_probability(evidence: Evidence, case: Case, cents: float) -> float:
    """That this pitch is held as a Sa. Below a half, the answer gets a doubt."""
    return float(_classifier().predict_proba(presence_features(evidence, case, cents)[None])[0, 1])


@cache
def _classifier() -> Classifier:
    return Classifier.from_arrays(read_model(shipped(MODEL_FILE), kind=KIND, version=FORMAT_VERSION))
