"""Runs the rhythm network over a recording."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from melodysuite.learning.logits import log_softmax, sigmoid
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
from melodysuite.spectrum.smoothing import sliding_max

_SEGMENT_ROWS = 2048
_BASS_BANDS = 8  # Below 80 Hz, a short window says little of when a sound starts.
_PAUSE_REACH_FRAMES, _FAINTEST_BEAT_SHARE = 100, 0.1  # Two seconds each way; a share of the clearest beat.
# From B2 to D7, starting on a semitone. At concert pitch, a sixth of the peaks lie between semitones.
_TUNED_BINS, _BETWEEN_SHARE = slice(48, 150), 0.6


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

    @cached_property
    def has_beat(self) -> np.ndarray:
        """For each frame, False in a silence or a pause, where the network's answers mean nothing."""
        nearby = sigmoid(sliding_max(self.beat, _PAUSE_REACH_FRAMES))
        return nearby >= _FAINTEST_BEAT_SHARE * nearby.max(initial=0)


def lies_between_semitones(spectra: Condensed) -> bool:
    """Whether the music lies so near a quarter tone from concert pitch that chords could go either way."""
    by_bin = np.zeros(2)
    for first in range(0, spectra.rows, _SEGMENT_ROWS):
        pitches = spectra.read(first, first + _SEGMENT_ROWS)[1][:, _TUNED_BINS]
        peaks = np.maximum(pitches[:, 1:-1] - np.maximum(pitches[:, :-2], pitches[:, 2:]), 0)
        by_bin += peaks[:, 0::2].sum(), peaks[:, 1::2].sum()
    return bool(by_bin[0] > _BETWEEN_SHARE * by_bin.sum())


def activations_of(spectra: Condensed, graph: Path | None = None, *, quarter_tones: int = 0) -> Activations:
    """The network hears the pitches as if they were `quarter_tones` higher."""
    frames, rows = spectra.rows * FRAMES_PER_ROW, spectra.rows
    beat, downbeat, flux = np.zeros((3, frames), dtype=np.float32)
    widths = len(PERIODS), NO_CHORD + 1, 12 * len(MODES), TEXTURE_UNITS
    period, chords, keys, texture = (np.zeros((rows, width), np.float16) for width in widths)
    for first in range(0, rows, _SEGMENT_ROWS):
        stop, origin = min(first + _SEGMENT_ROWS, rows), max(first - REACH_ROWS, 0)
        bands, pitches = spectra.read(origin, stop + REACH_ROWS)
        if quarter_tones:
            pitches = pitches.take(np.arange(pitches.shape[1]) - quarter_tones, axis=1, mode="clip")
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
