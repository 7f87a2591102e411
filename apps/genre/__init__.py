"""Genre from melody, timbre, rhythm and harmony."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.genre.classifying import GenreResult, classify_genre
    from melodysuite.apps.genre.deriver import GENRE_DERIVER, GENRE_DERIVERS
    from melodysuite.apps.genre.explaining import Reason
    from melodysuite.apps.genre.features import FeatureTable, feature_table
    from melodysuite.apps.genre.model import GenreModel
    from melodysuite.apps.genre.training import GenreTraining, train_genre

__all__ = [
    "GENRE_DERIVER",
    "GENRE_DERIVERS",
    "FeatureTable",
    "GenreModel",
    "GenreResult",
    "GenreTraining",
    "Reason",
    "classify_genre",
    "feature_table",
    "train_genre",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "classifying": ["GenreResult", "classify_genre"],
        "deriver": ["GENRE_DERIVER", "GENRE_DERIVERS"],
        "explaining": ["Reason"],
        "features": ["FeatureTable", "feature_table"],
        "training": ["GenreTraining", "train_genre"],
        "model": ["GenreModel"],
    },
)
