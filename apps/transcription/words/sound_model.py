"""The shipped model of speech sounds, which listens along the melody's pitch. See models/speech_sounds.md."""

from functools import cache
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.words.sounds import SILENCE, SOUNDS
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.learning.logits import softmax
from melodysuite.models import onnx_session, shipped
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from melodysuite.spectrum.smoothing import box_filter
from melodysuite.spectrum.stft import frames_from, transform
from melodysuite.units import midi_to_hz

GRAPH, INPUT, OUTPUT = "speech_sounds.onnx", "features", "logits"
WINDOW_SAMPLES = 640
"""40 ms: just long enough to part the harmonics of a low voice."""
BANDS = 40
COLUMNS = 3 * BANDS + 2
REACH_FRAMES = 24
"""How far away an input can still change an output."""
LEVEL_FRAMES = 256
"""Each band is measured against its mean over these, which takes out the microphone and the mixing desk."""
_LOWEST_HZ, _HIGHEST_HZ, _MEL_CORNER_HZ = 120, 7800, 700
_LOWEST_MIDI, _HIGHEST_MIDI, _COMBS_PER_SEMITONE = 36, 90, 16
# Of a band's usual power. Digital silence must not look unlike a quiet room.
_FLOOR = 1e-4
_BLOCK_FRAMES = 512


def sound_probabilities(
    audio: Audio, pitch: np.ndarray, wanted: np.ndarray, graph: Path | None = None
) -> np.ndarray:
    """Shape (frames, SOUNDS), for frames of 20 ms with this MIDI `pitch`. Only those `wanted` are heard."""
    session = onnx_session(graph or shipped(GRAPH))
    blocks = [slice(first, first + _BLOCK_FRAMES) for first in range(0, len(pitch), _BLOCK_FRAMES)]
    powers = [
        band_powers(
            frames_from(audio, b.start, len(pitch[b]), step=HOP_SAMPLES, width=WINDOW_SAMPLES), pitch[b]
        )
        for b in blocks
    ]
    rows = np.pad(features(np.vstack(powers), pitch), ((REACH_FRAMES, REACH_FRAMES), (0, 0)), mode="edge")
    probabilities = np.zeros((len(pitch), len(SOUNDS)), np.float32)
    probabilities[:, SILENCE] = 1
    for block in blocks:
        if len(frames := block.start + np.flatnonzero(wanted[block])):
            first, stop = frames[0], frames[-1] + 1
            (logits,) = session.run([OUTPUT], {INPUT: rows[None, None, first : stop + 2 * REACH_FRAMES]})
            probabilities[first:stop] = softmax(logits[0, 0, REACH_FRAMES:-REACH_FRAMES])
    return probabilities


def band_powers(frames: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Shape (frames, 3 * BANDS): all of each band, the part on the harmonics, and that between them."""
    spectra = transform(frames, WINDOW_SAMPLES)
    power = spectra.real**2 + spectra.imag**2
    combs = np.rint((pitch.clip(_LOWEST_MIDI, _HIGHEST_MIDI) - _LOWEST_MIDI) * _COMBS_PER_SEMITONE).astype(
        int
    )
    bands, on_harmonics, between = _filters()
    return np.hstack([power @ bands, (power * on_harmonics[combs]) @ bands, (power * between[combs]) @ bands])


def features(powers: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Shape (frames, COLUMNS). Nothing depends on gain."""
    whole = powers[:, :BANDS]
    usual = np.maximum(box_filter(whole, LEVEL_FRAMES), 0) + _FLOOR**2 * whole.mean() + 1e-20
    levels = np.log(powers.reshape(-1, 3, BANDS) / usual[:, None] + _FLOOR).reshape(len(powers), -1)
    slope = np.tanh(np.abs(np.diff(pitch, prepend=pitch[0])))
    return np.column_stack([levels / 2 + 1, (pitch - 60) / 8, slope]).astype(np.float32)


@cache
def _filters() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mel bands of shape (bins, BANDS), and the two combs for each pitch, of shape (pitches, bins)."""
    hz = np.fft.rfftfreq(WINDOW_SAMPLES, 1 / ANALYSIS_RATE)
    edges = (
        np.geomspace(_LOWEST_HZ + _MEL_CORNER_HZ, _HIGHEST_HZ + _MEL_CORNER_HZ, BANDS + 2) - _MEL_CORNER_HZ
    )
    bands = np.column_stack([np.interp(hz, edges[band : band + 3], [0, 1, 0]) for band in range(BANDS)])
    steps = np.arange((_HIGHEST_MIDI - _LOWEST_MIDI) * _COMBS_PER_SEMITONE + 1)
    nearness = np.cos(np.pi * hz / midi_to_hz(_LOWEST_MIDI + steps / _COMBS_PER_SEMITONE)[:, None]) ** 2
    teeth, gaps = np.square(nearness), np.square(1 - nearness)
    return bands.astype(np.float32), np.square(teeth).astype(np.float32), gaps.astype(np.float32)
