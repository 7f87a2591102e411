"""The rhythm network: convolutions over time for the pulse, and over time and pitch class for harmony."""

from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from melodysuite.rhythm.network_layout import MODES, PERIODS, QUALITIES, TEXTURE_UNITS
from melodysuite.spectrum.condensed import BANDS, FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import BINS_PER_OCTAVE, LOWEST_MIDI, SPECTRUM_BINS

_FAST, _SLOW, _NOTES, _CLASSES = 48, TEXTURE_UNITS, 16, 32
_OCTAVES = SPECTRUM_BINS // BINS_PER_OCTAVE
_DROPOUT = 0.1


class OverTime(nn.Module):
    """A residual step that looks `2 * dilation` frames to each side."""

    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.wide = nn.Conv2d(channels, channels, (5, 1), padding=(2 * dilation, 0), dilation=(dilation, 1))
        self.mix = nn.Conv2d(channels, channels, 1)

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.mix(functional.dropout2d(self.wide(maps).relu(), _DROPOUT, self.training))


class OverIntervals(nn.Module):
    """A residual step that relates each pitch class to all others, alike in every key."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.intervals = nn.Conv2d(_CLASSES, _CLASSES, (1, 12))
        self.time = nn.Conv2d(_CLASSES, _CLASSES, (5, 1), padding=(2 * dilation, 0), dilation=(dilation, 1))

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.time(self.intervals(torch.cat([maps, maps[..., :-1]], dim=3)).relu())


def _over_time(channels: int, *dilations: int) -> nn.Sequential:
    return nn.Sequential(*(OverTime(channels, dilation) for dilation in dilations))


def _in_any_key(classes: Tensor) -> Tensor:
    return functional.max_pool2d(classes, (1, 12))


def _change(maps: Tensor, lag: int) -> Tensor:
    return functional.pad(maps[:, :, lag:] - maps[:, :, :-lag], (0, 0, lag, 0))


class RhythmNet(nn.Module):
    """Takes shapes (batch, 1, 4 * rows, BANDS) and (batch, 1, rows, SPECTRUM_BINS), and gives logits."""

    def __init__(self) -> None:
        super().__init__()
        self.onsets = nn.Sequential(
            nn.Conv2d(2, 16, 3, stride=(1, 2), padding=1),
            nn.ReLU(),
            nn.Conv2d(16, 24, 3, stride=(1, 2), padding=1),
            nn.ReLU(),
            nn.Conv2d(24, _FAST, (1, BANDS // 4)),
            _over_time(_FAST, 1, 3),
        )
        self.notes = nn.Sequential(
            nn.Conv2d(2, _NOTES, (3, 5), stride=(1, 2), padding=(1, 2)),
            nn.ReLU(),
            nn.Conv2d(_NOTES, _NOTES, 3, padding=1),
            nn.ReLU(),
        )
        self.classes = nn.Sequential(
            nn.Conv2d(_NOTES * _OCTAVES, _CLASSES, 1), OverIntervals(1), OverIntervals(3)
        )
        self.to_slow = nn.Conv2d(_FAST, _SLOW, (FRAMES_PER_ROW, 1), stride=(FRAMES_PER_ROW, 1))
        self.from_harmony = nn.Conv2d(2 * _CLASSES, _SLOW, 1)
        self.slow = _over_time(_SLOW, 1, 2, 4, 7, 12, 20, 32, 3)
        self.to_fast = nn.Conv2d(_SLOW, _FAST * FRAMES_PER_ROW, 1)
        self.pulse = nn.Sequential(_over_time(_FAST, 1, 5, 12), nn.ReLU(), nn.Conv2d(_FAST, 2, 1))
        self.period = nn.Conv2d(_SLOW, len(PERIODS), 1)
        self.to_harmony = nn.Conv2d(_SLOW, _CLASSES, 1)
        self.harmony = nn.Sequential(OverIntervals(8), OverIntervals(2))
        self.chords = nn.Conv2d(_CLASSES, len(QUALITIES), 1)
        self.no_chord = nn.Conv2d(_CLASSES, 1, 1)
        self.key_context = nn.Sequential(OverIntervals(6), OverIntervals(1))
        self.keys = nn.Conv2d(_CLASSES, len(MODES), 1)

    def forward(self, bands: Tensor, pitches: Tensor) -> tuple[Tensor, ...]:
        fast = self.onsets(_stacked(bands, 4 * _change(bands, 1)))
        prominence = pitches - functional.avg_pool2d(pitches, (1, 13), 1, (0, 6), count_include_pad=False)
        notes = self.notes(_stacked(pitches, 3 * prominence))
        classes = self.classes(torch.cat(notes.split(12, dim=3), dim=1))

        changes = _change(classes, 2).abs().mean(dim=3, keepdim=True)
        together = self.to_slow(fast) + self.from_harmony(torch.cat([_in_any_key(classes), changes], 1))
        slow = self.slow(together).relu()
        by_frame = self.to_fast(slow).permute(0, 2, 3, 1).reshape(len(slow), -1, 1, _FAST).permute(0, 3, 1, 2)

        harmony = self.harmony(classes + self.to_harmony(slow)).relu()
        nearby = functional.avg_pool2d(harmony, (25, 1), 1, (12, 0), count_include_pad=False)
        return (
            self.pulse(fast + by_frame),
            self.period(slow),
            _from_c(self.chords(harmony)),
            self.no_chord(_in_any_key(harmony)),
            _from_c(self.keys(self.key_context(nearby).relu())),
            cast(OverTime, self.slow[0]).wide(together).relu(),
        )


def _stacked(*maps: Tensor) -> Tensor:
    return torch.cat(maps, dim=1).contiguous(memory_format=torch.channels_last)


def _from_c(classes: Tensor) -> Tensor:
    return classes.roll(LOWEST_MIDI % 12, dims=3)
