"""Pitch at stated times, as a file gives it, and the even frames of a `Melody` that it fills."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melodysuite.melody import Melody

_DEFAULT_HOP = 0.01


@dataclass(frozen=True, eq=False)
class PitchSeries:
    """Rising times in seconds, `hop` apart but for rounding. Negative Hz are unvoiced guesses."""

    hop: float
    times: np.ndarray
    hz: np.ndarray
    confidence: np.ndarray

    @classmethod
    def of(cls, melody: Melody) -> PitchSeries:
        signed = np.where(melody.voiced, melody.hz, -melody.guess_hz).astype(np.float64) + 0.0
        return cls(melody.hop, melody.times, signed, melody.confidence)

    @classmethod
    def from_rows(cls, times: np.ndarray, hz: np.ndarray, confidence: np.ndarray, hop: float) -> PitchSeries:
        """Put an unvoiced frame wherever a row is missing, from time 0 on."""
        gaps = np.diff(times, prepend=0)
        slack = _rounding_slack(gaps[1:], hop)
        missing = np.where(gaps > 1.5 * hop + slack, np.rint(gaps / hop) - 1, 0).astype(np.int64)
        missing[:1] = np.floor(gaps[:1] / hop + 0.1)
        spacing = np.where(missing > 0, gaps / (missing + 1), 0)
        spacing[:1] = hop
        given = np.cumsum(missing + 1) - 1
        frames = int((missing + 1).sum())
        ahead = np.repeat(given, missing + 1) - np.arange(frames)
        filled = np.repeat(times, missing + 1) - ahead * np.repeat(spacing, missing + 1)
        values = np.zeros((2, frames))
        values[:, given] = hz, confidence
        return cls(hop, np.maximum(filled, 0), values[0], values[1])

    def nearest(self, times: np.ndarray) -> np.ndarray:
        """The index of the row nearest to each time."""
        return np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times + 1e-9)

    def to_melody(self) -> Melody:
        if not len(self.times):
            return Melody.from_hz([], hop=self.hop)
        hop = self.hop
        if np.abs(self.times - np.arange(len(self.times)) * hop).max() <= max(0.2 * hop, 0.001):
            return Melody.from_hz(self.hz, hop=hop, confidence=self.confidence)
        # Rows that are off the grid from time 0 go onto a finer one, so that none moves far.
        hop /= max(1, np.ceil(hop / _DEFAULT_HOP - 1e-6))
        rows = self.nearest(np.arange(int((self.times[-1] + self.hop / 2) / hop) + 1) * hop)
        return Melody.from_hz(self.hz[rows], hop=float(hop), confidence=self.confidence[rows])


def hop_of(times: np.ndarray) -> float:
    """The step of rising times that may be rounded, and may have gaps."""
    steps = np.diff(times)
    if not len(steps):
        return _DEFAULT_HOP
    usual = float(np.quantile(steps, 0.3, method="lower"))
    joined = steps <= 1.5 * usual + _rounding_slack(steps, usual)
    longest = max(np.split(times, np.flatnonzero(~joined) + 1), key=len)
    hop = float(
        np.polyfit(np.arange(len(longest)), longest, 1)[0] if len(longest) > 50 else steps[joined].mean()
    )
    # If the times lie on a grid from 0, each doubling of their span gives the hop more exactly.
    refined = hop
    for span in times[-1] / 2.0 ** np.arange(20, -1, -1):
        early = times[times <= span]
        frames = np.rint(early / refined)
        if frames.any() and len(early) >= min(len(longest), 200):
            refined = float(frames @ early / (frames @ frames))
    if np.abs(times - frames * refined).max() <= max(0.2 * hop, 0.0006):
        hop = refined
    return float(f"{hop:.10g}")


def _rounding_slack(steps: np.ndarray, hop: float) -> float:
    """Times written to the millisecond make a short hop uneven by that much."""
    return 0.00101 if hop < 0.0025 and np.allclose(steps, np.round(steps, 3), atol=1e-7, rtol=0) else 0.0
