"""Training a note network, which is scored as it goes."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from torch import nn

from melodysuite.apps.transcription.notes.evidence import GRAPH, INPUT, OUTPUT, REACH_FRAMES
from melodysuite.apps.transcription.notes.features import COLUMNS
from training.engine.export import export_graph
from training.engine.trainer import Trainer
from training.models.note_network.examples import Example
from training.models.note_network.network import WEIGHTS, Pool, batch_losses
from training.models.note_network.validation import Clip, note_scores


def trained(
    trainer: Trainer, examples: Mapping[str, list[Example]], steps: int, clips: Mapping[str, Sequence[Clip]]
) -> nn.Module:
    def validate(network: nn.Module) -> dict[str, float]:
        with TemporaryDirectory() as folder:
            return note_scores(clips, exported(network, Path(folder, GRAPH)))

    pools = {kind: Pool(own) for kind, own in examples.items()}
    trainer.run(partial(batch_losses, pools), WEIGHTS, steps, validate=validate)
    return trainer.result.requires_grad_()


def exported(network: nn.Module, graph: Path) -> Path:
    export_graph(network, graph, {INPUT: torch.zeros(1, 1, 4 * REACH_FRAMES, COLUMNS)}, [OUTPUT])
    return graph
