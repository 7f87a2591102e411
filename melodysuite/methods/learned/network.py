"""Runs the network over a recording, in blocks, and keeps the peaks of its salience."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from melodysuite.audio import Audio
from melodysuite.jit import kernel
from melodysuite.methods.learned import features
from melodysuite.salience import Salience
from melodysuite.units import hz_to_midi, midi_to_hz

BLOCK_FRAMES = 1500
# The network sees this far to each side, so with this much overlap the blocks leave no seams.
_REACH_FRAMES = 160
_STRIDE = 4
_PEAKS = 4
_BINS_PER_SEMITONE = features.BINS_PER_OCTAVE / 12


def learned_salience(audio: Audio, session: Any, min_hz: float, max_hz: float) -> Mapping[str, Salience]:
    """For each head, the likeliest pitches. Strength is the probability that the melody sounds there."""
    power = features.local_power(audio)
    frames = len(power)
    power = np.pad(power, (0, -frames % _STRIDE), mode="edge")
    low, high = (hz_to_midi([min_hz, max_hz]) - features.LOWEST_PITCH_MIDI) * _BINS_PER_SEMITONE
    outside = np.flatnonzero(
        np.abs(np.arange(features.PITCH_BINS) - (low + high) / 2) > (high - low) / 2 + 0.5
    )
    position, strength = np.zeros((2, len(features.HEADS), len(power), _PEAKS), dtype=np.float32)
    for start in range(0, len(power), BLOCK_FRAMES):
        stop = min(start + BLOCK_FRAMES, len(power))
        first, last = max(start - _REACH_FRAMES, 0), min(stop + _REACH_FRAMES, len(power))
        (logits,) = session.run(None, {"spectra": features.spectra(audio, first, power[first:last])[None]})
        logits = logits[0, :, start - first : stop - first]
        logits[..., outside] = -np.inf
        odds = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -60))
        for head, probabilities in enumerate(odds / odds.sum(axis=-1, keepdims=True)):
            _take_peaks(probabilities[:, :-1].copy(), position[head, start:stop], strength[head, start:stop])
    hz = midi_to_hz(features.LOWEST_PITCH_MIDI + position / _BINS_PER_SEMITONE).astype(np.float32)
    return {
        name: Salience(features.HOP, hz[head, :frames], strength[head, :frames])
        for head, name in enumerate(features.HEADS)
    }


@kernel
def _take_peaks(probabilities: np.ndarray, position: np.ndarray, strength: np.ndarray) -> None:
    """Each peak takes the probability of the five bins around it, and lies at their centre of mass."""
    for frame, row in enumerate(probabilities):
        for slot in range(position.shape[1]):
            peak = np.argmax(row)
            mass, moment = 1e-30, 1e-30 * peak
            for index in range(max(peak - 2, 0), min(peak + 3, len(row))):
                mass += row[index]
                moment += row[index] * index
                row[index] = 0
            position[frame, slot], strength[frame, slot] = moment / mass, mass
