"""Pitch labels for a lead that is alone, by Praat's autocorrelation method (Boersma 1993).

No network of ours has a say in them, so they can judge one.
"""

import numpy as np

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.melody import true_runs
from melodysuite.units import hz_to_midi
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES
from training.synthesis.studio.dynamics import levels_db

_SHORTEST_RUN_FRAMES = 4
_LARGEST_STEP_SEMITONES = 1.0


def clear_pitch(
    samples: np.ndarray, hz_range: tuple[float, float], *, least_strength: float, silence_db: float
) -> np.ndarray:
    """Hz where the sound is clearly periodic, 0 where it is `silence_db` under its loudest, and else NaN."""
    import parselmouth

    sound = parselmouth.Sound(samples.astype(np.float64), ANALYSIS_RATE)
    track = sound.to_pitch_ac(LABEL_HOP, hz_range[0], pitch_ceiling=hz_range[1])
    times = np.arange(len(samples) // LABEL_SAMPLES + 1) * LABEL_HOP
    found = track.selected_array[np.rint((times - track.x1) / LABEL_HOP).astype(int).clip(0, track.nx - 1)]
    clear = (found["frequency"] > 0) & (found["strength"] > least_strength)
    clear[1:] &= ~(np.abs(np.diff(hz_to_midi(found["frequency"]))) > _LARGEST_STEP_SEMITONES)
    hz = np.full(len(times), np.nan, dtype=np.float32)
    for start, stop in true_runs(clear).tolist():
        if stop - start >= _SHORTEST_RUN_FRAMES:
            hz[start:stop] = found["frequency"][start:stop]
    hz[levels_db(samples) < silence_db] = 0
    return hz
