"""Fits the model that says whether music has a Sa, on mock concerts against Western clips."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from melodysuite.apps.tonic import find_tonic
from melodysuite.apps.tonic.evidence import RATE, Evidence, gather_evidence
from melodysuite.apps.tonic.identify import CLEAR_WINNER, evidence_of
from melodysuite.apps.tonic.model import VOICES, Case, shipped_model
from melodysuite.apps.tonic.presence import FORMAT_VERSION, KIND, MODEL_FILE, presence_features
from melodysuite.audio import Audio
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import write_model
from melodysuite.recording import Recording
from training.datasets.corpus import read_index
from training.engine.recipe import Recipe, Run, Scores
from training.synthesis.concerts import Cast, mock_concert

_SECONDS = 24  # As long as the Western clips, so that length gives nothing away.
_DOUBTED_WESTERN_SHARE = 0.88  # Some blues and dance music does hold one pitch throughout.


@dataclass(frozen=True)
class Options:
    concerts: int = field(default=300, metadata={"help": "how many mock concerts"})


def western_clips(data: Path) -> list[Path]:
    """Every second one is fitted on. Validation and the benchmark each take a third of the others."""
    return [data / "genre" / row["audio"] for row in read_index(data, "genre")]


def concerts(data: Path, count: int, *, held_out: bool) -> list[Audio]:
    cast, made = Cast.load(data).part(held_out=held_out), []
    for number in range(count):
        random = np.random.default_rng([7, held_out, number])
        usual, spread, _ = random.choice(list(VOICES.values()), p=[voice[2] for voice in VOICES.values()])
        tonic_hz = float(np.clip(usual * 2 ** (random.normal(0, spread) / 1200), 100, 340))
        made.append(Audio(mock_concert(cast, tonic_hz, _SECONDS, random).samples, RATE))
    return made


def _evidence(data: Path, count: int) -> tuple[list[Evidence], list[Evidence]]:
    western = (evidence_of(Recording(file)) for file in western_clips(data)[::2])
    mock = map(gather_evidence, concerts(data, count, held_out=False))
    return list(filter(None, western)), list(filter(None, mock))


def _features(evidence: Evidence) -> np.ndarray:
    case = Case.of(evidence)
    return presence_features(
        evidence, case, case.candidates.cents[shipped_model().probabilities(case).argmax()]
    )


def build(run: Run[Options]) -> None:
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler

    western, mock = run.cache.using()(_evidence, run.data, run.options.concerts)
    rows, has_sa = np.array([*map(_features, western + mock)]), np.arange(len(western + mock)) >= len(western)
    scaler = StandardScaler().fit(rows)
    model = Classifier.from_sklearn(scaler, LogisticRegression(C=0.1).fit(scaler.transform(rows), has_sa))
    # A clip whose candidates are close gets a doubt anyway.
    is_close = [shipped_model().probabilities(Case.of(each)).max() < CLEAR_WINNER for each in western]
    logits = model.logits(rows[~has_sa])[:, 1]
    threshold = np.quantile(np.where(is_close, logits.min(), logits), _DOUBTED_WESTERN_SHARE)
    model = replace(model, biases=(model.biases[0] - threshold,))
    write_model(run.output / MODEL_FILE, model.to_arrays(), kind=KIND, version=FORMAT_VERSION)


def validate(run: Run[Options]) -> Scores:
    western = [find_tonic(file) for file in western_clips(run.data)[1::6]]
    mock = [find_tonic(audio) for audio in concerts(run.data, run.options.concerts // 5 + 1, held_out=True)]
    return {
        "Western clips that get a doubt": float(
            np.mean([bool(one.doubt) or not one.tonic_hz for one in western])
        ),
        "mock concerts that get none": float(np.mean([not one.doubt for one in mock])),
    }


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("genre", "tonic", "mir1k", "bach10"),
    needs=("tonic",),
    options=Options(),
    tiny=Options(concerts=4),
)
