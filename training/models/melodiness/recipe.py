"""Fit the two Gaussians of the `melodiness` method.

python -m training.models.melodiness DATA
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import boxcox_normmax

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.learning.model_files import write_model
from melodysuite.methods import Settings
from melodysuite.methods.melodia import find_contours
from melodysuite.methods.melodiness import KIND, VERSION, MelodinessModel, box_cox, describe
from melodysuite.models import shipped
from melodysuite.spectrum.stft import HOP, frame_count
from training.synthesis import melody_sets
from training.synthesis.melody_sets import Excerpt

_POOLING = 0.7  # Drawing the covariances together keeps an unusual melody from being taken for the rest.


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


def fit(table: np.ndarray) -> MelodinessModel:
    """Contours count by their length, as they do in the frame-wise measures."""
    features, (seconds, right, resting) = table[:, :-3], table[:, -3:].T
    limits = np.quantile(features, [0.002, 0.998], axis=0)
    features = np.clip(features, *limits)
    powers = np.clip([boxcox_normmax(column, method="mle") for column in features.T], -2, 3)
    values, weights = box_cox(features, powers), (seconds - right, right)
    means = np.array([np.average(values, axis=0, weights=weight) for weight in weights])
    covariances = np.array([np.cov(values.T, aweights=weight) for weight in weights])
    covariances += _POOLING * (covariances.mean(axis=0) - covariances)
    model = MelodinessModel(powers, limits, means, covariances, np.array(0.0))
    ratio, thresholds = model.log_ratio(features), np.arange(-4, 4, 0.1)
    gains = [(right - resting)[ratio >= threshold].sum() for threshold in thresholds]
    return replace(model, threshold=thresholds[np.argmax(gains)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    excerpts = [
        *melody_sets.mir1k(data, "train", 0)[::9],
        *melody_sets.mir1k(data, "train", 5)[3::18],
        *melody_sets.musicdelta(data, 0),
        *melody_sets.rendered(data, "band", "train"),
    ]
    table = np.concatenate([labelled_contours(excerpt) for excerpt in excerpts])
    model = fit(table)
    write_model(shipped("melodiness.npz"), vars(model), kind=KIND, version=VERSION)
    print(f"{len(table)} contours from {len(excerpts)} excerpts; threshold {model.threshold:.1f}")
