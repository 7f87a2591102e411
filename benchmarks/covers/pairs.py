"""How `compare` judges sets of pairs, and whether its probabilities can be believed."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.fusion import probability
from melodysuite.apps.covers.pairs import pair_of
from melodysuite.apps.covers.verdicts import weigh


class Pairs(NamedTuple):
    same_work: bool
    members: Sequence[tuple[Description, Description]]


def report_pairs(sets: Mapping[str, Pairs]) -> None:
    stated, truth = [], []
    for name, (same_work, members) in sets.items():
        if own := [probability(weigh(pair_of(a, b))[0].evidence) for a, b in members]:
            print(f"{name}: {sum(one >= 0.5 for one in own)} of {len(own)} called the same work", flush=True)
        stated += own
        truth += [same_work] * len(own)
    probabilities, versions = np.array(stated), np.array(truth)
    weights = np.where(versions, probability(0) / versions.sum(), (1 - probability(0)) / (~versions).sum())
    print("Weighted to the prior that `compare` states:")
    for low, high in pairwise((0, 0.1, 0.5, 0.9, 1.01)):
        if (chosen := (probabilities >= low) & (probabilities < high)).any():
            mean, share = (
                np.average(one[chosen], weights=weights[chosen]) for one in (probabilities, versions)
            )
            print(f"  {chosen.sum()} pairs at a mean probability of {mean:.3f}: {share:.3f} are versions")
