"""Labels for singing, from Whisper's encoder.

Whisper hears sounds alike in speech and song, and in any language, but has no names for them. A linear
classifier learns the names from synthetic speech. It then labels the singing, and learns again from both.
"""

import numpy as np

from melodysuite.apps.transcription.words.discriminants import discriminant_scores, principal_components
from melodysuite.apps.transcription.words.sounds import SILENCE, SOUNDS
from melodysuite.learning.logits import softmax
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from melodysuite.spectrum.smoothing import box_filter

# The mean power of a clip is 0.01. This is 25 dB below it.
_SILENT_POWER = 3e-5
_SMOOTHING_FRAMES = 3


def is_silent(samples: np.ndarray) -> np.ndarray:
    """For each frame. The closure of a stop is too short to count."""
    power = np.square(samples.astype(np.float32)).reshape(-1, HOP_SAMPLES).mean(axis=1)
    return box_filter(power, 7) < _SILENT_POWER


def taught(features: np.ndarray, names: np.ndarray, silent: np.ndarray) -> np.ndarray:
    """The probabilities of the sounds in each frame. The first frames are speech, and have `names`."""
    rows, known = principal_components(features), len(names)
    for kind in (rows[:known], rows[known:]):
        kind -= kind.mean(axis=0)
    one_hot = np.eye(len(SOUNDS), dtype=np.float32)
    labels = one_hot[names]
    for _ in range(2):
        scores = box_filter(discriminant_scores(rows[: len(labels)], labels, rows), _SMOOTHING_FRAMES)
        probabilities = softmax(scores + np.log(labels.sum(axis=0) + 1)).astype(np.float32)
        probabilities[silent] = one_hot[SILENCE]
        # The singing may be ten times as long, but must not outvote the speech by as much.
        labels = np.vstack([one_hot[names], probabilities[known:] * min(1, 2 * known / (len(rows) - known))])
    return probabilities
