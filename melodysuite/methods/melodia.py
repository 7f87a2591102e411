"""Harmonic summation, contours and rules (Salamon 2013, chapters 3 and 4.2). It has no trained weights."""

from __future__ import annotations

from melodysuite.audio import Audio
from melodysuite.contours.rules import select_melody
from melodysuite.contours.selection import pitched_contours
from melodysuite.contours.tracking import Tracking, track_contours
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.salience.functions import salience_of
from melodysuite.spectrum.tonalness import pitched_frames

_SOLO_TRACKING = Tracking(deviations=5, tail=0)  # Nothing competes with a soft note.
_TIMBRE_TRACKING = Tracking(frame_share=0.82, deviations=1.6, gap=0.05)  # The lead may not be the loudest.


def find_contours(audio: Audio, settings: Settings) -> list[Contour]:
    salience = salience_of(audio, settings, default="harmonic-sum")
    tracking = _SOLO_TRACKING if settings.solo else _TIMBRE_TRACKING if settings.by_timbre else Tracking()
    return pitched_contours(track_contours(salience, tracking), pitched_frames(audio, salience.hop))


def extract(audio: Audio, settings: Settings) -> Melody:
    return select_melody(audio, find_contours(audio, settings), settings)
