"""Trains the network of the `learned` method in rounds, from the shipped weights or anew.

It needs the `train` extra, FluidSynth, and the Debian packages that models/melody_net.md names.
Rounds that are finished are not trained again, so a new one can be added to the end of rounds.py.
"""

from dataclasses import dataclass, field, replace

from melodysuite.salience.network import SHIPPED
from training.engine.recipe import Recipe, Run, Scores
from training.models.melody_net.material import DATASETS, Material
from training.models.melody_net.rounds import FROM_NOTHING, ROUNDS
from training.models.melody_net.validation import scores
from training.models.melody_net.validation_clips import validation_clips


@dataclass(frozen=True)
class Options:
    rounds: int = field(default=len(ROUNDS), metadata={"help": "stop after so many of those in rounds.py"})
    steps: int = field(default=0, metadata={"help": "in each round, if not as many as rounds.py says"})
    calibration: int = field(default=100, metadata={"help": "mixtures that set the ranges of the 8-bit maps"})


def build(run: Run[Options]) -> None:
    from training.models.melody_net.fit import train_in_rounds

    rounds = [*(FROM_NOTHING if run.anew else ()), *ROUNDS[: run.options.rounds]]
    rounds = [replace(each, steps=run.options.steps or each.steps) for each in rounds]
    train_in_rounds(run, _material(run), rounds, None if run.anew else SHIPPED, run.options.calibration)


def validate(run: Run[Options]) -> Scores:
    return scores(SHIPPED, validation_clips(_material(run)))


def _material(run: Run[Options]) -> Material:
    return Material(run.data, run.cache.using(), run.tiny)


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=DATASETS,
    teachers=("melody_net",),
    options=Options(),
    tiny=Options(steps=1, calibration=2),
    # Some groups have only a minute or two of sound, and move this much between equally good networks.
    tolerance=0.02,
)
