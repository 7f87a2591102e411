"""Trains the tonic model on mock concerts, which are made of real voices, instruments and tanpuras."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from melodysuite.apps.tonic.candidates import TOLERANCE_CENTS
from melodysuite.apps.tonic.evidence import RATE, cents_of, gather_evidence
from melodysuite.apps.tonic.model import VOICES, Case, TonicModel, shipped_model
from melodysuite.audio import Audio
from melodysuite.learning.classifiers import Classifier
from training.engine.recipe import Recipe, Run, Scores
from training.synthesis.concerts import Cast, mock_concert

SECONDS = 25
_CONCERTS_AT_A_TIME = 100
_VALIDATION_SEEDS = range(10**6, 2 * 10**6)  # Beyond any that are trained on.
_SHARPNESSES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True)
class Options:
    concerts: int = field(default=2000, metadata={"help": "to train on"})
    calibration_concerts: int = field(default=500, metadata={"help": "by other performers"})
    validation_concerts: int = 200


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


_cast = cache(Cast.load)


def examples(data: Path, numbers: range, *, held_out: bool) -> list[Example]:
    """Each concert whole, and a short cut of it.

    Training tonics are spread evenly, so that the classifiers learn no favourite pitch. Those that
    are held out follow the performers' habits.
    """
    cast, made = _cast(data).part(held_out=held_out), []
    for number in numbers:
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
    batch = min(256, len(labels))
    network = MLPClassifier((width,), alpha=0.03, batch_size=batch, learning_rate_init=2e-3, random_state=0)
    for _ in range(25):
        noise = 0.4 * random.standard_normal(standard.shape, dtype=np.float32)
        network.partial_fit(standard + noise, labels, classes=[False, True])
    return Classifier.from_sklearn(scaler, network)


def calibrated(model: TonicModel, made: Sequence[Example]) -> TonicModel:
    def likelihood(trial: TonicModel) -> float:
        return sum(np.log(trial.probabilities(each.case)[each.right].sum() + 1e-3) for each in made)

    return max((replace(model, sharpness=value) for value in _SHARPNESSES), key=likelihood)


def _errors(model: TonicModel, made: Sequence[Example]) -> tuple[np.ndarray, np.ndarray]:
    """How many cents each answer is off, and its probability."""
    odds = [model.probabilities(each.case) for each in made]
    found = np.array([each.case.candidates.cents[p.argmax()] for each, p in zip(made, odds, strict=True)])
    return found - cents_of(np.array([each.tonic_hz for each in made])), np.array([p.max() for p in odds])


def report(model: TonicModel, made: Sequence[Example]) -> None:
    error, sure = _errors(model, made)
    right = np.abs(error) <= TOLERANCE_CENTS
    right_class = np.abs((error + 600) % 1200 - 600) <= TOLERANCE_CENTS
    whole = np.array([each.whole for each in made])
    groups = {f"{SECONDS} s": whole, "5 to 14 s": ~whole}
    for trait, values in (("drone", ("clear", "faint", "none")), ("tuning", "PMN")):
        groups |= {f"{trait} {v}": whole & [getattr(each, trait) == v for each in made] for v in values}
    print(f"{'':14}cases  right  class  probability  median cents off")
    for name, chosen in groups.items():
        if not (chosen & right).any():
            continue
        shares = "".join(f"{values[chosen].mean():7.2f}" for values in (right, right_class, sure))
        print(f"{name:14}{chosen.sum():5}{shares}{np.median(np.abs(error[chosen & right])):14.1f}")


def _made(run: Run[Options], numbers: range, *, held_out: bool) -> list[Example]:
    batches = [numbers[at : at + _CONCERTS_AT_A_TIME] for at in range(0, len(numbers), _CONCERTS_AT_A_TIME)]
    made = run.map(lambda batch: run.cache.using()(examples, run.data, batch, held_out=held_out), batches)
    return [example for batch in made for example in batch]


def build(run: Run[Options]) -> None:
    training = _made(run, range(run.options.concerts), held_out=False)
    calibration = _made(run, range(run.options.calibration_concerts), held_out=True)
    model = calibrated(fit(training), calibration)
    report(model, calibration)
    replace(fit(training + calibration), sharpness=model.sharpness).save(run.output / "tonic.npz")


def validate(run: Run[Options]) -> Scores:
    """On new mock concerts, since the few real performances are kept for reporting."""
    made = _made(run, _VALIDATION_SEEDS[: run.options.validation_concerts], held_out=True)
    right = np.abs(_errors(shipped_model(), made)[0]) <= TOLERANCE_CENTS
    whole = np.array([each.whole for each in made])
    return {"right, whole mock concerts": right[whole].mean(), "right, short cuts": right[~whole].mean()}


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("mir1k", "bach10", "tonic"),
    options=Options(),
    tiny=Options(concerts=8, calibration_concerts=3, validation_concerts=2),
    tolerance=0.015,  # Three of the 200 concerts.
)
