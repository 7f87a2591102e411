"""The labelled clips, as features."""

import zlib
from pathlib import Path

import numpy as np

from melodysuite.apps.genre.features import (
    GROUPS,
    NETWORK_GROUP,
    feature_groups,
    mean_features,
    passage_features,
)
from melodysuite.apps.genre.fitting import Examples, cross_validate
from melodysuite.recording import Recording
from training.datasets.corpus import read_index
from training.engine.analysis_cache import MELODY_EDITION, CachedSound

ALL_GROUPS = (*GROUPS, NETWORK_GROUP)
_LEAST_RECALL = 0.4


def genre_examples(data: Path, cache: Path) -> tuple[Examples, np.ndarray]:
    """The clips, and the collection that each came from."""
    table = read_index(data, "genre")
    rows = np.array([features_of(sound) for sound in genre_sounds(data, cache)])
    labels, artists, sources = (
        np.array([row[name] for row in table]) for name in ("genre", "artist", "source")
    )
    return Examples(rows, labels, artists), sources


def genre_sounds(data: Path, cache: Path) -> list[CachedSound]:
    return [CachedSound.of_file(cache, data, f"genre/{row['audio']}") for row in read_index(data, "genre")]


def features_of(sound: CachedSound) -> np.ndarray:
    edition = f"genre-{MELODY_EDITION}-{zlib.crc32(' '.join(feature_groups()).encode()):08x}"
    return sound.kept(edition, lambda: mean_features(passage_features(Recording(sound.audio))))


def without_failing_genres(examples: Examples) -> Examples:
    """A genre that is seldom recognised in new artists would only take answers from the others."""
    genres = np.unique(examples.labels)
    right = genres[cross_validate(examples, ALL_GROUPS).argmax(axis=1)] == examples.labels
    working = [genre for genre in genres if right[examples.labels == genre].mean() >= _LEAST_RECALL]
    return examples[np.isin(examples.labels, working)]
