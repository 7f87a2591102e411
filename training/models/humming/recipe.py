"""Fits the humming model on the training hums.

It needs FluidSynth and the speech that `speech.py` names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from melodysuite.index.search.melody.model import MODEL_FILE, MODEL_KIND, MODEL_VERSION, MatchingModel
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import write_model
from training.engine.recipe import Recipe, Run, Scores
from training.models.humming.corpus import DATASETS, HumCorpus
from training.models.humming.fit import fit_isolation, fit_odds, fit_ranker, report
from training.models.humming.shards import window_centroids
from training.models.humming.trials import Trial, all_settings, isolation_examples, talk_trials, trials
from training.models.humming.validation import search_scores

DECOYS, DECOY_NOTES = 200, 150


@dataclass(frozen=True)
class Options:
    every: int = field(default=1, metadata={"help": "use only every Nth hum or song"})
    talk_clips: int = field(default=120, metadata={"help": "searches with talk and no hum"})


def search(corpus: HumCorpus, talk_clips: int) -> tuple[dict[str, np.ndarray], Classifier, list[Trial]]:
    """The parts of the model that a search needs, and the searches that the rest is fitted on."""
    melodies = corpus.melody_chain().melodies(DECOYS, DECOY_NOTES, np.random.default_rng(0))
    arrays = {
        "centroids": window_centroids(corpus),
        "decoys": np.rint(melodies * [100, 100, 1]).astype(np.int16),
    }
    isolation = fit_isolation(isolation_examples(corpus))
    unranked = MatchingModel.from_arrays(arrays | {"ranker": np.zeros(0)})
    settings = all_settings(corpus)
    searches = [trial for one in settings for trial in trials(corpus, one, unranked, isolation)]
    searches += talk_trials(corpus, settings[0].songs, unranked, isolation, talk_clips)
    return arrays, isolation, searches


def fit(arrays: dict[str, np.ndarray], isolation: Classifier, searches: Sequence[Trial], path: Path) -> None:
    ranker = fit_ranker(searches)
    odds = fit_odds(searches, ranker, isolation)
    arrays = arrays | {"ranker": ranker, "thresholds": odds.thresholds}
    for name in ("isolation", "calibration", "combination"):
        arrays |= getattr(odds, name).to_arrays(f"{name}_")
    write_model(path, arrays, kind=MODEL_KIND, version=MODEL_VERSION)
    report(searches, ranker, odds)


def build(run: Run[Options]) -> None:
    fit(*search(HumCorpus.of_run(run), run.options.talk_clips), run.output / MODEL_FILE)


def validate(run: Run[Options]) -> Scores:
    return search_scores(HumCorpus.of_run(run))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=DATASETS,
    needs=("melody_net", "melody_track", "singers"),
    options=Options(),
    tiny=Options(talk_clips=4),
    tolerance=0.02,  # One hum.
)
