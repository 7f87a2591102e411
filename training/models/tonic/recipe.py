"""Train the tonic model on mock concerts: python -m training.models.tonic DATA"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from melodysuite.apps.tonic.candidates import TOLERANCE_CENTS
from melodysuite.apps.tonic.evidence import RATE, cents_of, gather_evidence
from melodysuite.apps.tonic.model import VOICES, Case, TonicModel
from melodysuite.audio import Audio
from melodysuite.learning.classifiers import Classifier
from melodysuite.models import shipped
from training.engine.analysis_cache import remembered
from training.synthesis.concerts import Cast, mock_concert

TRAINING_CONCERTS, VALIDATION_CONCERTS, SECONDS = 2000, 500, 25
_SHARPNESSES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True)
class Example:
    case: Case
    tonic_hz: float
    drone: str
    tuning: str
    whole: bool

    @property
    def right(self) -> np.ndarray:
        return self.case.candidates.matching(self.tonic_hz)

    @property
    def right_class(self) -> np.ndarray:
        return np.isin(self.case.candidates.family, self.case.candidates.family[self.right])


def examples(cast: Cast, *, held_out: bool) -> list[Example]:
    """Each concert whole, and a short cut of it.

    Training tonics are spread evenly, so that the classifiers learn no favourite pitch. Those for
    validation follow the performers' habits.
    """
    cast, made = cast.part(held_out=held_out), []
    for number in range(VALIDATION_CONCERTS if held_out else TRAINING_CONCERTS):
        random = np.random.default_rng([held_out, number])
        tonic_hz = 100 * 3.4 ** random.random()
        if held_out:
            usual, spread, _ = random.choice(list(VOICES.values()), p=[voice[2] for voice in VOICES.values()])
            tonic_hz = float(np.clip(usual * 2 ** (random.normal(0, spread) / 1200), 100, 340))
        concert = mock_concert(cast, tonic_hz, SECONDS, random)
        cut = concert.samples[-round(random.uniform(5, 14) * RATE) :]
        for samples in (concert.samples, cut):
            if evidence := gather_evidence(Audio(samples, RATE)):
                made.append(
                    Example(Case.of(evidence), tonic_hz, concert.drone, concert.tuning, samples is not cut)
                )
    return made


def fit(made: Sequence[Example]) -> TonicModel:
    made = [example for example in made if example.right.any()]
    first = [example.case.class_features for example in made], [example.right for example in made]
    second = (
        [
            example.case.octave_features[example.right_class]
            for example in made
            if example.right_class.sum() > 1
        ],
        [example.right[example.right_class] for example in made if example.right_class.sum() > 1],
    )
    return TonicModel(_network(*first, width=48), _network(*second, width=16), sharpness=1.0)


def _network(rows: list[np.ndarray], answers: list[np.ndarray], *, width: int) -> Classifier:
    """Noise on the inputs keeps it from leaning on any one cue, which real concerts may not share."""
    features, labels = np.concatenate(rows).astype(np.float32), np.concatenate(answers)
    scaler, random = StandardScaler().fit(features), np.random.default_rng(0)
    standard = scaler.transform(features)
    network = MLPClassifier((width,), alpha=0.03, batch_size=256, learning_rate_init=2e-3, random_state=0)
    for _ in range(25):
        noise = 0.4 * random.standard_normal(standard.shape, dtype=np.float32)
        network.partial_fit(standard + noise, labels, classes=[False, True])
    return Classifier.from_sklearn(scaler, network)


def calibrated(model: TonicModel, made: Sequence[Example]) -> TonicModel:
    def likelihood(trial: TonicModel) -> float:
        return sum(np.log(trial.probabilities(each.case)[each.right].sum() + 1e-3) for each in made)

    return max((replace(model, sharpness=value) for value in _SHARPNESSES), key=likelihood)


def report(model: TonicModel, made: Sequence[Example]) -> None:
    odds = [model.probabilities(each.case) for each in made]
    found = np.array([each.case.candidates.cents[p.argmax()] for each, p in zip(made, odds, strict=True)])
    error = found - cents_of(np.array([each.tonic_hz for each in made]))
    right, sure = np.abs(error) <= TOLERANCE_CENTS, np.array([p.max() for p in odds])
    right_class = np.abs((error + 600) % 1200 - 600) <= TOLERANCE_CENTS
    whole = np.array([each.whole for each in made])
    groups = {f"{SECONDS} s": whole, "5 to 14 s": ~whole}
    for field, values in (("drone", ("clear", "faint", "none")), ("tuning", "PMN")):
        groups |= {f"{field} {v}": whole & [getattr(each, field) == v for each in made] for v in values}
    print(f"{'':14}cases  right  class  probability  median cents off")
    for name, chosen in groups.items():
        shares = "".join(f"{values[chosen].mean():7.2f}" for values in (right, right_class, sure))
        print(f"{name:14}{chosen.sum():5}{shares}{np.median(np.abs(error[chosen & right])):14.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, help="a file in which to keep the examples between runs")
    arguments = parser.parse_args()

    def make() -> tuple[list[Example], list[Example]]:
        cast = Cast.load(arguments.data)
        return examples(cast, held_out=False), examples(cast, held_out=True)

    training, validation = remembered(arguments.cache, make) if arguments.cache else make()
    model = calibrated(fit(training), validation)
    report(model, validation)
    replace(fit(training + validation), sharpness=model.sharpness).save(shipped("tonic.npz"))
