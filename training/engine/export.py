"""A network as an ONNX graph."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import onnx
import torch

from melodysuite.formats.outputs import atomic_output


def export_graph(
    network: torch.nn.Module,
    graph: Path,
    inputs: Mapping[str, torch.Tensor],
    outputs: Sequence[str],
    metadata: Mapping[str, str] | None = None,
) -> None:
    """`inputs` are examples. The third axis of every input and output is time, and may have any length."""
    with atomic_output(graph) as scratch, warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network.eval(),
            tuple(inputs.values()),
            str(scratch),
            dynamo=False,
            opset_version=17,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={name: {2: f"{name}_rows"} for name in (*inputs, *outputs)},
        )
        if metadata:
            model = onnx.load(scratch, format="protobuf")
            onnx.helper.set_model_props(model, dict(metadata))
            onnx.save(model, scratch, format="protobuf")
