"""How far the network's answers are from the targets."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from melodysuite.salience.network_layout import CUES, HEADS, LOWEST_PITCH_MIDI, PITCH_BINS
from melodysuite.spectrum.log_spectra import BINS_PER_OCTAVE
from melodysuite.units import hz_to_midi
from training.models.melody_net.targets import Targets

WEIGHTS = dict(
    zip((*HEADS, "onset", "singing", *CUES), (1.0, 1.0, 0.4, 0.5, 2.5, 1.0, 2.0, 0.3, 0.15), strict=True)
)
_TARGET_WIDTH_BINS = 0.6
_LINES_WITH_ONSETS = [HEADS.index("auto"), HEADS.index("bass")]


def losses(pitch: Tensor, rest: Tensor, cues: Tensor, targets: list[Targets]) -> Tensor:
    """One value for each of `WEIGHTS`."""
    hz, onsets, singing, wanted_cues = (np.stack(values) for values in zip(*targets, strict=True))
    position = np.nan_to_num((hz_to_midi(hz) - LOWEST_PITCH_MIDI) * BINS_PER_OCTAVE / 12, nan=-9)
    in_range = (position > -0.5) & (position < PITCH_BINS - 0.5)
    bins = np.clip(np.rint(position)[..., None] + np.arange(-2, 3), 0, PITCH_BINS - 1)
    bell = np.exp(-0.5 * ((bins - position[..., None]) / _TARGET_WIDTH_BINS) ** 2) * in_range[..., None]
    bell /= bell.sum(axis=-1, keepdims=True) + 1e-9
    near = torch.from_numpy(bins).long()

    # Cross-entropy against a narrow bell around the true pitch, or against "no melody".
    pitch = pitch.contiguous()
    log_probabilities = torch.cat([pitch[:, :-1], rest[:, :-1]], dim=3).log_softmax(-1)
    voiced = (log_probabilities.gather(-1, near) * torch.from_numpy(bell).float()).sum(-1)
    by_head = -(voiced + log_probabilities[..., -1] * torch.from_numpy(hz == 0)).mean(dim=(0, 2))

    # A note start is asked for only along the line that it belongs to.
    along_lines = pitch[:, -1:].expand(-1, 2, -1, -1).gather(-1, near[:, _LINES_WITH_ONSETS, :, 1:4])
    wanted = np.where(in_range[:, _LINES_WITH_ONSETS], onsets, np.nan)[..., None].repeat(3, axis=-1)
    others = [_binary(along_lines, wanted), _binary(rest[:, -1, :, 0], singing)]
    others += [_binary(cues[:, cue, :, 0], wanted_cues[:, cue]) for cue in range(len(CUES))]
    return torch.cat([by_head, torch.stack(others)])


def _binary(logits: Tensor, wanted: np.ndarray) -> Tensor:
    known, filled = torch.from_numpy(np.isfinite(wanted)), torch.from_numpy(np.nan_to_num(wanted)).float()
    return functional.binary_cross_entropy_with_logits(logits, filled, weight=known.float())
