"""Trains the note network. It needs the `train` extra and FluidSynth.

A first network learns known notes as `melodia` hears them, and labels the voices of karaoke mixes. The
final one goes on from it, with those mixes too, and mostly as the melody network hears them.
"""

from dataclasses import dataclass, field

from melodysuite.apps.transcription.notes.evidence import GRAPH
from training.datasets.pop909 import TRAINING_SONGS
from training.engine.recipe import Recipe, Run, Scores
from training.models.note_network.examples import Material
from training.models.note_network.validation import note_scores, validation_clips

_WEIGHT_DECAY = 0.1


@dataclass(frozen=True)
class Options:
    first_steps: int = 1000
    steps: int = 3500
    pop_songs: int = field(default=600, metadata={"help": "how many of POP909's are drawn from"})
    first_pop_leads: int = 80
    pop_leads: int = 200
    karaoke_clips: int = field(default=300, metadata={"help": "at least so many, if there are"})
    seed: int = 0


def build(run: Run[Options]) -> None:
    import torch

    from training.models.note_network.fit import exported, trained
    from training.models.note_network.network import NoteNet

    options, clips = run.options, run.cache(validation_clips, run.data)
    songs = TRAINING_SONGS[: options.pop_songs]
    torch.manual_seed(options.seed)
    examples = Material(run.data, run.cache.using(), "melodia", songs).known_notes(options.first_pop_leads)
    trainer = run.trainer(NoteNet(), "first", options.seed, weight_decay=_WEIGHT_DECAY)
    first = trained(trainer, examples, options.first_steps, clips)

    material = Material(run.data, run.cache, "learned", songs)
    lyrics = material.lyrics(exported(first, run.work / "first.onnx"), options.karaoke_clips)
    for kind, own in (material.known_notes(options.pop_leads) | lyrics).items():
        examples[kind] = examples.get(kind, []) + own
    trainer = run.trainer(first, "final", options.seed, weight_decay=_WEIGHT_DECAY)
    exported(trained(trainer, examples, options.steps, clips), run.output / GRAPH)


def validate(run: Run[Options]) -> Scores:
    return note_scores(run.cache.using("melody_net")(validation_clips, run.data))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("ssvd", "bach10", "mir1k", "musicdelta", "pop909"),
    needs=("melody_net",),
    options=Options(),
    tiny=Options(first_steps=30, steps=3, pop_songs=2, first_pop_leads=1, pop_leads=1, karaoke_clips=2),
    tolerance=0.01,  # There are few clips.
)
