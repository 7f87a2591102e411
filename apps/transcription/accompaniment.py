"""Whether anything plays beside the melody."""

import numpy as np

from melodysuite.apps.transcription.features import Frames
from melodysuite.spectrum.smoothing import sliding_mean

_QUIETEST_BACKING_DB = -15
_LOUDEST_REST_OF_A_SOLO_DB = 5.5


def is_accompanied(frames: Frames, sounding: np.ndarray) -> bool:
    """Whether something else sounds in the rests or, if there are hardly any, beside the notes."""
    between = sliding_mean(sounding, 35) < 0.15
    in_notes = sounding > 0.5
    if not in_notes.any():
        return False
    melody_db = np.median(frames.total_db[in_notes])
    heard = np.flatnonzero(frames.total_db > melody_db - 30)
    between[: heard[0]] = between[heard[-1] :] = False
    if between.sum() > 0.03 * in_notes.sum():
        return bool(np.median(frames.total_db[between]) - melody_db > _QUIETEST_BACKING_DB)
    return bool(np.median((frames.total_db - frames.melody_db)[in_notes]) > _LOUDEST_REST_OF_A_SOLO_DB)
