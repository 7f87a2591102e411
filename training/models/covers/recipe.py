"""Fits the cover detector on versions that it makes and on real recordings. It needs FluidSynth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize
from scipy.special import expit

from melodysuite.apps.covers import fusion
from melodysuite.apps.covers.pairs import Kind
from melodysuite.apps.covers.sketch import window_spectra
from melodysuite.learning.folds import grouped_folds
from melodysuite.learning.model_files import write_model
from training.engine.recipe import Recipe, Run, Scores
from training.models.covers.examples import Example, make_examples
from training.models.covers.validation import pair_scores
from training.models.humming.corpus import HUM_SETS, HumCorpus

_SKETCH_SIZE = 64
_PENALTY = 0.5
_LENGTH_CLASSES = (15, 40, 120)  # Seconds.
# What matters is the rare unrelated pair that looks like a version, so the fit is made at a low prior.
_UNRELATED_PER_VERSION = 8


@dataclass(frozen=True)
class Options:
    every: int = field(default=1, metadata={"help": "use only every Nth hum or song"})
    most_works: int | None = field(default=None, metadata={"help": "of POP909, rendered and written"})


def fit_weights(examples: Sequence[Example]) -> np.ndarray:
    """A row for each kind of pair."""
    return np.array([_fit_kind([one for one in examples if one.pair.kind == kind]) for kind in Kind])


def _fit_kind(examples: Sequence[Example]) -> np.ndarray:
    """A logistic regression with the same prior at every length, which is then taken out again."""
    same = np.array([one.same for one in examples])
    durations = np.sort([(one.pair.query.duration, one.pair.song.duration) for one in examples])
    lengths = np.digitize(durations, _LENGTH_CLASSES) @ (len(_LENGTH_CLASSES) + 1, 1)
    weights = np.ones(len(examples))
    for length in np.unique(lengths[same]):
        versions, unrelated = same & (lengths == length), ~same & (lengths == length)
        weights[versions] = unrelated.sum() / _UNRELATED_PER_VERSION / versions.sum()
    rows = np.array([fusion.features(one.pair) for one in examples])
    mean, scale = rows[:, :-1].mean(axis=0), rows[:, :-1].std(axis=0) + 1e-3
    rows[:, :-1] = (rows[:, :-1] - mean) / scale

    def loss(fitted: np.ndarray) -> tuple[float, np.ndarray]:
        logits, slopes = rows @ fitted, np.append(fitted[:-1], 0)
        value = weights @ (np.logaddexp(0, logits) - same * logits) + _PENALTY * slopes @ slopes / 2
        return value, (weights * (expit(logits) - same)) @ rows + _PENALTY * slopes

    rising = fusion.NOTE_FEATURES + fusion.FRAME_FEATURES
    bounds = [(0.0, np.inf)] * rising + [(-np.inf, 0.0)] * fusion.CHANCE_FEATURES
    bounds += [(-np.inf, np.inf)] * (rows.shape[1] - len(bounds))
    fitted = minimize(loss, np.zeros(rows.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x
    slopes = fitted[:-1] / scale
    return np.append(slopes, fitted[-1] - slopes @ mean + np.log(_UNRELATED_PER_VERSION))


def fit_sketch(examples: Sequence[Example]) -> tuple[np.ndarray, np.ndarray]:
    """The directions in which different songs differ most, and aligned windows of versions least."""
    sides: tuple[list[np.ndarray], list[np.ndarray]] = ([], [])
    for pair in (one.pair for one in examples if one.same):
        if (found := pair.alignment) and found.seconds > 30 and found.scores[0] > 1.5 * found.chance[0]:
            stretch = np.ptp(found.song_span) / np.ptp(found.query_span)
            ours = window_spectra(pair.query.cut(*found.query_span), stretch)
            theirs = window_spectra(pair.song.cut(*found.song_span))
            sides[0].append(ours[: len(theirs)])
            sides[1].append(theirs[: len(ours)])
    first, second = np.vstack(sides[0]), np.vstack(sides[1])
    real = dict.fromkeys(one.pair.query for one in examples if one.group.startswith("real"))
    everything = np.vstack([first, second, *map(window_spectra, real)])
    within = np.cov((first - second).T) / 2
    within += np.eye(len(within)) * within.diagonal().mean()
    _, directions = eigh(np.cov(everything.T), within)
    return everything.mean(axis=0), directions[:, -_SKETCH_SIZE:]


def report(examples: Sequence[Example]) -> None:
    """Cross-validated by the query's work."""
    called = np.zeros(len(examples), dtype=bool)
    for held_out in grouped_folds([one.work for one in examples]):
        weights = fit_weights([one for one, held in zip(examples, held_out, strict=True) if not held])
        model = fusion.CoverModel(weights, np.empty(0), np.empty(0))
        for index in np.flatnonzero(held_out).tolist():
            called[index] = fusion.probability(model.weigh(examples[index].pair).evidence) >= 0.5
    same, groups = np.array([one.same for one in examples]), np.array([one.group for one in examples])
    print("Called the same work, of versions and of unrelated pairs:")
    for group in dict.fromkeys(groups.tolist()):
        sides = (called[(groups == group) & side] for side in (same, ~same))
        print(f"  {group}: " + ", ".join(f"{side.sum()} of {len(side)}" for side in sides))


def fit(examples: Sequence[Example], path: Path) -> None:
    report(examples)
    mean, projection = fit_sketch(examples)
    arrays = {"weights": fit_weights(examples), "sketch_mean": mean, "sketch_projection": projection}
    print("weights:", arrays["weights"].round(2), sep="\n")
    arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
    write_model(path, arrays, kind=fusion.MODEL_KIND, version=fusion.MODEL_VERSION)


def build(run: Run[Options]) -> None:
    examples = list(make_examples(HumCorpus.of_run(run), run.options.most_works))
    fit(examples, run.output / fusion.MODEL_FILE)


def validate(run: Run[Options]) -> Scores:
    return pair_scores(HumCorpus.of_run(run))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=(*HUM_SETS, "pop909", "genre", "karaoke", "songs", "mir1k"),
    needs=("melody_net", "rhythm_net", "melody_track", "singers", "humming"),
    options=Options(),
    tiny=Options(most_works=2),
    tolerance=0.03,
)
