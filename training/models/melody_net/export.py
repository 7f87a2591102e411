"""The network as the ONNX graphs that the `learned` method runs, and back."""

from pathlib import Path

import torch

from melodysuite.salience.network_layout import STAGES
from melodysuite.spectrum.log_spectra import CHANNELS, SPECTRUM_BINS
from training.engine.export import export_graph
from training.models.melody_net.network import MelodyNet
from training.models.melody_net.quantise import weights_of


def export_network(network: torch.nn.Module, folder: Path) -> None:
    maps = {"spectra": torch.zeros(1, CHANNELS, 64, SPECTRUM_BINS)}
    for stage in STAGES:
        module, inputs = getattr(network, stage.name), {name: maps[name] for name in stage.inputs}
        export_graph(module, folder / stage.file, inputs, list(stage.outputs))
        with torch.no_grad():
            maps |= dict(zip(stage.outputs, module(*inputs.values()), strict=True))


def import_network(network: MelodyNet, folder: Path) -> None:
    """The graphs keep the names of their weights, so training can go on from them.

    `network` may have more layers or units than the graphs. It then starts by giving the same answers.
    """
    for stage in STAGES:
        stored = weights_of(folder / stage.file)
        for name, weights in getattr(network, stage.name).state_dict().items():
            if name in stored:
                known = torch.tensor(stored[name])
                weights[: len(known)] = 0  # The old units do not listen to the new ones yet.
                weights[tuple(slice(size) for size in known.shape)] = known
