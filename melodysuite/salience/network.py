"""Runs the melody network over a recording, once, and keeps what every result needs of it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from melodysuite.audio import Audio
from melodysuite.audio.spool import Spool
from melodysuite.models import onnx_session, shipped
from melodysuite.runtime.progress import report
from melodysuite.runtime.threads import allowed_cores, map_in_threads
from melodysuite.salience.base import Salience
from melodysuite.salience.network_layout import (
    COARSE_UNITS,
    CONTEXT,
    DECODER,
    ENCODER,
    HEADS,
    LOWEST_PITCH_MIDI,
    MIDDLE_UNITS,
    PITCH_BINS,
    STRIDE,
    Stage,
)
from melodysuite.spectrum import condensed, log_spectra
from melodysuite.units import hz_to_midi, midi_to_hz

SHIPPED = shipped(ENCODER.file).parent
PITCH_RANGE = (26.0, 4400.0)
# A block fits the processor's cache. A segment is one core's task, and is long enough to spread the cost of
# the seconds around it that the context needs. Neither changes the result.
BLOCK_FRAMES, SEGMENT_FRAMES = 192, 2400
_MOST_CORES = 4  # Each holds a segment's maps, about 80 MB.
_PEAKS = 4
_BINS_PER_SEMITONE = log_spectra.BINS_PER_OCTAVE / 12
_FIELDS = ("hz", "strength", "onset")
_COLUMNS = len(HEADS) * len(_FIELDS) * _PEAKS + 1
TIMBRE_UNITS, _TIMBRE_FRAMES = MIDDLE_UNITS + COARSE_UNITS, 2 * STRIDE

Maps = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class HeadSalience(Salience):
    """`strength` is the probability that this head's line sounds at `hz`."""

    onset: np.ndarray
    """For each peak, the probability that a note starts there."""


class Hearing:
    """The network's answers, every `log_spectra.HOP` seconds. Those of a long recording lie on disk."""

    def __init__(self, rows: Audio, timbre: Audio) -> None:
        self._rows, self._timbre = rows, timbre
        self.frames = len(rows.samples) // _COLUMNS

    def heads(self, first: int = 0, stop: int | None = None) -> Mapping[str, HeadSalience]:
        """For whoever leads ("auto"), the "voice", a played lead ("instrument") and the "bass"."""
        stop = self.frames if stop is None else min(stop, self.frames)
        rows = self._rows.padded(first * _COLUMNS, stop * _COLUMNS).reshape(-1, _COLUMNS)
        peaks = rows[:, :-1].reshape(len(rows), len(HEADS), len(_FIELDS), _PEAKS).transpose(1, 2, 0, 3)
        return {
            head: HeadSalience(log_spectra.HOP, *fields) for head, fields in zip(HEADS, peaks, strict=True)
        }

    def singing(self) -> np.ndarray:
        """The probability that someone sings or raps, with a pitch or without. Shape (frames,)."""
        blocks = (block[_COLUMNS - 1 :: _COLUMNS].copy() for block in self._rows.blocks(4096 * _COLUMNS))
        return np.concatenate([np.zeros(0, dtype=np.float32), *blocks])

    def timbre(self, start: float, end: float) -> np.ndarray:
        """The hidden units' maxima and means over pitch between two times. Shape (rows, 2, TIMBRE_UNITS)."""
        width, seconds = 2 * TIMBRE_UNITS, _TIMBRE_FRAMES * log_spectra.HOP
        first, stop = width * int(start / seconds), width * (int(end / seconds) + 1)
        return self._timbre.padded(first, min(stop, len(self._timbre.samples))).reshape(-1, 2, TIMBRE_UNITS)


_heard: WeakKeyDictionary[Audio, dict[tuple[tuple[float, float], Path], Hearing]] = WeakKeyDictionary()


def hear(audio: Audio, pitch_range: tuple[float, float] = PITCH_RANGE, weights: Path = SHIPPED) -> Hearing:
    """One pass answers for every lead, for as long as `audio` lives. `weights` is the graphs' folder."""
    known = _heard.setdefault(audio, {})
    if (pitch_range, weights) not in known:
        known[pitch_range, weights] = _listen(audio, pitch_range, weights)
    return known[pitch_range, weights]


def _listen(audio: Audio, pitch_range: tuple[float, float], weights: Path) -> Hearing:
    power, frames = condensed.row_power(audio), log_spectra.frame_count(audio)
    peaks, spectra, timbre = (Spool(1, held_share=0.25) for _ in range(3))
    if frames:
        task = partial(_segment_rows, audio, power, pitch_range, weights)
        segments = _segments(len(power))
        answers = map_in_threads(task, segments, jobs=min(allowed_cores(), _MOST_CORES, len(segments)))
        for (peak_rows, spectrum_rows, timbre_rows), (first, stop) in zip(answers, segments, strict=True):
            peaks.append(peak_rows[: frames - first].ravel())
            spectra.append(spectrum_rows)
            timbre.append(timbre_rows.ravel())
            report("Listening", stop / len(power))
    condensed.kept[audio] = condensed.Condensed(spectra.finish())
    return Hearing(peaks.finish(), timbre.finish())


def _segments(frames: int) -> list[tuple[int, int]]:
    """Equal ones, and an even number if several, so that two cores finish together."""
    count = math.ceil(frames / SEGMENT_FRAMES)
    return _split(0, frames, count + (count > 1 and count % 2))


