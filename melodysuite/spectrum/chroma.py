"""Harmony as tuning-corrected harmonic pitch class profiles (HPCP). Pitch class 0 is C."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.notes import Note
from melodysuite.spectrum.smoothing import box_filter
from melodysuite.spectrum.stft import BLOCK_FRAMES, frame_count, magnitude_blocks
from melodysuite.spectrum.tuning import tuning_offset

CHROMA_HOP = 0.1
_WINDOW_SECONDS = 0.256
_LOWEST_HZ, _HIGHEST_HZ = 55.0, 3500.0
_FLOOR_BINS = 31
# Peaks are gathered this finely, so that the tuning can be settled after one pass over the sound.
_STEPS_PER_SEMITONE = 5
_STEPS = 12 * _STEPS_PER_SEMITONE
# A frame whose peaks are this far under the loudest frame's is silence (about 60 dB: weights are roots).
_SILENCE = 0.02
# The share of a note's weight on each pitch class above it: harmonics 3 and 6 are a fifth, 5 is a third.
_OVERTONES = {0: 1.0, 7: 0.3, 4: 0.1}


@dataclass(frozen=True, eq=False)
class Chroma:
    """The strength of the twelve pitch classes. Frame `i` is centred on `i * hop` seconds."""

    hop: float
    values: np.ndarray
    """Shape (frames, 12), float32. The largest of a frame is 1; a silent frame is all 0."""
    tuning_cents: float = 0.0
    """How far the recording's semitones lie above those of A = 440 Hz, from -50 to 50."""

    @property
    def times(self) -> np.ndarray:
        return np.arange(len(self.values)) * self.hop

    @property
    def duration(self) -> float:
        return len(self.values) * self.hop


def chroma_from_audio(audio: Audio) -> Chroma:
    """Fold the spectral peaks of `audio` onto the semitones of its own tuning."""
    step = round(CHROMA_HOP * audio.sample_rate)
    size = 2 * round(_WINDOW_SECONDS * audio.sample_rate / 2)
    fine = np.zeros((frame_count(audio, CHROMA_HOP), _STEPS), dtype=np.float32)
    blocks = magnitude_blocks(
        audio, window=size / audio.sample_rate, hop=CHROMA_HOP, fft_size=size, max_hz=_HIGHEST_HZ
    )
    for number, block in enumerate(blocks):
        fine[number * BLOCK_FRAMES :][: len(block)] = _fine_profiles(block, audio.sample_rate / size)

    semitones = np.arange(_STEPS) / _STEPS_PER_SEMITONE
    tuning = tuning_offset(semitones, fine.sum(axis=0, dtype=np.float64))
    distance = np.abs((semitones[:, None] - tuning - np.arange(12) + 6) % 12 - 6)
    fold = np.cos(np.pi / 2 * np.minimum(distance / (2 / 3), 1)) ** 2
    return Chroma(step / audio.sample_rate, _peak_normalised(fine @ fold.astype(np.float32)), 100 * tuning)


def chroma_from_notes(notes: Sequence[Note]) -> Chroma:
    """What `chroma_from_audio` would roughly hear if the notes were played."""
    end = max((note.offset for note in notes), default=0.0)
    roll = np.zeros((math.ceil(end / CHROMA_HOP), 12), dtype=np.float32)
    for note in notes:
        first = max(0, round(note.onset / CHROMA_HOP))
        roll[first : max(first + 1, round(note.offset / CHROMA_HOP)), note.midi % 12] += 1
    heard = sum(share * np.roll(roll, interval, axis=1) for interval, share in _OVERTONES.items())
    return Chroma(CHROMA_HOP, _peak_normalised(np.asarray(heard) ** 0.7))


def _fine_profiles(spectrum: np.ndarray, bin_hz: float) -> np.ndarray:
    """Shape (frames, _STEPS), from magnitudes."""
    level = np.log(spectrum + np.float32(1e-20))
    # Only what stands above the local floor is tonal; drums and hiss are the floor.
    floor = box_filter(level, _FLOOR_BINS, axis=1)
    lowest = int(_LOWEST_HZ / bin_hz)
    middle = level[:, lowest:-1]
    is_peak = (middle > level[:, lowest - 1 : -2]) & (middle >= level[:, lowest + 1 :])
    frame, peak = np.nonzero(is_peak & (middle > floor[:, lowest:-1] + 0.7))
    peak += lowest
    below, top, above = (level[frame, peak + side] for side in (-1, 0, 1))
    hz = (peak + 0.5 * (below - above) / ((below - top) + (above - top))) * bin_hz
    # Roots keep one loud instrument from hiding the chord; the extremes of the range say least about it.
    weight = np.exp(top / 2) - np.exp(floor[frame, peak] / 2)
    weight = weight * np.exp(-0.5 * (np.log2(hz / 500) / 2) ** 2)

    position = _STEPS * np.log2(hz / 440) + 9 * _STEPS_PER_SEMITONE
    step = np.floor(position).astype(np.int64)
    profiles = np.zeros(len(spectrum) * _STEPS)
    for offset, share in enumerate((1 - (position - step), position - step)):
        profiles += np.bincount(frame * _STEPS + (step + offset) % _STEPS, weight * share, len(profiles))
    return profiles.reshape(-1, _STEPS)


def _peak_normalised(values: np.ndarray) -> np.ndarray:
    peak = values.max(axis=1, keepdims=True)
    sounding = peak > max(_SILENCE * peak.max(initial=0), 3e-9)
    return np.divide(values, peak, out=np.zeros_like(values), where=sounding).astype(np.float32)
