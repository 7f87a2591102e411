"""Train the note network: python -m training.models.note_network DATA [--cache DIR]. Run it again to resume.

A first network learns known notes as `melodia` hears them, and labels the voices of karaoke mixes. The
shipped one goes on from it, with those mixes too, and mostly as the melody network hears them.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import torch

from melodysuite.apps.transcription.notes.evidence import GRAPH, INPUT, OUTPUT, REACH_FRAMES
from melodysuite.apps.transcription.notes.features import COLUMNS
from melodysuite.learning.model_files import FITTED_ON, network_identity
from melodysuite.models import shipped
from training.engine.analysis_cache import MELODY_EDITION, data_and_cache
from training.engine.export import export_graph
from training.engine.trainer import Trainer
from training.models.note_network.examples import Example, Material
from training.models.note_network.network import WEIGHTS, NoteNet, Pool, batch_losses

_TEACHER_STEPS, _STEPS = 1000, 3500
_SEED = 0


def _trained(
    network: torch.nn.Module, examples: Mapping[str, list[Example]], steps: int, checkpoint: Path
) -> torch.nn.Module:
    trainer = Trainer(network, checkpoint, _SEED, weight_decay=0.1)
    pools = {kind: Pool(own) for kind, own in examples.items()}
    trainer.run(partial(batch_losses, pools), WEIGHTS, steps)
    return trainer.result.requires_grad_()


def _export(network: torch.nn.Module, graph: Path) -> None:
    example = torch.zeros(1, 1, 4 * REACH_FRAMES, COLUMNS)
    export_graph(network, graph, {INPUT: example}, [OUTPUT], {FITTED_ON: network_identity()})


def main() -> None:
    options = data_and_cache(__doc__).parse_args()
    work = options.cache / "note-network"
    torch.manual_seed(_SEED)
    examples = Material(options.data, work / "melodia", "melodia").known_notes()
    teacher = _trained(NoteNet(), examples, _TEACHER_STEPS, work / "teacher.pt")
    _export(teacher, work / "teacher.onnx")

    material = Material(options.data, work / MELODY_EDITION, "learned")
    for kind, own in (material.known_notes() | material.lyrics(work / "teacher.onnx")).items():
        examples[kind] = examples.get(kind, []) + own
    _export(_trained(teacher, examples, _STEPS, work / f"{MELODY_EDITION}.pt"), shipped(GRAPH))
