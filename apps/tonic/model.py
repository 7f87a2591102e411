"""Choosing among the candidates: first the pitch class, then the octave."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.apps.tonic.candidates import Candidates, find_candidates
from melodysuite.apps.tonic.evidence import HISTOGRAM_GRID, Evidence, cents_of
from melodysuite.apps.tonic.features import describe
from melodysuite.errors import InputError
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.logits import softmax
from melodysuite.learning.model_files import read_model, write_model
from melodysuite.models import shipped

KIND, FORMAT_VERSION = "tonic", 1

# The usual tonic in Hz, its spread in cents, and the share of performances.
VOICES = {"male": (140.0, 220.0, 0.5), "female": (205.0, 200.0, 0.35), "instrument": (195.0, 600.0, 0.15)}
_NO_TONIC_LOGIT = -1.0
_HABIT_HZ = np.geomspace(100, 350, 8)


@dataclass(frozen=True, eq=False)
class Case:
    """One recording, as the model sees it."""

    candidates: Candidates
    class_features: np.ndarray
    octave_features: np.ndarray

    @classmethod
    def of(cls, evidence: Evidence) -> Case:
        candidates = find_candidates(evidence)
        return cls(candidates, *describe(evidence, candidates))


@dataclass(frozen=True, eq=False)
class TonicModel:
    pitch_class: Classifier
    octave: Classifier
    sharpness: float
    """Scales the classifiers' log-odds, which are too sure of themselves."""
    adaptation: np.ndarray | None = None
    """Weights for `adaptation_features`, learnt from a user's recordings."""

    def probabilities(self, case: Case, voice: str | None = None) -> np.ndarray:
        """How likely each candidate is to be the tonic."""
        if self.adaptation is None:
            return self._general(case, voice)
        return softmax(self.adaptation_features(case, voice) @ self.adaptation)

    def support(self, case: Case) -> float:
        """The log odds that any candidate looks like a tonic, which their odds among each other hide."""
        return float(np.logaddexp.reduce(self.pitch_class.logits(case.class_features)[:, 1]))

    def plausibility(self, case: Case) -> float:
        return float(softmax(np.array([self.support(case), _NO_TONIC_LOGIT]))[0])

    def adaptation_features(self, case: Case, voice: str | None = None) -> np.ndarray:
        """The general answer, then what could correct it: the evidence, and the user's usual pitches."""
        habits = np.exp(-((np.subtract.outer(case.candidates.cents, cents_of(_HABIT_HZ)) / 300) ** 2))
        general = np.log(self._general(case, voice) + 1e-4)
        return np.column_stack([general, 0.3 * self.pitch_class.standardise(case.class_features), 3 * habits])

    def _general(self, case: Case, voice: str | None) -> np.ndarray:
        family, prior = case.candidates.family, log_prior(case.candidates.cents, voice)
        first = softmax(self.sharpness * self.pitch_class.logits(case.class_features)[:, 1] + prior)
        second = softmax(self.sharpness * self.octave.logits(case.octave_features)[:, 1] + prior)
        return np.bincount(family, first)[family] * second / np.bincount(family, second)[family]

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = self.pitch_class.to_arrays("class_") | self.octave.to_arrays("octave_")
        arrays["sharpness"] = np.array(self.sharpness)
        if self.adaptation is not None:
            arrays["adaptation"] = self.adaptation
        write_model(path, arrays, kind=KIND, version=FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> TonicModel:
        arrays = read_model(path, kind=KIND, version=FORMAT_VERSION, required=["sharpness"])
        try:
            stages = Classifier.from_arrays(arrays, "class_"), Classifier.from_arrays(arrays, "octave_")
            model = cls(*stages, float(arrays["sharpness"]), arrays.get("adaptation"))
            with np.errstate(all="ignore"):
                trial = model.probabilities(_blank_case())
            if trial.shape != (1,) or not np.isfinite(trial).all():
                raise ValueError("it gives no probabilities")
        except (ValueError, TypeError) as error:
            raise InputError(path, "is not a whole tonic model", "train it again") from error
        return model


@cache
def shipped_model() -> TonicModel:
    return TonicModel.load(shipped("tonic.npz"))


def log_prior(cents: np.ndarray, voice: str | None) -> np.ndarray:
    """Where performers put Sa. The tails are heavy, for unusual voices and tapes at the wrong speed."""
    density = np.zeros(len(cents))
    for name, (usual_hz, spread, share) in VOICES.items():
        if voice in (None, name):
            density += share / spread * (1 + ((cents - cents_of(usual_hz)) / spread) ** 2 / 8) ** -4.5
    return np.log(density)


def _blank_case() -> Case:
    none, flat = np.zeros(0, dtype=bool), np.zeros(HISTOGRAM_GRID.bins)
    evidence = Evidence(0, flat, flat, flat, np.zeros(0), none, none, 0)
    candidates = Candidates(np.array([1800.0]), np.array([0]))
    return Case(candidates, *describe(evidence, candidates))
