"""Training in rounds, on batches of random mixtures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.salience.network_layout import DECODER
from melodysuite.spectrum import log_spectra
from training.engine.cache import Key
from training.engine.recipe import Run
from training.engine.trainer import mixed_precision
from training.models.melody_net.export import export_network, import_network
from training.models.melody_net.loss import WEIGHTS, losses
from training.models.melody_net.material import DATASETS, SEED, Material, graphs_in
from training.models.melody_net.mixing import Mixer
from training.models.melody_net.network import MelodyNet
from training.models.melody_net.quantise import quantise_network
from training.models.melody_net.rounds import Round
from training.models.melody_net.targets import FRAMES
from training.models.melody_net.validation import scores_while_training
from training.models.melody_net.validation_clips import validation_clips
from training.synthesis.stems import Pools

BATCH = 5
_VALIDATION_STEPS = 1500


def train_in_rounds(
    run: Run[Any], material: Material, rounds: Sequence[Round], start: Path | None, calibration: int
) -> None:
    """From the graphs in `start`, or from random weights. The last network is quantised into `run.output`."""
    networks, teachers, kinds = [start] if start else [], list[Path](), set[str]()
    data = [run.data / name for name in DATASETS]
    for number, current in enumerate(rounds):
        kinds |= set(current.adds)
        teachers = networks[-2:] if current.relabels else teachers
        pools = partial(material.pools, set(kinds), networks[0] if teachers else None, teachers)
        # A round's folder is named by all that led to it, so that other runs find and share it.
        key = Key(_train, Material, rounds[: number + 1], start and graphs_in(start), data, run.tiny)
        folder = key.place(run.cache.folder / f"melody_net_{current.name}")
        if not (folder / DECODER.file).exists():
            last = networks[-1] if networks else None
            _train(replace(run, work=folder), material, pools(), current, last, SEED + number)
        print(f"The round {current.name} has its unquantised graphs in {folder}", flush=True)
        networks.append(folder)
    mixer, rng = Mixer(material.labelled, SEED), np.random.default_rng(SEED)
    spectra = [_spectra(mixer.example(rng).samples, rng) for _ in range(calibration)]
    quantise_network(networks[-1], run.output, spectra)


def _train(
    run: Run[Any], material: Material, pools: Pools, current: Round, start: Path | None, seed: int
) -> None:
    torch.manual_seed(seed)
    network = MelodyNet(current.context_units)
    if start:
        import_network(network, start)
    trainer = run.trainer(network, "checkpoint", seed, rate_scale=current.rate_scale)
    validate = partial(scores_while_training, validation_clips(material), export_network)
    losses_of = partial(batch_losses, Mixer(pools, seed))
    trainer.run(losses_of, WEIGHTS, current.steps, validate=validate, every=_VALIDATION_STEPS)
    export_network(trainer.result, run.work)


def batch_losses(mixer: Mixer, network: nn.Module, rng: np.random.Generator) -> Tensor:
    examples = [mixer.example(rng) for _ in range(BATCH)]
    spectra = torch.from_numpy(np.stack([_spectra(example.samples, rng) for example in examples]))
    with mixed_precision():
        pitch, rest, cues = network(spectra.contiguous(memory_format=torch.channels_last))
    return losses(pitch.float(), rest.float(), cues.float(), [example.targets for example in examples])


def _spectra(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    power = (float(np.mean(samples**2)) + 1e-24) * 10 ** (rng.normal(0, 3) / 10)
    return log_spectra.spectra(Audio(samples, ANALYSIS_RATE), 0, np.full(FRAMES, power))
