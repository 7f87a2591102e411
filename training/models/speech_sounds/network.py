"""A stack of convolutions over time."""

import torch
from torch import Tensor, nn

from melodysuite.apps.transcription.words.sound_model import COLUMNS, REACH_FRAMES
from melodysuite.apps.transcription.words.sounds import SOUNDS

_UNITS = 128
_DILATIONS = (1, 2, 4, 8, 4, 2, 1)
assert 1 + sum(_DILATIONS) <= REACH_FRAMES


class SoundNetwork(nn.Module):
    """From shape (batch, 1, frames, COLUMNS) to logits of shape (batch, 1, frames, SOUNDS)."""

    def __init__(self) -> None:
        super().__init__()
        self.first = _OverTime(COLUMNS, 1)
        self.layers = nn.ModuleList(_OverTime(_UNITS, dilation) for dilation in _DILATIONS)
        self.last = nn.Linear(_UNITS, len(SOUNDS))

    def forward(self, features: Tensor) -> Tensor:
        units = self.first(features)
        for layer in self.layers:
            units = units + layer(units.relu())
        return self.last(units.relu())


class _OverTime(nn.Conv2d):
    """A convolution of width 3, as one matrix product, which trains twice as fast on a processor."""

    def __init__(self, inputs: int, dilation: int) -> None:
        super().__init__(inputs, _UNITS, (3, 1), dilation=(dilation, 1))

    def forward(self, units: Tensor) -> Tensor:
        reach = self.dilation[0]
        padded = nn.functional.pad(units, (0, 0, reach, reach))
        around = torch.cat([padded[:, :, : -2 * reach], units, padded[:, :, 2 * reach :]], dim=-1)
        return nn.functional.linear(around, self.weight.permute(0, 2, 3, 1).flatten(1), self.bias)
