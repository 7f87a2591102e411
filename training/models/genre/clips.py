"""The labelled clips, as features."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.genre.features import GROUPS, NETWORK_GROUP, mean_features, passage_features
from melodysuite.apps.genre.fitting import Examples, cross_validate
from melodysuite.audio import Audio
from melodysuite.audio.decode import load_audio
from melodysuite.recording import Recording
from training.datasets.corpus import read_index
from training.engine.cache import Cache

ALL_GROUPS = (*GROUPS, NETWORK_GROUP)
NEEDS = ("melody_net", "rhythm_net", "vocals")
_LEAST_RECALL = 0.4

Sound = Callable[[], Audio]


def genre_examples(data: Path, cache: Cache) -> Examples:
    table = read_index(data, "genre")
    rows = np.array([cache(features_of, partial(load_audio, file)) for file in genre_files(data)])
    return Examples(rows, *(np.array([row[name] for row in table]) for name in ("genre", "artist", "source")))


def genre_files(data: Path) -> list[Path]:
    return [data / "genre" / row["audio"] for row in read_index(data, "genre")]


def middle_of(file: Path, seconds: float) -> Audio:
    audio = load_audio(file)
    start = max(0, (audio.duration - seconds) / 2)
    return audio.between(start, start + seconds)


def features_of(sound: Sound) -> np.ndarray:
    return mean_features(passage_features(Recording(sound())))


def without_failing_genres(examples: Examples) -> Examples:
    """A genre that is seldom recognised in new artists would only take answers from the others."""
    genres = np.unique(examples.labels)
    right = genres[cross_validate(examples, ALL_GROUPS).argmax(axis=1)] == examples.labels
    recalls = np.array([right[examples.labels == genre].mean() for genre in genres])
    return examples[np.isin(examples.labels, genres[recalls >= min(_LEAST_RECALL, np.sort(recalls)[-2])])]
