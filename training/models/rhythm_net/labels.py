"""A clip as the network learns it, and labels from their usual spellings."""

from dataclasses import dataclass
from functools import cache

import mir_eval
import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.rhythm.network_layout import NO_CHORD, QUALITIES
from melodysuite.spectrum.condensed import ROW_SECONDS, condensed_spectra

UNKNOWN = -1
PITCH_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
Chords = list[tuple[float, float, str]]


@dataclass(eq=False)
class Clip:
    name: str
    bands: np.ndarray
    pitches: np.ndarray
    beats: np.ndarray
    """Rows of seconds, the place in the bar from 1 (NaN if unknown), and 1 if the next beat is known too."""
    chords: np.ndarray
    """A class for each row, or UNKNOWN."""
    key: np.ndarray | None
    """Probabilities of shape (2, 12)."""

    @classmethod
    def of(
        cls, name: str, samples: np.ndarray, beats: np.ndarray, chords: Chords, key: np.ndarray | None
    ) -> "Clip":
        bands, pitches = condensed_spectra(Audio(samples.astype(np.float32), ANALYSIS_RATE)).read()
        classes = np.full(len(pitches), UNKNOWN)
        for start, end, label in chords:
            classes[max(round(start / ROW_SECONDS), 0) : max(round(end / ROW_SECONDS), 0)] = chord_class(
                label
            )
        return cls(name, bands.astype(np.float16), pitches.astype(np.float16), beats, classes, key)


def all_known(beats: np.ndarray) -> np.ndarray:
    return np.column_stack([beats, np.ones(len(beats))])


@cache
def chord_class(label: str) -> int:
    """The nearest chord that the network knows."""
    if label == "N":
        return NO_CHORD
    try:
        root, tones, _ = mir_eval.chord.encode(label)
    except mir_eval.chord.InvalidChordException:
        return UNKNOWN
    if tones[4] and not tones[8]:
        quality = "7" if tones[10] else "maj7" if tones[11] else "maj"
    elif tones[3] and not tones[4]:
        quality = "dim" if tones[6] and not tones[7] else "min7" if tones[10] else "min"
    elif tones[5] and tones[7]:
        quality = "sus4"
    else:
        return UNKNOWN
    return 12 * QUALITIES.index(quality) + root if root >= 0 else UNKNOWN


def certain_key(tonic: str, mode: str) -> np.ndarray:
    key = np.zeros((2, 12))
    key[int(mode.startswith("min")), mir_eval.chord.pitch_class_to_semitone(tonic)] = 1
    return key
