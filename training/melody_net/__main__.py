"""Rebuilds the network of the `learned` method. Run it again to resume.

python -m training.melody_net DATA [--work build/melody-net] [--output models]

It needs the `train` extra, FluidSynth and the three sound fonts that models/melody_net.md names.
"""

import argparse
from functools import partial
from pathlib import Path

import torch

from melodysuite.salience.network import DECODER_FILE
from training.analysis_cache import remembered
from training.melody_net.fit import Trainer
from training.melody_net.made_stems import rapped_stems
from training.melody_net.material import DEFAULT_WORK, SEED, labelled_pools
from training.melody_net.mixing import Mixer
from training.melody_net.self_labels import self_labelled_pools, self_labels, unlabelled_stems
from training.melody_net.validation import report, validation_clips

# The step at which each round ends. Each round after the first adds recordings labelled by the one before.
ROUNDS = (4000, 8000, 14000)
LEARNING_RATES = ([0, 60, 9000, 14000], [2e-4, 4e-3, 3e-3, 1e-4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="stems and checkpoints")
    parser.add_argument("--output", type=Path, default=Path("models"))
    options = parser.parse_args()
    data, work = options.data, options.work
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)

    pools = labelled_pools(data, work)
    trainer, teacher = Trainer(work / "checkpoint.pt", SEED), None
    for last_step in ROUNDS:
        snapshot = work / f"step{last_step}"
        if not (snapshot / DECODER_FILE).exists():
            if teacher:
                unlabelled = remembered(work / "unlabelled.pkl", partial(unlabelled_stems, data))
                labels = remembered(teacher.with_suffix(".pkl"), partial(self_labels, teacher, unlabelled))
                pools |= self_labelled_pools(unlabelled, labels)
                pools |= remembered(work / "rapped.pkl", partial(rapped_stems, pools["karaoke voice"], SEED))
            print({name: len(stems) for name, stems in pools.items()}, flush=True)
            trainer.run(Mixer(pools, SEED), last_step, LEARNING_RATES)
            trainer.export(snapshot)
        teacher = snapshot
    trainer.export(options.output)

    print(report(options.output, validation_clips(labelled_pools(data, work, validation=True))))


if __name__ == "__main__":
    main()
