"""The tonic (Sa) of Indian art music."""

from melodysuite.apps.tonic.adaptation import TonicTraining, train_tonic
from melodysuite.apps.tonic.identify import Tonic, TonicCandidate, find_tonic, melody_above_sa
from melodysuite.apps.tonic.plot import plot_tonic

__all__ = [
    "Tonic",
    "TonicCandidate",
    "TonicTraining",
    "find_tonic",
    "melody_above_sa",
    "plot_tonic",
    "train_tonic",
]
