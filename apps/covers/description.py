"""A recording as melody, bass line and harmony, each reduced to the twelve pitch classes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from melodysuite.index import Analysis, Library, Line, analyse
from melodysuite.melody import Melody
from melodysuite.recording import Source
from melodysuite.spectrum.chroma import Chroma
from melodysuite.units import hz_to_midi

PARTS = ("melody", "bass", "harmony")
HOP = 0.25
# How unevenly the pitch classes are filled (deviation over mean): in noise, and in clearly pitched sound.
_NOISE_CONTRAST, _CLEAR_CONTRAST = 0.25, 0.4
_CONTRAST_SECONDS = 0.75
# The share of its time that a bass spends on the melody's pitch class: at most in a band, and in a solo.
_SHADOWING = (0.4, 0.6)


@dataclass(frozen=True, eq=False)
class Description:
    """What is compared. A part that the recording lacks is all zero."""

    values: np.ndarray
    """Shape (frames, parts, 12), a frame every `HOP` seconds."""
    chroma: Chroma | None = None
    """At full resolution, to recognise the very same recording."""

    @property
    def duration(self) -> float:
        return len(self.values) * HOP

    @property
    def presence(self) -> np.ndarray:
        """For each part, from 0 to 1: how much of the time it is clearly there."""
        return presence(self.values).mean(axis=0)[:, 0]

    def cut(self, start: float, end: float) -> Description:
        return Description(self.values[max(0, round(start / HOP)) : round(end / HOP)])

    def only(self, part: str) -> Description:
        return replace(self, values=self.values * (np.array(PARTS) == part)[:, None], chroma=None)


def presence(values: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each frame and part, keeping the last axis."""
    return np.minimum(1.5 * values.sum(axis=-1, keepdims=True), 1)


def describe(source: Source) -> Description:
    """By way of the library's own analysis, so that a file is described alike in and out of a library."""
    return describe_analysis(analyse(source))


def describe_analysis(analysis: Analysis) -> Description:
    chroma = analysis.chroma.unpack() if analysis.chroma else None
    return _describe_lines(next(iter(analysis.lines), None), analysis.bass, chroma)


def describe_stored(library: Library, song_id: int) -> Description:
    melody = next((line for line in library.lines_of(song_id) if not line.confirmed), None)
    return _describe_lines(melody, library.bass(song_id), library.chroma(song_id))


def describe_parts(melody: Melody | None, bass: Melody | None, chroma: Chroma | None) -> Description:
    """Without `chroma`, the melody stands in for the harmony, as it does in a recording of a solo."""
    duration = max((part.duration for part in (melody, bass, chroma) if part is not None), default=0)
    values = np.zeros((int(duration / HOP) + 1, len(PARTS), 12), dtype=np.float32)
    tuning = chroma.tuning_cents / 100 if chroma else _tuning_of(melody)
    if melody is not None:
        # Doubtful stretches count for as much as they are believed, so a backing track has a faint melody.
        # The confidences in a pitch-track file may be on any scale.
        belief = melody.confidence if chroma else melody.voiced
        values[:, 0] = _pitch_classes(melody.guess_hz, belief, melody.hop, tuning, len(values))
    if bass is not None:
        line = _pitch_classes(bass.hz, bass.voiced, bass.hop, tuning, len(values))
        values[:, 1] = line * _independence(line, values[:, 0])
    if chroma is None:
        values[:, 2] = values[:, 0]
    elif len(chroma.values):
        harmony = _without_noise(resample(chroma.values, HOP / chroma.hop))[: len(values)]
        values[: len(harmony), 2] = harmony
    return Description(values, chroma)


def resample(values: np.ndarray, step: float) -> np.ndarray:
    """The mean over each `step` frames, which need not be a whole number. At least one frame comes out."""
    edges = np.minimum(np.arange(max(1, int(len(values) / step)) + 1) * step, len(values))
    whole = np.minimum(edges.astype(int), len(values) - 1)
    rest = (edges - whole - 1).reshape(-1, *[1] * (values.ndim - 1))
    totals = np.cumsum(values, axis=0, dtype=np.float64)[whole] + rest * values[whole]
    means = (np.diff(totals, axis=0) / step).astype(np.float32)
    return means * (means > 1e-6)  # Rounding must not fill a silence.


def _describe_lines(melody: Line | None, bass: Line | None, chroma: Chroma | None) -> Description:
    return describe_parts(melody.melody() if melody else None, bass.melody() if bass else None, chroma)


def _tuning_of(melody: Melody | None) -> float:
    if melody is None:
        return 0.0
    return float(np.angle(np.nansum(np.exp(2j * np.pi * hz_to_midi(melody.hz))))) / (2 * np.pi)


def _pitch_classes(hz: np.ndarray, belief: np.ndarray, hop: float, tuning: float, frames: int) -> np.ndarray:
    """The share of each frame spent on each pitch class. A pitch between two semitones counts for both."""
    voiced = np.flatnonzero(hz)
    midi = hz_to_midi(hz[voiced]) - tuning
    lower = np.floor(midi).astype(int)
    upper_share = np.clip(2 * (midi - lower) - 0.5, 0, 1)
    cell = 12 * (voiced * hop / HOP).astype(int)
    below = np.bincount(cell + lower % 12, (1 - upper_share) * belief[voiced], 12 * frames)
    above = np.bincount(cell + (lower + 1) % 12, upper_share * belief[voiced], 12 * frames)
    return (below + above).reshape(-1, 12) * min(hop / HOP, 1)


def _independence(bass: np.ndarray, melody: np.ndarray) -> float:
    """From 1 for a true bass line to 0 for one that only shadows the melody, as it does in a solo."""
    shadowed = (bass * melody / (melody.sum(axis=1, keepdims=True) + 0.1)).sum() / max(bass.sum(), 1)
    return float(np.interp(shadowed, _SHADOWING, (1, 0)))


def _without_noise(harmony: np.ndarray) -> np.ndarray:
    """Fade out applause, hiss and drums, whose chroma is level when it is averaged for a moment."""
    from scipy.ndimage import uniform_filter1d

    steady = uniform_filter1d(harmony, round(_CONTRAST_SECONDS / HOP), axis=0)
    contrast = uniform_filter1d(steady.std(axis=1) / (steady.mean(axis=1) + 1e-6), 9)
    clarity = np.clip((contrast - _NOISE_CONTRAST) / (_CLEAR_CONTRAST - _NOISE_CONTRAST), 0, 1)
    return harmony * (clarity / np.maximum(harmony.sum(axis=1), 1))[:, None]
