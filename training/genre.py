"""Fit the shipped genre model: `python -m training.genre DATA [--cache DIR]`."""

from __future__ import annotations

import zlib
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.genre.features import feature_groups, mean_features, passage_features
from melodysuite.apps.genre.fitting import Examples, fit
from melodysuite.apps.genre.model import MODEL_FILE
from melodysuite.models import shipped
from training.analysis_cache import MELODY_EDITION, CachedSound, data_and_cache
from training.corpus import read_index


def genre_examples(data: Path, cache: Path) -> tuple[Examples, np.ndarray]:
    """The clips, and the collection that each came from."""
    table = read_index(data, "genre")
    edition = f"genre-{MELODY_EDITION}-{zlib.crc32(' '.join(feature_groups()).encode()):08x}"
    sounds = (CachedSound.of_file(cache, data, f"genre/{row['audio']}") for row in table)
    rows = np.array([sound.kept(edition, partial(_features, sound)) for sound in sounds])
    labels, artists, sources = (
        np.array([row[name] for row in table]) for name in ("genre", "artist", "source")
    )
    return Examples(rows, labels, artists), sources


def _features(sound: CachedSound) -> np.ndarray:
    return mean_features(passage_features(sound.recording()))


def main() -> None:
    parser = data_and_cache(__doc__)
    arguments = parser.parse_args()
    model = fit(genre_examples(arguments.data, arguments.cache)[0])
    model.save(shipped(MODEL_FILE))
    print(f"{len(model.genres)} genres from {len(model.features)} features")


if __name__ == "__main__":
    main()
