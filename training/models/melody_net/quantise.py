"""The graphs in 8-bit arithmetic, which takes about half the time."""

import logging
from pathlib import Path

import numpy as np
import onnx
from onnx.numpy_helper import from_array, to_array

from melodysuite.formats.outputs import atomic_output
from melodysuite.models import onnx_session
from melodysuite.salience.network_layout import DECODER, ENCODER, STAGES

# With only four channels to sum, the first layer is quicker as it is.
_LEFT_IN_FLOAT = {"encoder": ["/partials/Conv", "/Relu"]}
_QUANTISED = "_quantized"
_LARGEST_MAP = "skip"


class _Feeds:
    """The inputs of one graph, as onnxruntime's calibration reads them."""

    def __init__(self, feeds: list[dict[str, np.ndarray]]) -> None:
        self._feeds = iter(feeds)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self._feeds, None)


def quantise_network(source: Path, target: Path, spectra: list[np.ndarray]) -> None:
    """Each map gets the whole range that it takes on these `spectra`: clipping its peaks costs accuracy."""
    sessions = [onnx_session(source / stage.file) for stage in STAGES]  # This turns telemetry off first.
    from onnxruntime.quantization import QuantType, quantize_static

    logging.getLogger().setLevel(logging.ERROR)
    examples = [{"spectra": example[None]} for example in spectra]
    for stage, session in zip(STAGES, sessions, strict=True):
        feeds = [{name: example[name] for name in stage.inputs} for example in examples]
        with atomic_output(target / stage.file) as scratch:
            quantize_static(
                source / stage.file,
                scratch,
                _Feeds(feeds),
                per_channel=True,
                # Weights of seven bits cannot overflow the sums of processors that lack VNNI.
                reduce_range=True,
                activation_type=QuantType.QUInt8,
                weight_type=QuantType.QInt8,
                nodes_to_exclude=_LEFT_IN_FLOAT.get(stage.name, []),
            )
        for example, feed in zip(examples, feeds, strict=True):
            example |= dict(zip(stage.outputs, session.run(list(stage.outputs), feed), strict=True))
    _pass_as_bytes(_LARGEST_MAP, target / ENCODER.file, target / DECODER.file)


def _pass_as_bytes(name: str, giver: Path, taker: Path) -> None:
    """Moves a map's conversion to real numbers into the graph that takes it, so that it waits as bytes."""
    giving, taking = (onnx.load(path) for path in (giver, taker))
    (conversion,) = (node for node in giving.graph.node if name in node.output)
    giving.graph.node.remove(conversion)
    for node in giving.graph.node:
        node.output[:] = [name if given == conversion.input[0] else given for given in node.output]
    for node in taking.graph.node:
        node.input[:] = [f"{name}_real" if taken == name else taken for taken in node.input]
    stored = {tensor.name: to_array(tensor) for tensor in giving.graph.initializer}
    scaling = [from_array(stored[part], f"{name}_given_{i}") for i, part in enumerate(conversion.input[1:])]
    taking.graph.initializer.extend(scaling)
    sources = [name, *(tensor.name for tensor in scaling)]
    taking.graph.node.insert(0, onnx.helper.make_node("DequantizeLinear", sources, [f"{name}_real"]))
    for model, ports, path in ((giving, giving.graph.output, giver), (taking, taking.graph.input, taker)):
        next(port for port in ports if port.name == name).type.tensor_type.elem_type = onnx.TensorProto.UINT8
        with atomic_output(path) as scratch:
            onnx.save(model, scratch, format="protobuf")


def weights_of(graph: Path) -> dict[str, np.ndarray]:
    """By name, as real numbers, whether or not the graph is quantised."""
    stored = {tensor.name: to_array(tensor) for tensor in onnx.load(graph).graph.initializer}
    weights = dict(stored)
    for name, values in stored.items():
        if name.endswith(_QUANTISED):
            plain = name.removesuffix(_QUANTISED)
            scale, zero = (
                stored.get(name + part, stored.get(plain + part)) for part in ("_scale", "_zero_point")
            )
            assert scale is not None and zero is not None
            by_channel = (-1, *[1] * (values.ndim - 1))
            steps = values.astype(np.float32) - zero.reshape(by_channel)
            weights[plain] = (steps * scale.reshape(by_channel)).astype(np.float32)
    return weights
