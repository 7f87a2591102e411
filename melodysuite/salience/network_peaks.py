"""From the melody network's logits to the few peaks of each frame that are kept."""

import numpy as np

from melodysuite.learning.logits import odds, sigmoid
from melodysuite.salience.network_layout import HEADS, LOWEST_PITCH_MIDI, PITCH_BINS
from melodysuite.spectrum.log_spectra import BINS_PER_OCTAVE
from melodysuite.units import hz_to_midi, midi_to_hz

_PEAKS = 4
_FIELDS = ("hz", "strength", "onset")
COLUMNS = len(HEADS) * len(_FIELDS) * _PEAKS + 1
"""The last is the probability of singing."""

_BINS_PER_SEMITONE = BINS_PER_OCTAVE / 12
_HALF_WIDTH = 2  # A peak takes the probability of so many bins on each side.


def peak_rows(pitch: np.ndarray, rest: np.ndarray, pitch_range: tuple[float, float]) -> np.ndarray:
    """From the decoder's outputs, of shapes (heads + 1, frames, bins or 1), to shape (frames, COLUMNS)."""
    low, high = (hz_to_midi(pitch_range) - LOWEST_PITCH_MIDI) * _BINS_PER_SEMITONE
    bins, frames = np.arange(PITCH_BINS), pitch.shape[1]
    padded = np.zeros((len(HEADS), frames, PITCH_BINS + 2 * _HALF_WIDTH), dtype=np.float32)
    pitch_odds = odds(pitch[:-1], out=padded[..., _HALF_WIDTH:-_HALF_WIDTH])
    pitch_odds[..., bins[(bins < low - 0.5) | (bins > high + 0.5)]] = 0
    total = padded @ np.ones((padded.shape[-1], 1), dtype=np.float32) + odds(rest[:-1])
    position, mass = _take_peaks(padded)
    hz = midi_to_hz(LOWEST_PITCH_MIDI + position / _BINS_PER_SEMITONE)
    onset = sigmoid(np.take_along_axis(pitch[-1:], np.rint(position).astype(np.intp), axis=-1))
    peaks = np.stack([hz, mass / total + 1e-30, onset]).transpose(2, 1, 0, 3).reshape(frames, -1)
    return np.column_stack([peaks, sigmoid(rest[-1])])


def peaks_by_head(rows: np.ndarray) -> np.ndarray:
    """Hz, strength and onset. Shape (heads, 3, frames, peaks)."""
    return rows[:, :-1].reshape(len(rows), len(HEADS), len(_FIELDS), _PEAKS).transpose(1, 2, 0, 3)


def _take_peaks(padded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres of mass and the masses of the highest peaks along the last axis, which is used up."""
    left = padded.reshape(-1, padded.shape[-1])
    starts, around = np.arange(0, left.size, left.shape[1]), np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
    position, mass = np.empty((2, len(left), _PEAKS), dtype=np.float32)
    for slot in range(_PEAKS):
        peak = np.maximum(left.argmax(axis=1), _HALF_WIDTH)
        taken = starts + peak + around[:, None]
        shares = left.take(taken)
        left.put(taken, 0)
        mass[:, slot] = shares.sum(axis=0)
        position[:, slot] = peak - _HALF_WIDTH + around @ shares / (mass[:, slot] + 1e-37)
    shape = (*padded.shape[:-1], _PEAKS)
    return position.reshape(shape), mass.reshape(shape)
