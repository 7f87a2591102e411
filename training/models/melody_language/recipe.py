"""Counts the steps of pop melodies, for the melody language model."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.harmony.language_model import DEFAULT_ORDER, MODEL_FILE, MelodyModel
from melodysuite.notes import Note
from melodysuite.symbolic.parts import as_notes, skyline
from melodysuite.units import midi_to_hz
from training.datasets import hooktheory
from training.datasets.pop909 import TRAINING_SONGS, pop909_parts
from training.engine.recipe import Recipe, Run, Scores


@dataclass(frozen=True)
class Options:
    order: int = field(default=DEFAULT_ORDER, metadata={"help": "steps in an n-gram"})
    pop_songs: int = field(default=len(TRAINING_SONGS), metadata={"help": "how many of POP909's"})


def pop909_melodies(data: Path, songs: Iterable[int]) -> list[tuple[Note, ...]]:
    return [as_notes(skyline(pop909_parts(data, number)["MELODY"])) for number in songs]


def hooktheory_melodies(data: Path, split: str) -> list[tuple[Note, ...]]:
    """Sections of Western pop songs. `split` is "train", "valid" or "test"."""
    return [
        tuple(
            Note(onset, offset, float(midi_to_hz(pitch)), int(pitch))
            for onset, offset, pitch in table.tolist()
        )
        for table in hooktheory.melodies(data, split).values()
    ]


def training_melodies(data: Path, pop_songs: int | None = None) -> list[tuple[Note, ...]]:
    return pop909_melodies(data, TRAINING_SONGS[:pop_songs]) + hooktheory_melodies(data, "train")


def build(run: Run[Options]) -> None:
    melodies = run.cache(training_melodies, run.data, run.options.pop_songs)
    MelodyModel.fit(melodies, order=run.options.order).save(run.output / MODEL_FILE)


def validate(run: Run[Options]) -> Scores:
    melodies = run.cache.using()(hooktheory_melodies, run.data, "valid")
    return {"log probability of a step, Hooktheory": -np.log(MelodyModel.default().perplexity(melodies))}


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("pop909", "hooktheory"),
    options=Options(),
    tiny=Options(pop_songs=3),
)
