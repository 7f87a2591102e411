"""Trains the network that hears beats, bar lines, chords and key. Run it again to resume.

python -m training.models.rhythm_net DATA [--work build/rhythm-net] [--output models] [--steps N]

It needs the `train` extra, and the teachers, sound fonts and game music that models/rhythm_net.md names.
"""

import argparse
from functools import partial
from pathlib import Path

import torch

from melodysuite.rhythm.network_layout import GRAPH, INPUTS, OUTPUTS
from melodysuite.spectrum.condensed import BANDS, FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import SPECTRUM_BINS
from training.engine.export import export_graph
from training.engine.trainer import Trainer
from training.models.rhythm_net.fit import WEIGHTS, batch_losses
from training.models.rhythm_net.material import DEFAULT_WORK, SEED, clip_pools
from training.models.rhythm_net.network import RhythmNet
from training.models.rhythm_net.validation import report

STEPS = 5800  # With more, the few real clips are learned by heart, and those held out score less.
EARLIER_STEP = 4400  # The mean of the weights here and at the end scores better than either.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="clips, labels and checkpoints")
    parser.add_argument("--output", type=Path, default=Path("models"))
    parser.add_argument("--steps", type=int, default=STEPS)
    options = parser.parse_args()

    torch.manual_seed(SEED)
    trainer = Trainer(RhythmNet(), options.work / "checkpoint.pt", SEED, weight_decay=0.1)
    losses = partial(batch_losses, clip_pools(options.data, options.work))
    earlier = options.work / "earlier.pt"
    if not earlier.exists():
        trainer.run(losses, WEIGHTS, options.steps, min(EARLIER_STEP, options.steps))
        torch.save(trainer.result.state_dict(), earlier)
    trainer.run(losses, WEIGHTS, options.steps)
    before, after = torch.load(earlier, weights_only=True), trainer.result.state_dict()
    network = RhythmNet()
    network.load_state_dict({name: (before[name] + after[name]) / 2 for name in after})
    examples = torch.zeros(1, 1, 64 * FRAMES_PER_ROW, BANDS), torch.zeros(1, 1, 64, SPECTRUM_BINS)
    export_graph(network, options.output / GRAPH, dict(zip(INPUTS, examples, strict=True)), OUTPUTS)
    print(report(options.output / GRAPH, clip_pools(options.data, options.work, validation=True)))


if __name__ == "__main__":
    main()
