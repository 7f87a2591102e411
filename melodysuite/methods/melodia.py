"""Harmonic summation, contours and rules (Salamon 2013, chapters 3 and 4.2). It has no trained weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melodysuite.audio import Audio
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.methods.rules import select_melody
from melodysuite.methods.selection import pitched_contours
from melodysuite.peaks import MULTI_RESOLUTION, FrontEnd
from melodysuite.salience import HarmonicSum, PitchGrid
from melodysuite.spectra import HOP
from melodysuite.tonality import pitched_frames
from melodysuite.tracking import Tracking, track_contours


def _pitch_preference(hz: np.ndarray) -> np.ndarray:
    """Low pitches collect more stray partials, and below 100 Hz they are mostly the bass."""
    return np.interp(np.log2(hz), np.log2([65, 100, 220, 440, 880]), [0.55, 1, 1, 1.2, 1.3])


SUMMATION = HarmonicSum(
    FrontEnd(window=0.064, halve_above=(1000,)),
    harmonics=16,
    decay=0.9,
    even_weight=0.6,
    between_weight=0.33,
    pitch_weighting=_pitch_preference,
)
TRACKING = Tracking()
SOLO_TRACKING = Tracking(deviations=5)


def summation(settings: Settings) -> HarmonicSum:
    if settings.multi_resolution:
        return replace(SUMMATION, front_end=replace(SUMMATION.front_end, halve_above=MULTI_RESOLUTION))
    return SUMMATION


def find_contours(audio: Audio, settings: Settings) -> list[Contour]:
    salience = summation(settings).salience(audio, PitchGrid(*settings.pitch_range(55, 1760)))
    contours = track_contours(salience, SOLO_TRACKING if settings.solo else TRACKING)
    return pitched_contours(contours, pitched_frames(audio, HOP))


def extract(audio: Audio, settings: Settings) -> Melody:
    return select_melody(audio, find_contours(audio, settings), settings)
