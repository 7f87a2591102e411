"""Which contours are sung, and when the singer sings."""

from melodysuite.apps.vocals.detection import VocalContour, VocalsResult, vocals
from melodysuite.apps.vocals.output import plot_vocals, write_audacity_labels
from melodysuite.apps.vocals.training import VocalTraining, train_vocals

__all__ = [
    "VocalContour",
    "VocalTraining",
    "VocalsResult",
    "plot_vocals",
    "train_vocals",
    "vocals",
    "write_audacity_labels",
]
