"""Trains the network of the `learned` method further, or anew. Run it again to resume.

python -m training.models.melody_net DATA [--work DIR] [--output models] [--rounds N ...] [--anew]

It needs the `train` extra, FluidSynth and the three sound fonts that models/melody_net.md names.
"""

import argparse
from functools import partial
from pathlib import Path

import torch
from numpy.random import default_rng

from melodysuite.salience.network import SHIPPED
from melodysuite.salience.network_layout import DECODER
from training.engine.trainer import Trainer
from training.models.melody_net.export import export_network, import_network
from training.models.melody_net.fit import batch_losses, mixed_spectra
from training.models.melody_net.loss import WEIGHTS
from training.models.melody_net.material import DEFAULT_WORK, SEED, labelled_pools, training_pools
from training.models.melody_net.mixing import Mixer
from training.models.melody_net.network import MelodyNet
from training.models.melody_net.quantise import quantise_network
from training.models.melody_net.validation import report, validation_clips

ROUNDS = (4000, 2600, 13000, 7500)
_CALIBRATION_MIXTURES = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="stems and checkpoints")
    parser.add_argument("--output", type=Path, default=Path("models"))
    parser.add_argument("--rounds", type=int, nargs="+", default=ROUNDS, help="the steps of each round")
    parser.add_argument("--anew", action="store_true", help="start from random weights, not the shipped ones")
    options = parser.parse_args()
    data, work = options.data, options.work
    torch.manual_seed(SEED)

    # Each round starts from the network of the one before, which also labels the unlabelled songs for it.
    teachers = [SHIPPED]
    for number, steps in enumerate(options.rounds):
        result = work / f"round-{number}"
        network = MelodyNet()
        if number or not options.anew:
            import_network(network, teachers[-1])
        trainer = Trainer(network, result.with_suffix(".pt"), SEED + number)
        if not (result / DECODER.file).exists() or trainer.step < steps:
            mixer = Mixer(training_pools(data, work, teachers), SEED + number)
            trainer.run(partial(batch_losses, mixer), WEIGHTS, steps)
            export_network(trainer.result, result)
        teachers.append(result)
    calibration = mixed_spectra(
        Mixer(labelled_pools(data, work), SEED), _CALIBRATION_MIXTURES, default_rng(SEED)
    )
    quantise_network(teachers[-1], options.output, calibration)
    print(report(options.output, validation_clips(labelled_pools(data, work, validation=True))))


if __name__ == "__main__":
    main()
