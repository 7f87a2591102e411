"""The melody network: a harmonic stack, a small U-Net over time and pitch, and a context path over time."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from melodysuite.salience.network_layout import (
    COARSE_UNITS,
    CUES,
    HEADS,
    LOWEST_PITCH_MIDI,
    MIDDLE_UNITS,
    PITCH_BINS,
)
from melodysuite.spectrum.log_spectra import BINS_PER_OCTAVE, CHANNELS, LOWEST_MIDI, SPECTRUM_BINS

_PARTIALS, _STACK, _SKIP, _FINE, _REST, _NEIGHBOURS = 8, 32, 16, 24, 48, 8
CONTEXT_UNITS = 96
_MIDDLE, _COARSE = MIDDLE_UNITS, COARSE_UNITS
# The network sees these multiples of a pitch, and the four octaves above each: so every harmonic up to the
# tenth, and places between them. On a logarithmic axis, the octaves are one dilated convolution.
_LOWEST_MULTIPLES, _OCTAVES = (1 / 2, 9 / 16, 5 / 8, 3 / 4, 7 / 8), 5
_TWO_OCTAVES = 2 * BINS_PER_OCTAVE // 4  # In coarse bins.


def _conv(inputs: int, outputs: int, *, stride: int = 1, dilation: tuple[int, int] = (1, 1)) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, 3, stride=stride, padding=dilation, dilation=dilation)


def _over_time(inputs: int, outputs: int, dilation: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))


def _strongest(maps: Tensor) -> Tensor:
    return functional.max_pool2d(maps, (1, int(maps.shape[3])))


def _doubled(maps: Tensor) -> Tensor:
    return functional.interpolate(maps, scale_factor=2.0)


def _as_rows(maps: Tensor, frames_per_row: int) -> Tensor:
    """Shape (batch, 1, rows, frames_per_row, bins * channels), as 8-bit convolutions hold their maps."""
    return maps.permute(0, 2, 3, 1).reshape(int(maps.shape[0]), 1, -1, frames_per_row, PITCH_BINS * _SKIP)


def _with_halved(rows: Tensor, halved: Tensor) -> Tensor:
    """The rectified sum of two maps. A cell of `halved` has the channels of two bins, for two frames.

    That makes it a plain sum of rows, which is far quicker in 8 bits than resizing.
    """
    total = (rows + _as_rows(halved, 1)).relu_()
    return total.reshape(int(rows.shape[0]), -1, PITCH_BINS, _SKIP).permute(0, 3, 1, 2)


def _bin_of(harmonic: float) -> int:
    """Where in the spectrum this harmonic of the lowest pitch lies."""
    return round(BINS_PER_OCTAVE * (math.log2(harmonic) + (LOWEST_PITCH_MIDI - LOWEST_MIDI) / 12))


class Encoder(nn.Module):
    """Spectra to maps at the full, a half and a quarter of their resolution."""

    def __init__(self) -> None:
        super().__init__()
        self.partials = _conv(CHANNELS, _PARTIALS)
        self.harmonics = nn.Conv2d(
            len(_LOWEST_MULTIPLES) * _PARTIALS, _STACK, (1, _OCTAVES), dilation=(1, BINS_PER_OCTAVE)
        )
        self.skip = nn.Conv2d(_STACK, _SKIP, 1)
        self.to_middle = _conv(_STACK, _MIDDLE, stride=2)
        self.register_height = nn.Parameter(torch.zeros(1, _MIDDLE, 1, PITCH_BINS // 2))
        self.middle = _conv(_MIDDLE, _MIDDLE)
        self.to_coarse = _conv(_MIDDLE, _COARSE, stride=2)
        for layer in (self.partials, self.to_middle, self.to_coarse):
            nn.init.kaiming_normal_(layer.weight)

    def forward(self, spectra: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        starts, width = [_bin_of(m) for m in _LOWEST_MULTIPLES], PITCH_BINS + (_OCTAVES - 1) * BINS_PER_OCTAVE
        partials = functional.pad(
            self.partials(spectra).relu_(), (-starts[0], starts[-1] + width - SPECTRUM_BINS)
        )
        shifted = [partials[..., start - starts[0] : start - starts[0] + width] for start in starts]
        stack = self.harmonics(torch.cat(shifted, dim=1)).relu_()
        middle = (self.to_middle(stack) + self.register_height).relu_()
        middle = (middle + self.middle(middle)).relu_()
        return _as_rows(self.skip(stack), 2), middle, self.to_coarse(middle).relu_()


class Context(nn.Module):
    """Weighs each line against the others, and against the seconds around. Only this part reaches far."""

    def __init__(self, units: int) -> None:
        super().__init__()
        # The second block compares each pitch with the octaves above and below it.
        steps = ((1, 1), (2, 6), (4, 1), (8, 2))
        self.coarse = nn.ModuleList(_conv(_COARSE, _COARSE, dilation=step) for step in steps)
        self.rivals = nn.Conv2d(_COARSE, _COARSE, 1)
        self.to_neighbours = nn.Conv2d(_COARSE, _NEIGHBOURS, 1)
        self.from_neighbours = nn.Conv2d(2 * _NEIGHBOURS, _COARSE, 1)
        self.gather = nn.Conv2d(2 * _COARSE, units, 1)
        self.context = nn.ModuleList(_over_time(units, units, step) for step in (1, 3, 9, 14))
        self.spread = nn.Conv2d(units, _COARSE, 1)
        self.from_coarse = nn.Conv2d(_COARSE, _MIDDLE, 1)
        self.rest_context = nn.Conv2d(units, _REST, 1)

    def forward(self, coarse: Tensor) -> tuple[Tensor, Tensor]:
        coarse = (coarse + self.coarse[0](coarse)).relu_()
        early = _strongest(coarse)
        coarse = (coarse + self.coarse[1](coarse) + self.rivals(early) + self._neighbours(coarse)).relu_()
        context = self.gather(torch.cat([early, _strongest(coarse)], dim=1))
        for layer in self.context:
            context = context + layer(context.relu())
        context = context.relu()
        coarse = (coarse + self.spread(context)).relu_()
        for layer in self.coarse[2:]:
            coarse = (coarse + layer(coarse)).relu_()
        return self.from_coarse(coarse), self.rest_context(context)

    def _neighbours(self, coarse: Tensor) -> Tensor:
        """The strongest of what lies below each pitch, and above it: a tune is on top, a bass below."""
        padded = functional.pad(self.to_neighbours(coarse), (_TWO_OCTAVES, _TWO_OCTAVES))
        windows, bins = functional.max_pool2d(padded, (1, _TWO_OCTAVES), stride=1), PITCH_BINS // 4
        return self.from_neighbours(torch.cat([windows[..., :bins], windows[..., -bins:]], dim=1))


class Decoder(nn.Module):
    """Logits of each head's pitches and of note starts, (batch, heads + 1, frames, PITCH_BINS); of each
    head's rest and of singing, (batch, heads + 1, frames, 1); and of the cues, (batch, cues, frames, 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.middle_up = _conv(_MIDDLE, _MIDDLE)
        self.from_middle = nn.Conv2d(_MIDDLE, 2 * _SKIP, 1)
        self.fine = _conv(_SKIP, _FINE)
        self.pitch = nn.Conv2d(_FINE, len(HEADS) + 1, 1)
        self.source = nn.Conv2d(_MIDDLE, len(HEADS) + 1, 1)
        self.rest_detail = _over_time(_FINE, _REST)
        self.rest = _over_time(_REST, len(HEADS) + 1)
        self.cue_detail = _over_time(_FINE, _REST)
        self.cue_middle = _over_time(_MIDDLE, _REST)
        self.cue_context = nn.Conv2d(_REST, _REST, 1)
        self.cues = _over_time(_REST, len(CUES))
        nn.init.kaiming_normal_(self.fine.weight)
        # A new output must not pull a trained network about before it has learned anything itself.
        nn.init.zeros_(self.cues.weight)

    def forward(self, skip: Tensor, middle: Tensor, coarse: Tensor, context: Tensor) -> tuple[Tensor, ...]:
        middle = (middle + _doubled(coarse)).relu_()
        brisk = functional.interpolate(self.cue_middle(_strongest(middle)), scale_factor=(2.0, 1.0))
        middle = (middle + self.middle_up(middle)).relu_()
        fine = self.fine(_with_halved(skip, self.from_middle(middle))).relu_()
        slow, detail = functional.interpolate(context, scale_factor=(4.0, 1.0)), _strongest(fine)
        rest = self.rest((slow + self.rest_detail(detail)).relu_())
        cues = self.cues((self.cue_context(slow) + brisk + self.cue_detail(detail)).relu_())
        return self.pitch(fine) + _doubled(self.source(middle)), rest, cues


class MelodyNet(nn.Module):
    """Takes spectra of shape (batch, CHANNELS, frames, SPECTRUM_BINS), with a multiple of 4 frames."""

    def __init__(self, context_units: int = CONTEXT_UNITS) -> None:
        super().__init__()
        self.encoder, self.context, self.decoder = Encoder(), Context(context_units), Decoder()

    def forward(self, spectra: Tensor) -> tuple[Tensor, ...]:
        skip, middle, coarse = self.encoder(spectra)
        return self.decoder(skip, middle, *self.context(coarse))
