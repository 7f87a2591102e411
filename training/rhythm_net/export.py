"""The network as the ONNX graph that the product runs."""

import warnings
from pathlib import Path

import torch

from melodysuite.formats.outputs import atomic_output
from melodysuite.rhythm.network_layout import INPUTS, OUTPUTS
from melodysuite.spectrum.condensed import BANDS, FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import SPECTRUM_BINS


def export_network(network: torch.nn.Module, graph: Path) -> None:
    inputs = torch.zeros(1, 1, 64 * FRAMES_PER_ROW, BANDS), torch.zeros(1, 1, 64, SPECTRUM_BINS)
    with atomic_output(graph) as scratch, warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network.eval(),
            inputs,
            str(scratch),
            dynamo=False,
            opset_version=17,
            input_names=INPUTS,
            output_names=OUTPUTS,
            dynamic_axes={name: {2: f"{name}_rows"} for name in (*INPUTS, *OUTPUTS)},
        )
