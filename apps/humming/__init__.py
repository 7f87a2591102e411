"""Search by humming."""

from melodysuite.apps.humming.abstractions import ABSTRACTIONS, abstract_melody, local_similarity
from melodysuite.apps.humming.plot import plot_match
from melodysuite.apps.humming.results import Curves, HumMatch, HumResult
from melodysuite.apps.humming.searcher import HumSearcher, hum

__all__ = [
    "ABSTRACTIONS",
    "Curves",
    "HumMatch",
    "HumResult",
    "HumSearcher",
    "abstract_melody",
    "hum",
    "local_similarity",
    "plot_match",
]
