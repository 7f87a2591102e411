"""Builds an ONNX graph from a transformer's weights, so that running it needs no PyTorch."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

INPUT = "input"
_OPSET, _IR_VERSION = 17, 8
# Seven bits, because processors without VNNI overflow on the sums of eight-bit weights.
_LARGEST_WEIGHT = 63


class Graph:
    """Each method adds a layer and returns the name of its result. Sequences have shape (frames, units).

    `weight` gives an array by its name in the model's file, and raises `KeyError` if there is none.
    """

    def __init__(self, weight: Callable[[str], np.ndarray]) -> None:
        self.weight = weight
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def node(self, operator: str, *inputs: str | np.ndarray, **attributes: Any) -> str:
        name = f"node{len(self._nodes)}"
        names = [item if isinstance(item, str) else self._constant(item) for item in inputs]
        self._nodes.append(helper.make_node(operator, names, [name], **attributes))
        return name

    def linear(self, source: str, layer: str) -> str:
        """In integers, which is some three times as fast and changes little."""
        matrix = self.weight(f"{layer}.weight").T
        steps = np.maximum(np.abs(matrix).max(axis=0), 1e-8) / _LARGEST_WEIGHT
        values, step, zero = (f"node{len(self._nodes)}{part}" for part in ("values", "step", "zero"))
        self._nodes.append(helper.make_node("DynamicQuantizeLinear", [source], [values, step, zero]))
        product = self.node("MatMulInteger", values, np.rint(matrix / steps).astype(np.int8), zero)
        scaled = self.node("Cast", product, to=TensorProto.FLOAT)
        result = self.node("Mul", scaled, self.node("Mul", step, steps.astype(np.float32)))
        return self.node("Add", result, *bias) if (bias := self._bias(layer)) else result

    def convolution(self, source: str, layer: str, kernel: np.ndarray | None = None, **shape: Any) -> str:
        """Takes and gives shape (1, channels, frames)."""
        kernel = self.weight(f"{layer}.weight") if kernel is None else kernel
        return self.node("Conv", source, kernel, *self._bias(layer), **shape)

    def as_rows(self, channels: str) -> str:
        return self.node("Transpose", self.node("Squeeze", channels, np.array([0])))

    def as_channels(self, rows: str) -> str:
        return self.node("Unsqueeze", self.node("Transpose", rows), np.array([0]))

    def norm(self, source: str, layer: str, operator: str = "LayerNormalization") -> str:
        return self.node(operator, source, self.weight(f"{layer}.weight"), self.weight(f"{layer}.bias"))

    def gelu(self, source: str) -> str:
        """Written in the form that onnxruntime recognises and fuses."""
        root_of_two, one, half = (np.array(value, np.float32) for value in (np.sqrt(2), 1, 0.5))
        gate = self.node("Add", self.node("Erf", self.node("Div", source, root_of_two)), one)
        return self.node("Mul", self.node("Mul", source, gate), half)

    def attention(self, source: str, layer: str, heads: int) -> str:
        def by_head(projection: str, order: Sequence[int]) -> str:
            split = self.node(
                "Reshape", self.linear(source, f"{layer}.{projection}"), np.array([0, heads, -1])
            )
            return self.node("Transpose", split, perm=order)

        scale = np.array((len(self.weight(f"{layer}.q_proj.weight")) / heads) ** -0.5, np.float32)
        queries = self.node("Mul", by_head("q_proj", (1, 0, 2)), scale)
        shares = self.node("Softmax", self.node("MatMul", queries, by_head("k_proj", (1, 2, 0))))
        mixed = self.node(
            "Transpose", self.node("MatMul", shares, by_head("v_proj", (1, 0, 2))), perm=(1, 0, 2)
        )
        return self.linear(self.node("Reshape", mixed, np.array([0, -1])), f"{layer}.out_proj")

    def serialised(self, outputs: Mapping[str, str]) -> bytes:
        """`outputs` has the result to give under each name."""
        named = [helper.make_node("Identity", [result], [name]) for name, result in outputs.items()]
        source, *results = (
            helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in (INPUT, *outputs)
        )
        graph = helper.make_graph([*self._nodes, *named], "speech", [source], results, self._constants)
        opsets = [helper.make_opsetid("", _OPSET)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION).SerializeToString()

    def _constant(self, values: np.ndarray) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(values, name))
        return name

    def _bias(self, layer: str) -> list[np.ndarray]:
        try:
            return [self.weight(f"{layer}.bias")]
        except KeyError:
            return []
