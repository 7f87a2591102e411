"""The network as the two ONNX graphs that the `learned` method runs."""

import warnings
from pathlib import Path

import torch
from torch import Tensor, nn

from melodysuite.formats.outputs import atomic_output
from melodysuite.salience.network import DECODER_FILE, ENCODER_FILE, MAPS
from melodysuite.spectrum.log_spectra import CHANNELS, SPECTRUM_BINS
from training.melody_net.network import MelodyNet


class _Half(nn.Module):
    def __init__(self, network: MelodyNet, method: str) -> None:
        super().__init__()
        self.network, self.method = network, method

    def forward(self, *inputs: Tensor) -> Tensor:
        return getattr(self.network, self.method)(*inputs)


def export_network(network: MelodyNet, folder: Path) -> None:
    spectra = torch.zeros(1, CHANNELS, 64, SPECTRUM_BINS)
    with torch.no_grad():
        maps = dict(zip(MAPS, network.encode(spectra), strict=True))
    _export(_Half(network, "encode"), {"spectra": spectra}, list(MAPS), folder / ENCODER_FILE)
    _export(_Half(network, "decode"), maps | {"rows": torch.arange(16)}, ["logits"], folder / DECODER_FILE)


def _export(half: _Half, inputs: dict[str, Tensor], outputs: list[str], path: Path) -> None:
    over_time = {name: {0 if name == "rows" else 2: f"{name}_frames"} for name in [*inputs, *outputs]}
    with atomic_output(path) as scratch, warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            half.eval(),
            tuple(inputs.values()),
            str(scratch),
            dynamo=False,
            opset_version=17,
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=over_time,
        )
