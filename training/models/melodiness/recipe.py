"""Fits the two Gaussians of the `melodiness` method. It needs FluidSynth."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import boxcox_normmax

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.learning.model_files import write_model
from melodysuite.methods import Settings
from melodysuite.methods.melodia import find_contours
from melodysuite.methods.melodiness import KIND, VERSION, MelodinessModel, box_cox, describe
from melodysuite.spectrum.stft import HOP, frame_count, resampled
from training.datasets.pop909 import TRAINING_SONGS, song_file
from training.engine.recipe import Recipe, Run, Scores
from training.models.melody_scores import overall_accuracy, unfitted_karaoke
from training.synthesis import arrangements, melody_sets
from training.synthesis.melody_sets import Excerpt

_RENDER_RATE = 32000


@dataclass(frozen=True)
class Options:
    # Drawing the covariances together keeps an unusual melody from being taken for the rest.
    pooling: float = field(default=0.7, metadata={"help": "how far the two covariances are drawn together"})
    bands: int = field(default=28, metadata={"help": "how many POP909 songs are rendered"})


def labelled_contours(excerpt: Excerpt) -> np.ndarray:
    """Per contour: its features, then its seconds in all, on the true pitch, and where the melody rests."""
    audio = excerpt.audio(ANALYSIS_RATE)
    contours, frames = find_contours(audio, Settings()), frame_count(audio, HOP)
    truth = excerpt.hz_at(np.arange(frames) * HOP)
    counts = [
        (len(c.hz), np.sum(np.abs(c.hz - truth[c.frames]) < 0.03 * c.hz), np.sum(truth[c.frames] == 0))
        for c in contours
    ]
    return np.hstack([describe(contours, frames), HOP * np.reshape(counts, (-1, 3))])


def fit(table: np.ndarray, pooling: float) -> MelodinessModel:
    """Contours count by their length, as they do in the frame-wise measures."""
    features, (seconds, right, resting) = table[:, :-3], table[:, -3:].T
    limits = np.quantile(features, [0.002, 0.998], axis=0)
    features = np.clip(features, *limits)
    powers = np.clip([boxcox_normmax(column, method="mle") for column in features.T], -2, 3)
    values, weights = box_cox(features, powers), (seconds - right, right)
    means = np.array([np.average(values, axis=0, weights=weight) for weight in weights])
    covariances = np.array([np.cov(values.T, aweights=weight) for weight in weights])
    covariances += pooling * (covariances.mean(axis=0) - covariances)
    model = MelodinessModel(powers, limits, means, covariances, np.array(0.0))
    ratio, thresholds = model.log_ratio(features), np.arange(-4, 4, 0.1)
    gains = [(right - resting)[ratio >= threshold].sum() for threshold in thresholds]
    return replace(model, threshold=thresholds[np.argmax(gains)])


def _band(data: Path, number: int) -> Excerpt:
    played = arrangements.band(song_file(data, number), _RENDER_RATE)
    times = np.arange(len(played.melody_hz)) * arrangements.HOP
    audio = partial(resampled, Audio(played.samples, _RENDER_RATE))
    return Excerpt(f"band-{number}", audio, times, played.melody_hz)


def _contours(data: Path, bands: int) -> np.ndarray:
    excerpts = [
        *melody_sets.mir1k(data, "train", 0)[::9],
        *melody_sets.mir1k(data, "train", 5)[3::18],
        *melody_sets.musicdelta(data, 0),
        *(_band(data, number) for number in TRAINING_SONGS[:bands]),
    ]
    return np.concatenate([labelled_contours(excerpt) for excerpt in excerpts])


def build(run: Run[Options]) -> None:
    table = run.cache(_contours, run.data, run.options.bands)
    model = fit(table, run.options.pooling)
    write_model(run.output / "melodiness.npz", vars(model), kind=KIND, version=VERSION)
    print(f"{len(table)} contours; threshold {model.threshold:.1f}")


def validate(run: Run[Options]) -> Scores:
    sets = {"MIR-1K": unfitted_karaoke(run.data), "Bach10": melody_sets.bach10(run.data, "train")}
    return {f"overall accuracy, {name}": overall_accuracy("melodiness", own) for name, own in sets.items()}


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("mir1k", "musicdelta", "pop909", "bach10"),
    options=Options(),
    tiny=Options(bands=1),
)
