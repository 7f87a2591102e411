"""The bass line, as a low melody (Salamon 2013, 6.2.2)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints
from melodysuite.contours.selection import assemble, pitched_contours
from melodysuite.contours.tracking import Tracking, track_contours
from melodysuite.melody import Melody
from melodysuite.methods import Settings
from melodysuite.salience import HarmonicSum, PitchGrid
from melodysuite.spectrum.peaks import FrontEnd
from melodysuite.spectrum.stft import resampled
from melodysuite.spectrum.tonalness import pitched_frames

_RATE = 1000
_HOP = 0.02


def _low_pass(hz: np.ndarray) -> np.ndarray:
    return 1 / np.sqrt(1 + (hz / 261.6) ** 8)


SUMMATION = HarmonicSum(
    FrontEnd(window=0.186, hop=_HOP, max_hz=450, weighting=_low_pass),
    harmonics=8,
    decay=0.75,
    compression=0.6,
)
TRACKING = Tracking(frame_share=0.85, step_cents=50, deviations=1.5, gap=0.1)


def bass_line(audio: Audio) -> Melody:
    """The lowest line of a recording, at a hop of 20 ms."""
    return extract(audio, Settings())


def extract(audio: Audio, settings: Settings) -> Melody:
    low = resampled(audio, _RATE)
    salience = SUMMATION.salience(low, PitchGrid(*settings.pitch_range(27.5, 220)), peaks=4)
    tracking = replace(TRACKING, deviations=TRACKING.deviations - settings.strictness)
    contours = pitched_contours(track_contours(salience, tracking), pitched_frames(low, _HOP, window=0.256))
    points = ContourPoints.of(contours)
    strength = points.mean(points.salience)
    return assemble(
        contours,
        chosen=np.ones(len(contours), dtype=bool),
        rank=strength * points.lengths,
        confidence=strength / strength.max(initial=0),
        frames=len(salience.hz),
        hop=_HOP,
    )
