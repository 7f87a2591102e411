"""Whether anything plays beside the melody."""

import numpy as np

from melodysuite.apps.transcription.notes.features import Frames
from melodysuite.recording import Recording
from melodysuite.spectrum.smoothing import sliding_mean

_QUIETEST_BACKING_DB = -15
# A lead alone is about 4.1 dB above the peaks of its harmonics. Between these, a sure beat tells.
_USUAL_SOLO_DB, _LOUDEST_SOLO_DB, _SURE_BEAT = 4.3, 4.7, 0.65
_REST_FRAMES, _MOST_SOUNDING_IN_A_REST, _LEAST_REST_SHARE = 35, 0.15, 0.03
_SILENCE_DB = -30


def is_accompanied(frames: Frames, sounding: np.ndarray, recording: Recording) -> bool:
    """Whether something else sounds beside the notes, or in the rests."""
    in_notes = sounding > 0.5
    if not in_notes.any():
        return False
    beside = np.median((frames.total_db - frames.melody_db)[in_notes])
    if beside > _LOUDEST_SOLO_DB or (
        beside > _USUAL_SOLO_DB and recording.rhythm().beat_certainty > _SURE_BEAT
    ):
        return True
    levels = frames.total_db - np.median(frames.total_db[in_notes])
    rests = sliding_mean(sounding, _REST_FRAMES) < _MOST_SOUNDING_IN_A_REST
    heard = np.flatnonzero(levels > _SILENCE_DB)
    rests[: heard[0]] = rests[heard[-1] :] = False
    has_rests = rests.sum() > _LEAST_REST_SHARE * in_notes.sum()
    return bool(has_rests and np.median(levels[rests]) > _QUIETEST_BACKING_DB)
