"""Runs the network over a recording, in blocks, and keeps the peaks of its salience.

The network is two graphs. Only its thin `context` map reaches far in time, so the blocks can be short,
and with the overlaps below they leave no seams.
"""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from melodysuite.audio import Audio
from melodysuite.models import onnx_session, shipped
from melodysuite.runtime.jit import kernel
from melodysuite.salience import Salience
from melodysuite.spectrum import log_spectra
from melodysuite.units import hz_to_midi, midi_to_hz

ENCODER_FILE, DECODER_FILE = "melody_net_encoder.onnx", "melody_net_decoder.onnx"
SHIPPED = shipped(ENCODER_FILE).parent
MAPS = {"skip": 1, "middle": 2, "coarse": 4, "context": 4}
"""What passes from the encoder to the decoder, and how many frames one row of each stands for."""
PITCH_RANGE = (60.0, 3100.0)
BLOCK_FRAMES = 200
_ENCODER_REACH, _DECODER_REACH, _CONTEXT_REACH = 20, 28, 136
_STRIDE = 4
_PEAKS = 4
_BINS_PER_SEMITONE = log_spectra.BINS_PER_OCTAVE / 12

Maps = dict[str, np.ndarray]


# One pass of the network answers for every lead, for as long as the audio lives.
_heard: WeakKeyDictionary[Audio, dict[tuple[float, float], Mapping[str, Salience]]] = WeakKeyDictionary()


def heads(audio: Audio, pitch_range: tuple[float, float] = PITCH_RANGE) -> Mapping[str, Salience]:
    """The salience of whoever leads ("auto"), of the "voice" and of a played lead ("instrument")."""
    known = _heard.setdefault(audio, {})
    if pitch_range not in known:
        known[pitch_range] = learned_salience(audio, *pitch_range)
    return known[pitch_range]


def learned_salience(
    audio: Audio, min_hz: float, max_hz: float, weights: Path = SHIPPED
) -> Mapping[str, Salience]:
    """For each head, the likeliest pitches. Strength is the probability that the melody sounds there."""
    low, high = (hz_to_midi([min_hz, max_hz]) - log_spectra.LOWEST_PITCH_MIDI) * _BINS_PER_SEMITONE
    bins, frames = np.arange(log_spectra.PITCH_BINS), log_spectra.frame_count(audio)
    outside = bins[(bins < low - 0.5) | (bins > high + 0.5)]
    hz, strength = np.zeros((2, len(log_spectra.HEADS), frames, _PEAKS), dtype=np.float32)
    for block, logits in enumerate(_logits(audio, weights)):
        rows = slice(block * BLOCK_FRAMES, (block + 1) * BLOCK_FRAMES)
        logits[..., outside] = -np.inf
        odds = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -60))
        for head, probabilities in enumerate(odds / odds.sum(axis=-1, keepdims=True)):
            _take_peaks(
                probabilities[: frames - rows.start, :-1].copy(), hz[head, rows], strength[head, rows]
            )
        hz[:, rows] = midi_to_hz(log_spectra.LOWEST_PITCH_MIDI + hz[:, rows] / _BINS_PER_SEMITONE)
    return {
        name: Salience(log_spectra.HOP, hz[head], strength[head])
        for head, name in enumerate(log_spectra.HEADS)
    }


def _logits(audio: Audio, weights: Path) -> Iterator[np.ndarray]:
    """Block by block, shape (heads, frames, PITCH_BINS + 1); the last class is "no melody"."""
    blocks = chain(_encoded(audio, weights), [{}])
    before: Maps = {}
    now = next(blocks)
    for after in blocks:
        inputs, lead_in = {}, {}
        for name, stride in MAPS.items():
            reach = (_CONTEXT_REACH if name == "context" else _DECODER_REACH) // stride
            nothing = now[name][:, :, :0]
            parts = [
                before.get(name, nothing)[:, :, -reach:],
                now[name],
                after.get(name, nothing)[:, :, :reach],
            ]
            inputs[name], lead_in[name] = np.concatenate(parts, axis=2), parts[0].shape[2]
        inputs["rows"] = (
            lead_in["context"] - lead_in["coarse"] + np.arange(inputs["coarse"].shape[2], dtype=np.int64)
        )
        (logits,) = onnx_session(weights / DECODER_FILE).run(None, inputs)
        yield logits[0, :, lead_in["skip"] :][:, : now["skip"].shape[2]]
        before, now = now, after


def _encoded(audio: Audio, weights: Path) -> Iterator[Maps]:
    power = log_spectra.local_power(audio)
    power = np.pad(power, (0, -len(power) % _STRIDE), mode="edge")
    for start in range(0, len(power), BLOCK_FRAMES):
        first, stop = max(start - _ENCODER_REACH, 0), start + BLOCK_FRAMES
        spectra = log_spectra.spectra(audio, first, power[first : stop + _ENCODER_REACH])
        maps = onnx_session(weights / ENCODER_FILE).run(list(MAPS), {"spectra": spectra[None]})
        yield {
            name: values[:, :, (start - first) // stride : (stop - first) // stride]
            for (name, stride), values in zip(MAPS.items(), maps, strict=True)
        }


@kernel
def _take_peaks(probabilities: np.ndarray, position: np.ndarray, strength: np.ndarray) -> None:
    """Each peak takes the probability of the five bins around it, and lies at their centre of mass."""
    for frame, row in enumerate(probabilities):
        for slot in range(position.shape[1]):
            peak = int(np.argmax(row))
            mass, moment = 1e-30, 1e-30 * peak
            for index in range(max(peak - 2, 0), min(peak + 3, len(row))):
                mass += row[index]
                moment += row[index] * index
                row[index] = 0
            position[frame, slot], strength[frame, slot] = moment / mass, mass
