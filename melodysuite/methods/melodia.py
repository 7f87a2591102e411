"""Harmonic summation, contours and rules (Salamon 2013, chapters 3 and 4.2). It has no trained weights."""

from __future__ import annotations

from dataclasses import replace

from melodysuite.audio import Audio
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.methods.rules import select_melody
from melodysuite.methods.selection import pitched_contours
from melodysuite.salience import HarmonicSum, PitchGrid
from melodysuite.spectra import HOP
from melodysuite.tonality import pitched_frames
from melodysuite.tracking import Tracking, track_contours

SUMMATION = HarmonicSum(decay=0.83, tilt=0.12)
TRACKING = Tracking()
SOLO_TRACKING = Tracking(deviations=5)


def summation(settings: Settings) -> HarmonicSum:
    return replace(
        SUMMATION, front_end=replace(SUMMATION.front_end, multi_resolution=settings.multi_resolution)
    )


def find_contours(audio: Audio, settings: Settings) -> list[Contour]:
    salience = summation(settings).salience(audio, PitchGrid(*settings.pitch_range(55, 1760)))
    contours = track_contours(salience, SOLO_TRACKING if settings.solo else TRACKING)
    return pitched_contours(contours, pitched_frames(audio, HOP))


def extract(audio: Audio, settings: Settings) -> Melody:
    return select_melody(audio, find_contours(audio, settings), settings)
