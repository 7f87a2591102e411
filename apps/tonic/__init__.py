"""The tonic (Sa) of Indian art music."""

from melodysuite.apps.tonic.adaptation import TonicTraining, train_tonic
from melodysuite.apps.tonic.candidates import TonicCandidate
from melodysuite.apps.tonic.identify import find_tonic, melody_above_sa
from melodysuite.apps.tonic.result import Tonic, plot_tonic
from melodysuite.apps.tonic.scales import find_scale
from melodysuite.apps.tonic.scoring import evaluate_tonics
from melodysuite.scale import Degree, Scale
from melodysuite.scale.result import plot_scales

__all__ = [
    "Degree",
    "Scale",
    "Tonic",
    "TonicCandidate",
    "TonicTraining",
    "evaluate_tonics",
    "find_scale",
    "find_tonic",
    "melody_above_sa",
    "plot_scales",
    "plot_tonic",
    "train_tonic",
]
