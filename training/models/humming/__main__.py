"""Fit the humming model on the training hums: python -m training.models.humming DATA

It needs FluidSynth and the speech that `speech.py` names. Sounds and melodies are cached, so a stopped run
resumes.
"""

from collections.abc import Sequence

import numpy as np

from melodysuite.index.search.melody.model import MODEL_FILE, MODEL_KIND, MODEL_VERSION, MatchingModel
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from training.models.humming.corpus import HumCorpus
from training.models.humming.fit import fit_isolation, fit_odds, fit_ranker, report
from training.models.humming.shards import window_centroids
from training.models.humming.trials import Trial, all_settings, isolation_examples, talk_trials, trials

DECOYS, DECOY_NOTES = 200, 150


def search(corpus: HumCorpus) -> tuple[dict[str, np.ndarray], Classifier, list[Trial]]:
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
    searches += talk_trials(corpus, settings[0].songs, unranked, isolation)
    return arrays, isolation, searches


def fit(arrays: dict[str, np.ndarray], isolation: Classifier, searches: Sequence[Trial]) -> None:
    ranker = fit_ranker(searches)
    odds = fit_odds(searches, ranker, isolation)
    arrays = arrays | {"ranker": ranker, "thresholds": odds.thresholds}
    for name in ("isolation", "calibration", "combination"):
        arrays |= getattr(odds, name).to_arrays(f"{name}_")
    write_model(shipped(MODEL_FILE), arrays, kind=MODEL_KIND, version=MODEL_VERSION)
    report(searches, ranker, odds)


if __name__ == "__main__":
    fit(*search(HumCorpus.of(HumCorpus.parser(__doc__).parse_args())))
