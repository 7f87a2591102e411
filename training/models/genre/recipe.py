"""Fits the shipped genre model, and its screen for sounds that have no genre. It needs espeak-ng."""

from dataclasses import dataclass, field, replace

import numpy as np

from melodysuite.apps.genre.fitting import cross_validate, fit
from melodysuite.apps.genre.model_format import MODEL_FILE
from training.engine.recipe import Recipe, Run, Scores
from training.models.genre.clips import ALL_GROUPS, NEEDS, genre_examples, without_failing_genres
from training.models.genre.screen import MADE_OF_A_KIND, fit_screen, screen_examples


@dataclass(frozen=True)
class Options:
    made: int = field(default=MADE_OF_A_KIND, metadata={"help": "made sounds of each kind, for the screen"})


def build(run: Run[Options]) -> None:
    examples = genre_examples(run.data, run.cache)
    model = fit(without_failing_genres(examples), ALL_GROUPS)
    screen = fit_screen(examples, screen_examples(run.data, run.cache, run.options.made))
    withdrawn = tuple(sorted(set(examples.labels.tolist()) - set(model.genres)))
    replace(model, screen=screen, withdrawn=withdrawn).save(run.output / MODEL_FILE)


def validate(run: Run[Options]) -> Scores:
    """Every labelled clip is trained on, so this scores the way of fitting, on the networks in use."""
    examples = genre_examples(run.data, run.cache.using(*NEEDS))
    genres = np.unique(examples.labels)
    right = genres[cross_validate(examples, ALL_GROUPS).argmax(axis=1)] == examples.labels
    recalls = [right[examples.labels == genre].mean() for genre in genres]
    return {"balanced accuracy, cross-validated by artist": float(np.mean(recalls))}


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("genre", "ioacas", "mirqbsh", "voices", "tonic", "mir1k", "bach10"),
    needs=NEEDS,
    options=Options(),
    tiny=Options(made=2),
    tolerance=0.02,
)
