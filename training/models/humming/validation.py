"""Hums searched with the models in use."""

import numpy as np

from training.engine.recipe import Scores
from training.models.humming.corpus import HUM_SETS, HumCorpus
from training.models.humming.libraries import rank_of, search_all
from training.models.humming.twins import twins

_ONE_IN = 3


def search_scores(corpus: HumCorpus) -> Scores:
    """On a third of the training hums, among their songs and POP909's.

    There are too few singers to hold any out, so these hums were fitted on. The models have only some dozens
    of weights, and a fall here still shows a worse one.
    """
    same, scores = twins(corpus), {}
    for name in HUM_SETS:
        hums = corpus.hums(name, "train")[::_ONE_IN]
        results = search_all(corpus.songs(name) | corpus.songs("pop909"), hums)
        ranks = [
            rank_of(result, {hum.song, *same[hum.song]}) for hum, result in zip(hums, results, strict=True)
        ]
        right, found = np.array(ranks) == 1, np.array([result.found for result in results])
        scores[f"right first, {name}"] = float(right.mean())
        scores[f"found rightly less found wrongly, {name}"] = float(
            (found & right).mean() - (found & ~right).mean()
        )
    return scores
