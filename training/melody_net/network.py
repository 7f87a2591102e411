"""The salience network: a harmonic stack, a small U-Net over time and pitch, and a context path over time."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from melodysuite.spectrum.log_spectra import CHANNELS, HEADS, PITCH_BINS
from training.melody_net.harmonic_stack import HARMONICS, PARTIAL_CHANNELS, mix_harmonics

_STACK, _FINE, _MIDDLE, _COARSE, _CONTEXT = 32, 16, 32, 48, 96


def _conv(inputs: int, outputs: int, *, stride: int = 1, dilation: tuple[int, int] = (1, 1)) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, 3, stride=stride, padding=dilation, dilation=dilation)


def _over_time(inputs: int, outputs: int, dilation: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))


def _strongest(maps: Tensor) -> Tensor:
    return functional.max_pool2d(maps, (1, int(maps.shape[3])))


def _doubled(maps: Tensor) -> Tensor:
    return functional.interpolate(maps, scale_factor=2.0)


class MelodyNet(nn.Module):
    """Spectra (batch, CHANNELS, frames, SPECTRUM_BINS) to logits (batch, heads, frames, PITCH_BINS + 1).

    The last class is "no melody". The number of frames must be a multiple of 4.
    """

    def __init__(self) -> None:
        super().__init__()
        self.partials = _conv(CHANNELS, PARTIAL_CHANNELS)
        self.harmonics = nn.Conv2d(PARTIAL_CHANNELS * len(HARMONICS), _STACK, 1)
        self.skip = nn.Conv2d(_STACK, _FINE, 1)
        self.to_middle = _conv(_STACK, _MIDDLE, stride=2)
        self.register_height = nn.Parameter(torch.zeros(1, _MIDDLE, 1, PITCH_BINS // 2))
        self.middle = _conv(_MIDDLE, _MIDDLE)
        self.to_coarse = _conv(_MIDDLE, _COARSE, stride=2)
        # The second block compares each pitch with the octaves above and below it.
        self.coarse = nn.ModuleList(
            _conv(_COARSE, _COARSE, dilation=step) for step in ((1, 1), (2, 6), (4, 1))
        )
        self.rivals = nn.Conv2d(_COARSE, _COARSE, 1)
        self.gather = nn.Conv2d(2 * _COARSE, _CONTEXT, 1)
        self.context = nn.ModuleList(_over_time(_CONTEXT, _CONTEXT, step) for step in (1, 3, 9, 14))
        self.spread = nn.Conv2d(_CONTEXT, _COARSE, 1)
        self.from_coarse = nn.Conv2d(_COARSE, _MIDDLE, 1)
        self.middle_up = _conv(_MIDDLE, _MIDDLE)
        self.from_middle = nn.Conv2d(_MIDDLE, _FINE, 1)
        self.fine = _conv(_FINE, _FINE)
        self.pitch = nn.Conv2d(_FINE, len(HEADS), 1)
        self.rest_context = nn.Conv2d(_CONTEXT, 32, 1)
        self.rest_detail = _over_time(_FINE, 32)
        self.rest = _over_time(32, len(HEADS))
        for layer in (self.partials, self.harmonics, self.to_middle, self.to_coarse, self.fine):
            nn.init.kaiming_normal_(layer.weight)

    def forward(self, spectra: Tensor) -> Tensor:
        return self.decode(*self.encode(spectra))

    def encode(self, spectra: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Maps at three resolutions, and a summary over pitch at the coarsest."""
        stack = mix_harmonics(self.partials(spectra).relu_(), self.harmonics).relu_()
        middle = (self.to_middle(stack) + self.register_height).relu_()
        middle = (middle + self.middle(middle)).relu_()

        coarse = self.to_coarse(middle).relu_()
        coarse = (coarse + self.coarse[0](coarse)).relu_()
        early = _strongest(coarse)
        coarse = (coarse + self.coarse[1](coarse) + self.rivals(early)).relu_()
        return self.skip(stack), middle, coarse, self.gather(torch.cat([early, _strongest(coarse)], dim=1))

    def decode(
        self, skip: Tensor, middle: Tensor, coarse: Tensor, context: Tensor, rows: Tensor | None = None
    ) -> Tensor:
        """`context` may span more time than the maps; then `rows` are those that go with them."""
        for layer in self.context:
            context = context + layer(context.relu())
        context = (context if rows is None else context.index_select(2, rows)).relu()
        coarse = (coarse + self.spread(context)).relu_()
        coarse = (coarse + self.coarse[2](coarse)).relu_()

        middle = (middle + _doubled(self.from_coarse(coarse))).relu_()
        middle = (middle + self.middle_up(middle)).relu_()
        fine = self.fine((skip + _doubled(self.from_middle(middle))).relu_()).relu_()
        slow = functional.interpolate(self.rest_context(context), scale_factor=(4.0, 1.0))
        rest = self.rest((slow + self.rest_detail(_strongest(fine))).relu_())
        return torch.cat([self.pitch(fine), rest + math.log(PITCH_BINS)], dim=3)
