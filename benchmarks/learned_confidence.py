"""Whether the learned method's confidence means what it says, and whether its voicing flickers.

python -m benchmarks.learned_confidence DATA
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite import extract
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.melody import true_runs
from melodysuite.units import hz_to_midi
from training.synthesis import melody_sets

_BINS = 5


def report(name: str, excerpts: list[melody_sets.Excerpt]) -> None:
    claims, outcomes, runs = [], [], np.zeros(2)
    for excerpt in excerpts:
        melody = extract(excerpt.audio(ANALYSIS_RATE), method="learned")
        frames = np.minimum(np.rint(excerpt.times / melody.hop).astype(int), len(melody.hz) - 1)
        claims.append(melody.confidence[frames])
        outcomes.append(np.abs(hz_to_midi(melody.guess_hz[frames]) - hz_to_midi(excerpt.hz)) < 0.5)
        runs += len(true_runs(melody.voiced)), len(true_runs(excerpt.hz > 0))
    claimed, right = np.concatenate(claims), np.concatenate(outcomes)
    bins = np.minimum((claimed * _BINS).astype(int), _BINS - 1)
    counts, said, seen = (np.bincount(bins, weights, _BINS) for weights in (None, claimed, right))
    print(f"{name}: expected calibration error {np.abs(said - seen).sum() / len(bins):.3f}")
    print("  confidence", *(f"{share:.2f}" for share in said / counts))
    print("  right     ", *(f"{share:.2f}" for share in seen / counts))
    print(f"  {runs[0] / runs[1]:.2f} voiced stretches for each one in the labels")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    report("adc2004", melody_sets.adc2004(data))
    report("mir1k", melody_sets.mir1k(data, "test", 0))


if __name__ == "__main__":
    main()
