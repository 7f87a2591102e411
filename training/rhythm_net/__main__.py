"""Trains the network that hears beats, bar lines, chords and key. Run it again to resume.

python -m training.rhythm_net DATA [--work build/rhythm-net] [--output models] [--steps N]

It needs the `train` extra, and the teachers, sound fonts and game music that models/rhythm_net.md names.
"""

import argparse
from functools import partial
from pathlib import Path

import torch

from melodysuite.rhythm.network_layout import GRAPH
from training.descent.trainer import Trainer
from training.rhythm_net.export import export_network
from training.rhythm_net.fit import WEIGHTS, batch_losses
from training.rhythm_net.material import DEFAULT_WORK, SEED, clip_pools
from training.rhythm_net.network import RhythmNet
from training.rhythm_net.validation import report

STEPS = 8000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="clips, labels and checkpoints")
    parser.add_argument("--output", type=Path, default=Path("models"))
    parser.add_argument("--steps", type=int, default=STEPS)
    options = parser.parse_args()

    torch.manual_seed(SEED)
    trainer = Trainer(RhythmNet(), options.work / "checkpoint.pt", SEED, weight_decay=0.1)
    trainer.run(partial(batch_losses, clip_pools(options.data, options.work)), WEIGHTS, options.steps)
    export_network(trainer.result, options.output / GRAPH)
    print(report(options.output / GRAPH, clip_pools(options.data, options.work, validation=True)))


if __name__ == "__main__":
    main()
