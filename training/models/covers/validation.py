"""Real pairs, judged by the cover model in use."""

import numpy as np

from melodysuite.apps.covers import fusion
from melodysuite.apps.covers.pairs import pair_with_each
from training.engine.recipe import Scores
from training.models.covers.material import Take, describe_melody, describe_sound
from training.models.humming.corpus import HumCorpus
from training.models.humming.karaoke import karaoke_takes


def pair_scores(corpus: HumCorpus) -> Scores:
    """MIR-1K's training songs that several people sing.

    They are among the pairs that are fitted on, since the only other real versions are kept for reporting.
    """
    takes, model, scores = karaoke_takes(corpus, "train"), fusion.cover_model(), {}
    mixes = [Take(take.work, describe_sound(take.mix)) for take in takes]
    voices = [Take(take.work, describe_melody(take.clips[0])) for take in takes]
    for name, queries in {"mixes": mixes, "a voice and a mix": voices}.items():
        called: dict[bool, list[bool]] = {True: [], False: []}
        for own, query in zip(mixes, queries, strict=True):
            songs = [mix for mix in mixes if mix is not own]
            pairs = pair_with_each(query.description, [song.description for song in songs])
            for song, pair in zip(songs, pairs, strict=True):
                called[song.work == query.work].append(fusion.probability(model.weigh(pair).evidence) >= 0.5)
        scores[f"versions found, {name}"] = float(np.mean(called[True]))
        scores[f"unrelated pairs refused, {name}"] = 1 - float(np.mean(called[False]))
    return scores
