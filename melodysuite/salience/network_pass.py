"""Runs the melody network's three graphs over a recording, block by block, on several cores."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from threading import Semaphore

import numpy as np

from melodysuite.audio import Audio
from melodysuite.learning.logits import sigmoid
from melodysuite.models import onnx_session
from melodysuite.runtime.threads import allowed_cores, map_in_threads
from melodysuite.salience.network_layout import (
    COARSE_UNITS,
    CONTEXT,
    CONTEXT_REACH,
    DECODER,
    ENCODER,
    LOCAL_REACH,
    MIDDLE_UNITS,
    STRIDE,
    Stage,
)
from melodysuite.salience.network_peaks import peak_rows
from melodysuite.spectrum import condensed, log_spectra

# A block is small enough for the processor's cache. A segment is several, which share the cost of the
# seconds around them that the context needs. Neither changes the result.
BLOCK_FRAMES, SEGMENT_FRAMES = 360, 1400
TIMBRE_UNITS, TIMBRE_FRAMES = MIDDLE_UNITS + COARSE_UNITS, 2 * STRIDE
_MOST_CORES = 4  # Each holds a segment's maps, about 20 MB.
_WHOLE_REACH = CONTEXT_REACH + LOCAL_REACH

Maps = dict[str, np.ndarray]
Span = tuple[int, int]
"""The first frame, and the one after the last."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What is kept of one block."""

    peaks: np.ndarray
    spectra: np.ndarray
    """Condensed."""
    timbre: np.ndarray
    cues: np.ndarray
    """Probabilities of shape (frames, CUES), or with no columns if the graphs give none."""


@dataclass(frozen=True, eq=False)
class _Block:
    own: Span
    encoded: Span
    """With a margin on each side."""
    maps: Maps
    spectra: np.ndarray

    def own_part(self, name: str) -> np.ndarray:
        return _cut(self.maps[name], self.own, self.encoded[0], ENCODER.outputs[name])


@dataclass(frozen=True, eq=False)
class _Segment:
    blocks: list[_Block]
    coarse: np.ndarray
    origin: int
    """The frame where `coarse` starts, which is before the blocks do."""


def answers(audio: Audio, pitch_range: tuple[float, float], weights: Path) -> Iterator[Answer]:
    """In order. The last may go on for a few frames past the end."""
    power = condensed.row_power(audio)
    edges = np.linspace(0, len(power) // STRIDE, math.ceil(len(power) / BLOCK_FRAMES) + 1).astype(int)
    spans = list(pairwise((edges * STRIDE).tolist()))
    jobs = min(allowed_cores(), _MOST_CORES, len(spans))
    cores = Semaphore(jobs)  # The two stages run at once, and share them.

    def encode(span: Span) -> _Block:
        with cores:
            return _encode(audio, power, span, weights)

    def decode(segment: _Segment) -> list[Answer]:
        with cores:
            return _decode(segment, pitch_range, weights)

    segments = _segments(map_in_threads(encode, spans, jobs=jobs), len(power))
    for decoded in map_in_threads(decode, segments, jobs=jobs, ahead=1):
        yield from decoded


def _encode(audio: Audio, power: np.ndarray, own: Span, weights: Path) -> _Block:
    first, stop = max(own[0] - LOCAL_REACH, 0), min(own[1] + LOCAL_REACH, len(power))
    spectra = log_spectra.spectra(audio, first, power[first:stop])
    kept = condensed.condense(spectra[:, own[0] - first : own[1] - first])
    return _Block(own, (first, stop), _run(ENCODER, weights, {"spectra": spectra[None]}), kept)


def _segments(blocks: Iterable[_Block], frames: int) -> Iterator[_Segment]:
    """Each as soon as the blocks that its context reaches have come."""
    waiting: list[_Block] = []
    coarse: deque[tuple[Span, np.ndarray]] = deque()
    for block in blocks:
        waiting.append(block)
        coarse.append((block.own, block.own_part("coarse")))
        first, known = waiting[0].own[0], block.own[1]
        ready = [held for held in waiting if min(held.own[1] + _WHOLE_REACH, frames) <= known]
        if known == frames or (ready and ready[-1].own[1] - first >= SEGMENT_FRAMES):
            while coarse[0][0][1] <= first - _WHOLE_REACH:
                coarse.popleft()
            wanted = max(first - _WHOLE_REACH, 0), min(ready[-1].own[1] + _WHOLE_REACH, frames)
            joined = np.concatenate([values for _, values in coarse], axis=2)
            yield _Segment(ready, _cut(joined, wanted, coarse[0][0][0], STRIDE), wanted[0])
            waiting = waiting[len(ready) :]


def _decode(segment: _Segment, pitch_range: tuple[float, float], weights: Path) -> list[Answer]:
    context, decoded = _run(CONTEXT, weights, {"coarse": segment.coarse}), []
    for block in segment.blocks:
        around = {
            name: _cut(values, block.encoded, segment.origin, STRIDE) for name, values in context.items()
        }
        logits = {
            name: _cut(values, block.own, block.encoded[0], 1)[0]
            for name, values in _run(DECODER, weights, block.maps | around).items()
        }
        peaks = peak_rows(logits["pitch"], logits["rest"], pitch_range)
        cues = sigmoid(logits["cues"][..., 0].T) if "cues" in logits else peaks[:, :0]
        decoded.append(Answer(peaks, block.spectra, _timbre_rows(block), cues))
    return decoded


def _timbre_rows(block: _Block) -> np.ndarray:
    """At the recording's every `TIMBRE_FRAMES`-th frame, wherever the block starts."""
    units = []
    for name in ("middle", "coarse"):
        stride = ENCODER.outputs[name]
        units.append(
            block.own_part(name)[0, :, -block.own[0] % TIMBRE_FRAMES // stride :: TIMBRE_FRAMES // stride]
        )
    pooled = [np.vstack([pool(values, axis=2) for values in units]) for pool in (np.max, np.mean)]
    return np.transpose(pooled, (2, 0, 1))


def _cut(values: np.ndarray, span: Span, origin: int, stride: int) -> np.ndarray:
    """The frames of `span`, from a map that starts at frame `origin` and has a row for `stride` frames."""
    return values[:, :, (span[0] - origin) // stride : (span[1] - origin) // stride]


def _run(stage: Stage, weights: Path, maps: Maps) -> Maps:
    inputs = {name: np.ascontiguousarray(maps[name]) for name in stage.inputs}
    session = onnx_session(weights / stage.file)
    names = [output.name for output in session.get_outputs()]
    return dict(zip(names, session.run(names, inputs), strict=True))