def _split(first: int, stop: int, count: int) -> list[tuple[int, int]]:
    edges = np.linspace(first // STRIDE, stop // STRIDE, count + 1).astype(int) * STRIDE
    return list(pairwise(np.unique(edges).tolist()))


def _blocks(first: int, stop: int) -> list[tuple[int, int]]:
    return _split(first, stop, math.ceil((stop - first) / BLOCK_FRAMES))


def _segment_rows(
    audio: Audio, power: np.ndarray, pitch_range: tuple[float, float], weights: Path, segment: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segment's peaks, its condensed spectra, and its timbre."""

    def widened(span: tuple[int, int], reach: int) -> tuple[int, int]:
        return max(span[0] - reach, 0), min(span[1] + reach, len(power))

    origin, end = widened(segment, CONTEXT.reach + DECODER.reach)
    maps: Maps = {}
    spectrum_rows = []
    for block in _blocks(origin, end):
        first, stop = widened(block, ENCODER.reach)
        spectra = log_spectra.spectra(audio, first, power[first:stop])
        own = max(block[0], segment[0]), min(block[1], segment[1])
        if own[0] < own[1]:
            spectrum_rows.append(condensed.condense(spectra[:, own[0] - first : own[1] - first]))
        encoded = _run(ENCODER, weights, {"spectra": spectra[None]})
        for name, stride in ENCODER.outputs.items():
            if name not in maps:
                _, channels, _, bins = encoded[name].shape
                maps[name] = np.empty((1, channels, (end - origin) // stride, bins), dtype=np.float32)
            _cut(maps[name], block, origin, stride)[:] = _cut(encoded[name], block, first, stride)
    timbre_rows = _timbre_rows(maps, segment, origin)
    maps |= _run(CONTEXT, weights, {"coarse": maps.pop("coarse")})

    rows = []
    for block in _blocks(*segment):
        span = widened(block, DECODER.reach)
        decoded = _run(
            DECODER, weights, {name: _cut(maps[name], span, origin, s) for name, s in DECODER.inputs.items()}
        )
        pitch, rest = (_cut(decoded[name], block, span[0], 1)[0] for name in DECODER.outputs)
        rows.append(_peak_rows(pitch, rest, pitch_range))
    return np.concatenate(rows), np.concatenate(spectrum_rows), timbre_rows


def _timbre_rows(maps: Maps, segment: tuple[int, int], origin: int) -> np.ndarray:
    """At the recording's every `_TIMBRE_FRAMES`-th frame, wherever the segment starts."""
    span = segment[0] + -segment[0] % _TIMBRE_FRAMES, segment[1]
    strides = {name: ENCODER.outputs[name] for name in ("middle", "coarse")}
    units = [_cut(maps[name], span, origin, s)[0, :, :: _TIMBRE_FRAMES // s] for name, s in strides.items()]
    pooled = [np.vstack([pool(values, axis=2) for values in units]) for pool in (np.max, np.mean)]
    return np.transpose(pooled, (2, 0, 1))


def _cut(values: np.ndarray, span: tuple[int, int], origin: int, stride: int) -> np.ndarray:
    """The frames of `span`, from a map that starts at frame `origin` and has a row for `stride` frames."""
    return values[:, :, (span[0] - origin) // stride : (span[1] - origin) // stride]


def _run(stage: Stage, weights: Path, inputs: Maps) -> Maps:
    contiguous = {name: np.ascontiguousarray(values) for name, values in inputs.items()}
    outputs = onnx_session(weights / stage.file).run(list(stage.outputs), contiguous)
    return dict(zip(stage.outputs, outputs, strict=True))


def _peak_rows(pitch: np.ndarray, rest: np.ndarray, pitch_range: tuple[float, float]) -> np.ndarray:
    """From the decoder's logits to shape (frames, _COLUMNS)."""
    from scipy.special import expit

    low, high = (hz_to_midi(pitch_range) - LOWEST_PITCH_MIDI) * _BINS_PER_SEMITONE
    bins, frames = np.arange(PITCH_BINS), pitch.shape[1]
    logits = np.concatenate([pitch[:-1], rest[:-1]], axis=-1)
    logits[..., bins[(bins < low - 0.5) | (bins > high + 0.5)]] = -np.inf
    odds = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -60))
    odds /= odds.sum(axis=-1, keepdims=True)
    position, strength = _take_peaks(odds[..., :-1])
    hz = midi_to_hz(LOWEST_PITCH_MIDI + position / _BINS_PER_SEMITONE)
    onset = expit(np.take_along_axis(pitch[-1:], np.rint(position).astype(np.intp), axis=-1))
    peaks = np.stack([hz, strength, onset]).transpose(2, 1, 0, 3).reshape(frames, -1)
    return np.column_stack([peaks, expit(rest[-1])])


def _take_peaks(probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place and the mass of the highest peaks along the last axis.

    Each takes the probability of the five bins around it, and lies at their centre of mass.
    """
    left = np.pad(probabilities.reshape(-1, probabilities.shape[-1]), ((0, 0), (2, 2)))
    rows, around = np.arange(len(left))[:, None], np.arange(-2, 3)
    position, strength = np.empty((2, len(left), _PEAKS), dtype=np.float32)
    for slot in range(_PEAKS):
        peak = np.maximum(left.argmax(axis=1), 2)
        taken = rows, peak[:, None] + around
        shares, left[taken] = left[taken], 0
        strength[:, slot] = shares.sum(axis=1) + 1e-30
        position[:, slot] = peak - 2 + shares @ around / strength[:, slot]
    shape = (*probabilities.shape[:-1], _PEAKS)
    return position.reshape(shape), strength.reshape(shape)
