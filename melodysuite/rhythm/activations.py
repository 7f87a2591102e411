"""Runs the rhythm network over a recording."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodysuite.learning.logits import log_softmax
from melodysuite.models import onnx_session, shipped
from melodysuite.rhythm.network_layout import (
    GRAPH,
    INPUTS,
    MODES,
    NO_CHORD,
    OUTPUTS,
    PERIODS,
    REACH_ROWS,
    TEXTURE_UNITS,
)
from melodysuite.spectrum.condensed import FRAMES_PER_ROW, Condensed

_SEGMENT_ROWS = 2048
_BASS_BANDS = 8  # Below 80 Hz, a short window says little of when a sound starts.


@dataclass(frozen=True, eq=False)
class Activations:
    """A frame is 20 ms, and a row is four frames."""

    beat: np.ndarray
    """The log odds of a beat at each frame."""
    downbeat: np.ndarray
    flux: np.ndarray
    """How much sound starts at each frame."""
    period: np.ndarray
    """Log probabilities of shape (rows, PERIODS)."""
    chords: np.ndarray
    """Log probabilities of shape (rows, NO_CHORD + 1)."""
    keys: np.ndarray
    """Shape (rows, 24), major keys first. Their mean over a passage is its keys' logits."""
    texture: np.ndarray
    """Shape (rows, TEXTURE_UNITS)."""


def activations_of(spectra: Condensed, graph: Path | None = None) -> Activations:
    frames, rows = spectra.rows * FRAMES_PER_ROW, spectra.rows
    beat, downbeat, flux = np.zeros((3, frames), dtype=np.float32)
    widths = len(PERIODS), NO_CHORD + 1, 12 * len(MODES), TEXTURE_UNITS
    period, chords, keys, texture = (np.zeros((rows, width), np.float16) for width in widths)
    for first in range(0, rows, _SEGMENT_ROWS):
        stop, origin = min(first + _SEGMENT_ROWS, rows), max(first - REACH_ROWS, 0)
        bands, pitches = spectra.read(origin, stop + REACH_ROWS)
        logits = _run(graph or shipped(GRAPH), bands, pitches)
        own_rows = slice(first - origin, stop - origin)
        own_frames = slice(own_rows.start * FRAMES_PER_ROW, own_rows.stop * FRAMES_PER_ROW)
        span = slice(first * FRAMES_PER_ROW, stop * FRAMES_PER_ROW)
        beat[span], downbeat[span] = logits["pulse"][own_frames].T
        rises = np.diff(bands[:, _BASS_BANDS:], axis=0, prepend=bands[:1, _BASS_BANDS:])
        flux[span] = np.maximum(rises, 0).mean(axis=1)[own_frames]
        period[first:stop] = log_softmax(logits["period"][own_rows])
        chords[first:stop] = log_softmax(np.hstack([logits["chords"], logits["no_chord"]])[own_rows])
        keys[first:stop] = logits["keys"][own_rows]
        texture[first:stop] = logits["texture"][own_rows]
    return Activations(beat, downbeat, flux, period, chords, keys, texture)


def _run(graph: Path, bands: np.ndarray, pitches: np.ndarray) -> dict[str, np.ndarray]:
    """Each output with time as its first axis."""
    # The graph compares rows two apart, so it needs three.
    missing = max(3 - len(pitches), 0)
    padded = np.pad(bands, ((0, FRAMES_PER_ROW * missing), (0, 0))), np.pad(pitches, ((0, missing), (0, 0)))
    inputs = {name: values[None, None] for name, values in zip(INPUTS, padded, strict=True)}
    outputs = onnx_session(graph).run(list(OUTPUTS), inputs)
    return {
        name: output[0].transpose(1, 0, 2).reshape(output.shape[2], -1)
        for name, output in zip(OUTPUTS, outputs, strict=True)
    }
