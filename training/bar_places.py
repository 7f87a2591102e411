"""Fit the classifier that places eighth notes in the bar: python -m training.bar_places DATA"""

import argparse
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import band_pulse
from melodysuite.apps.transcription.accents import accent_curves, eighth_chains
from melodysuite.apps.transcription.features import describe_frames
from melodysuite.apps.transcription.meter import Meter
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from melodysuite.notes import melody_from_notes
from melodysuite.spectrum.chroma import chroma_from_audio
from training.analysis_cache import DEFAULT_CACHE, remembered
from training.transcription.pop_bars import Performance, perform, read_passage, record

SONGS = range(1, 301)
_SECONDS = 28
_CHANNELS = 6


def example(data: Path, number: int) -> tuple[Performance, np.ndarray] | None:
    """A performance and its accents. Three in ten are recast in 3/4 or 6/8; some notes go unheard."""
    random = np.random.default_rng(number)
    if (passage := read_passage(data, number)) is None:
        return None
    stretch = random.uniform(0.8, 1.08)
    if number % 10 < 2 or number % 20 in (14, 15):
        passage = passage.recast(Meter(6, 8) if number % 2 else Meter(3, 4))
        stretch *= random.uniform(0.55, 0.9)
    passage = replace(passage, sixteenth_seconds=max(0.08, passage.sixteenth_seconds * stretch))
    performance = perform(passage, random, seconds=_SECONDS, rubato=random.uniform(0, 0.025))
    if len(performance.notes) < 10:
        return None
    audio = record(performance, random)
    heard = [note for note in performance.notes if random.random() > 0.1]
    accents = accent_curves(describe_frames(melody_from_notes(heard), audio), chroma_from_audio(audio), heard)
    return performance, accents.astype(np.float32)


def _classes(performance: Performance, chain: np.ndarray) -> np.ndarray:
    passage = performance.passage
    eighths = np.interp(chain, performance.sixteenths, np.arange(len(performance.sixteenths))) / 2
    nearest = np.rint(eighths).astype(int)
    is_right = (np.abs(eighths - nearest) < 0.25) & (abs(np.median(np.diff(eighths)) - 1) < 0.1)
    places = band_pulse.FIRST_CLASS[passage.meter] + nearest % (passage.bar // 2)
    return np.where(is_right, places, band_pulse.NOT_EIGHTHS)


def fit(examples: list[tuple[Performance, np.ndarray]]) -> Classifier:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier
    from sklearn.preprocessing import StandardScaler

    random = np.random.default_rng(0)
    rows, classes = [], []
    for performance, accents in examples:
        for chain in eighth_chains(accents):
            labels = _classes(performance, chain)
            # Real recordings are less tidy than rendered ones, and any one cue may be missing from them.
            for _ in range(1 if (labels == band_pulse.NOT_EIGHTHS).mean() > 0.9 else 4):
                noise = random.normal(size=accents.shape) * random.uniform(0, 0.5, _CHANNELS)
                gains = random.uniform(0.6, 1.2, _CHANNELS) * (random.random(_CHANNELS) > 0.12)
                features = band_pulse.chain_features(accents * gains + noise, chain, performance.notes)
                features[:, :3] += random.normal(0, 0.12, (len(chain), 3))
                rows.append(features.astype(np.float32))
                classes.append(labels)
    scaler = StandardScaler()
    features = scaler.fit_transform(np.concatenate(rows))
    network = MLPClassifier((96,), alpha=0.5, batch_size=512, max_iter=20, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(features, np.concatenate(classes))
    return Classifier.from_sklearn(scaler, network)


def examples_of(data: Path, cache: Path, songs: range) -> list[tuple[Performance, np.ndarray]]:
    made = (remembered(cache / "bar-places" / f"{n}.pickle", partial(example, data, n)) for n in songs)
    return [pair for pair in made if pair is not None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    arguments = parser.parse_args()
    examples = examples_of(arguments.data, arguments.cache, SONGS)
    path = shipped(band_pulse.MODEL_FILE)
    write_model(path, fit(examples).to_arrays(), kind=band_pulse.MODEL_KIND, version=band_pulse.MODEL_VERSION)
    print(f"{len(examples)} passages; wrote {path}")


if __name__ == "__main__":
    main()
