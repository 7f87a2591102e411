"""One batch of varied clips, and the network's losses on it."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from melodysuite.rhythm.network_layout import INPUTS, OUTPUTS, PERIODS
from melodysuite.spectrum.condensed import BANDS, FRAMES_PER_ROW
from melodysuite.spectrum.log_spectra import SPECTRUM_BINS
from training.engine.export import export_graph
from training.engine.trainer import mixed_precision
from training.models.rhythm_net.labels import UNKNOWN, Clip
from training.models.rhythm_net.variation import Example, varied

BATCH = 8
WEIGHTS = {"beat": 5.0, "downbeat": 10.0, "period": 0.1, "chord": 0.5, "key": 0.3}
SHARES = {"labelled": 17, "taught": 37, "rwc": 27, "folk bands": 12, "pop909": 5, "noise": 2}
_RENDERED = ("rwc", "folk bands", "pop909")
_PERIOD_SPREAD = 0.8  # Classes.


def batch_losses(pools: dict[str, list[Clip]], network: nn.Module, rng: np.random.Generator) -> Tensor:
    def any_of(pool: str) -> Clip:
        return pools[pool][rng.integers(len(pools[pool]))]

    names = rng.choice(list(SHARES), BATCH, p=np.array(list(SHARES.values())) / sum(SHARES.values()))
    examples = [varied(rng, any_of(name), any_of("voices"), rendered=name in _RENDERED) for name in names]
    wanted = dict(
        zip(
            Example._fields, (torch.from_numpy(np.stack(f)) for f in zip(*examples, strict=True)), strict=True
        )
    )
    with mixed_precision():
        outputs = network(wanted["bands"], wanted["pitches"])
    pulse, period, chords, no_chord, keys, _ = (output.float() for output in outputs)

    known = wanted["pulse"].isfinite().float()
    by_frame = functional.binary_cross_entropy_with_logits(
        pulse[..., 0], wanted["pulse"].nan_to_num(), weight=known, reduction="none"
    )
    away = (torch.arange(len(PERIODS))[:, None] - wanted["period"][:, None]) / _PERIOD_SPREAD
    bell = (-0.5 * away**2).softmax(dim=1).nan_to_num()
    classes = torch.cat([chords.transpose(2, 3).flatten(1, 2), no_chord[..., 0]], dim=1)
    key = keys.mean(dim=2).flatten(1).log_softmax(dim=1)
    return torch.stack(
        [
            *by_frame.mean(dim=(0, 2)),
            -(bell * period[..., 0].log_softmax(dim=1)).sum(dim=1).mean(),
            functional.cross_entropy(
                classes, wanted["chords"], ignore_index=UNKNOWN, reduction="none"
            ).mean(),
            -(wanted["key"].flatten(1) * key).sum(dim=1).mean(),
        ]
    )


def exported(network: nn.Module, graph: Path) -> Path:
    examples = torch.zeros(1, 1, 64 * FRAMES_PER_ROW, BANDS), torch.zeros(1, 1, 64, SPECTRUM_BINS)
    export_graph(network, graph, dict(zip(INPUTS, examples, strict=True)), OUTPUTS)
    return graph
