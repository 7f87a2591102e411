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
    """The graphs keep the names of their weights, so training can go on from them."""
    for stage in STAGES:
        weights, module = weights_of(folder / stage.file), getattr(network, stage.name)
        module.load_state_dict({name: torch.tensor(weights[name]) for name in module.state_dict()})
