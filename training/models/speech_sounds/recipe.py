"""Trains the model of speech sounds: a speech model labels clean voices, and it learns from their mixes."""

from dataclasses import dataclass, field

import numpy as np

from melodysuite.apps.transcription.words.sound_model import GRAPH, INPUT, OUTPUT
from melodysuite.apps.transcription.words.sounds import SILENCE
from melodysuite.learning.logits import log_softmax
from melodysuite.models import onnx_session, shipped
from training.engine.recipe import Recipe, Run, Scores
from training.models.speech_sounds.material import Voices, backings, labelled_voices
from training.models.speech_sounds.mixing import TRAINING_SHARES, Mixer
from training.models.speech_sounds.spoken import utterances

_BATCH, _VALIDATION_MIXES = 20, 100


@dataclass(frozen=True)
class Options:
    steps: int = 1200
    utterances: int = field(default=160, metadata={"help": "Of synthetic speech."})
    clips: int = field(default=26, metadata={"help": "Of each singer of mir1k."})
    teacher: str = field(
        default="openai/whisper-small", metadata={"help": "A hub name or a folder; with none, a spectrum."}
    )


def _voices(run: Run[Options]) -> Voices:
    options = run.options
    spoken = run.cache.using()(utterances, options.utterances, piper=not run.tiny)
    return run.cache(labelled_voices, run.data, options.clips, spoken, options.teacher, anew=run.anew)


def _validation_mixes(run: Run[Options], voices: Voices) -> tuple[np.ndarray, np.ndarray]:
    mixer = Mixer(voices, backings(run.data, run.options.clips, held_out=True), {"held out": 1})
    return mixer.batch(min(_VALIDATION_MIXES, run.options.steps), np.random.default_rng(0))


def _scores(logits: np.ndarray, targets: np.ndarray) -> Scores:
    agrees = logits.argmax(axis=-1) == targets.argmax(axis=-1)
    return {
        "log probability of the teacher's sounds": float((log_softmax(logits) * targets).sum(axis=-1).mean()),
        "sung frames with the teacher's sound": float(agrees[targets.argmax(axis=-1) != SILENCE].mean()),
    }


def build(run: Run[Options]) -> None:
    import torch

    from training.engine.export import export_graph
    from training.engine.trainer import mixed_precision
    from training.models.speech_sounds.network import SoundNetwork

    voices = _voices(run)
    mixer = Mixer(voices, backings(run.data, run.options.clips, held_out=False), TRAINING_SHARES)
    inputs, targets = _validation_mixes(run, voices)

    def losses(network: torch.nn.Module, random: np.random.Generator) -> torch.Tensor:
        features, sounds = map(torch.from_numpy, mixer.batch(_BATCH, random))
        with mixed_precision():
            logits = network(features)
        return -(logits.float().log_softmax(-1) * sounds).sum(-1).mean()[None]

    torch.manual_seed(0)
    trainer = run.trainer(SoundNetwork(), "sounds", seed=0, weight_decay=0.1)
    trainer.run(
        losses,
        {"sounds": 1.0},
        run.options.steps,
        validate=lambda network: _scores(network(torch.from_numpy(inputs)).numpy(), targets),
    )
    export_graph(trainer.result, run.output / GRAPH, {INPUT: torch.from_numpy(inputs[:1])}, [OUTPUT])


def validate(run: Run[Options]) -> Scores:
    inputs, targets = _validation_mixes(run, _voices(run))
    session = onnx_session(shipped(GRAPH))
    return _scores(np.vstack([session.run([OUTPUT], {INPUT: mix[None]})[0] for mix in inputs]), targets)


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("mir1k", "musicdelta", "voices"),
    teachers=("melody_net",),
    options=Options(),
    tiny=Options(steps=2, utterances=2, clips=1, teacher=""),
)
