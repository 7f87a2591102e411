"""The pitch that a corrector, a keyboard player or a harmony singer makes of a sung line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from training.synthesis.stems import LABEL_HOP

MAJOR, PENTATONIC, CHROMATIC = (0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 7, 9), tuple(range(12))


@dataclass(frozen=True, eq=False)
class Scale:
    notes: np.ndarray
    """MIDI numbers, rising through every octave."""

    @classmethod
    def nearest_to(cls, midi: np.ndarray, steps: tuple[int, ...] = MAJOR) -> Scale:
        """In the key that moves these pitches least."""
        octaves = np.add.outer(np.arange(-12, 144, 12), steps).ravel()
        keys = [cls(octaves + tonic) for tonic in range(12)]
        return min(keys, key=lambda scale: float(np.abs(scale.snapped(midi) - midi).sum()))

    def snapped(self, midi: np.ndarray, degrees: int = 0) -> np.ndarray:
        """The nearest notes, or those so many `degrees` of the scale above them."""
        return self.notes[np.searchsorted((self.notes[1:] + self.notes[:-1]) / 2, midi) + degrees]


def corrected(midi: np.ndarray, scale: Scale, retune_seconds: float, steady_frames: int = 1) -> np.ndarray:
    """Pulled to the scale with this time constant. Choosing the note from a median stops it warbling."""
    error = scale.snapped(median_filter(midi, steady_frames, mode="nearest")) - midi
    return midi + lagging(error, retune_seconds)


def harmony(midi: np.ndarray, scale: Scale, degrees: int, steady_frames: int = 15) -> np.ndarray:
    """The line in parallel, so many `degrees` of the scale higher, with the singer's own inflections."""
    notes = median_filter(midi, steady_frames, mode="nearest")
    return midi + lagging(scale.snapped(notes, degrees) - scale.snapped(notes), 2 * LABEL_HOP)


def lagging(values: np.ndarray, seconds: float) -> np.ndarray:
    """Through a one-pole low-pass filter, along the first axis, which is the label grid."""
    keep = np.exp(-LABEL_HOP / max(seconds, 1e-4))
    return values[0] + lfilter([1 - keep], [1, -keep], values - values[0], axis=0)
