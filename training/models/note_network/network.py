"""The note network, and its losses on one batch of varied examples."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from melodysuite.apps.transcription.notes.evidence import REACH_FRAMES, Evidence
from melodysuite.apps.transcription.notes.features import (
    COLUMNS,
    CONFIDENCE_COLUMN,
    LEAD_ONSET_COLUMNS,
    LEVEL_COLUMNS,
    PITCH_COLUMNS,
    VOICED_COLUMN,
)
from training.engine.trainer import mixed_precision
from training.models.note_network.examples import SHARES, Example

WEIGHTS = dict(zip(Evidence._fields, (3.0, 2.0, 0.6, 0.3), strict=True))
_CHANNELS = 64
_DILATIONS = (1, 2, 4, 8, 16, 1, 3)
_USUAL_LOGITS = torch.tensor([-2.5, -2.5, 0.5, 0.5])
_BATCH, _FRAMES = 14, 400
_SPEEDS = (0.85, 1, 1, 1, 1.2)
_NO_SOUND_CHANCE, _NO_CONFIDENCE_CHANCE, _NO_LEAD_ONSETS_CHANCE = 0.08, 0.2, 0.2


class NoteNet(nn.Module):
    """From shape (batch, 1, frames, COLUMNS) to logits of shape (batch, 1, frames - 2 * REACH_FRAMES, 4).

    Inside, time is the last axis of 2-D convolutions with channels last, which train fastest.
    """

    def __init__(self) -> None:
        super().__init__()
        assert 1 + sum(_DILATIONS) == REACH_FRAMES
        self.entry = nn.Conv2d(COLUMNS, _CHANNELS, (1, 3))
        self.layers = nn.ModuleList(
            nn.Conv2d(_CHANNELS, _CHANNELS, (1, 3), dilation=(1, dilation)) for dilation in _DILATIONS
        )
        self.exit = nn.Conv2d(_CHANNELS, len(Evidence._fields), 1)

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.entry(features.permute(0, 3, 1, 2)).relu()
        for layer, dilation in zip(self.layers, _DILATIONS, strict=True):
            hidden = hidden[..., dilation:-dilation] + layer(hidden).relu()
        return self.exit(hidden).permute(0, 2, 3, 1) + _USUAL_LOGITS


class Pool:
    """Examples of one kind, end to end."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._features = np.concatenate([example.features for example in examples])
        self._targets = np.concatenate([example.targets for example in examples])

    def crop(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Features and targets. Some are a little faster or slower than life."""
        rows = (np.arange(_FRAMES) * random.choice(_SPEEDS)).astype(int)
        rows += random.integers(len(self._features) - rows[-1])
        return self._features[rows], self._targets[rows[REACH_FRAMES:-REACH_FRAMES]]


def batch_losses(pools: Mapping[str, Pool], network: nn.Module, random: np.random.Generator) -> Tensor:
    shares = np.array([SHARES[kind] for kind in pools])
    crops = [pools[kind].crop(random) for kind in random.choice(list(pools), _BATCH, p=shares / shares.sum())]
    features, wanted = (torch.from_numpy(np.stack(part)).float() for part in zip(*crops, strict=True))
    _vary(features.numpy(), random)
    with mixed_precision():
        logits = network(features[:, None])
    losses = nn.functional.binary_cross_entropy_with_logits(logits[:, 0].float(), wanted, reduction="none")
    return losses.mean(dim=(0, 1))


def _vary(features: np.ndarray, random: np.random.Generator) -> None:
    """So that the network leans on no one method's outputs, nor on a timbre, and works without sound."""
    colour = random.normal(0, 0.1, (_BATCH, 1, COLUMNS)) + random.normal(0, 0.08, (_BATCH, 1, 1))
    features[:, :, LEVEL_COLUMNS] += colour[:, :, LEVEL_COLUMNS].astype(np.float32)
    features[:, :, CONFIDENCE_COLUMN] **= random.uniform(0.5, 2, (_BATCH, 1)).astype(np.float32)
    no_sound = random.random(_BATCH) < _NO_SOUND_CHANCE
    no_confidence = no_sound | (random.random(_BATCH) < _NO_CONFIDENCE_CHANCE)
    features[no_confidence, :, CONFIDENCE_COLUMN] = features[no_confidence, :, VOICED_COLUMN]
    features[no_sound, :, PITCH_COLUMNS:] = 0
    features[random.random(_BATCH) < _NO_LEAD_ONSETS_CHANCE, :, LEAD_ONSET_COLUMNS] = 0
