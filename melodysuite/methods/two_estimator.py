"""Two estimators of the singing voice, fused by their reliability (Sutton 2006, chapter 3)."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.fusion import fuse
from melodysuite.contours.selection import of_lead, pitched_contours
from melodysuite.errors import MelodySuiteWarning
from melodysuite.learning.logits import sigmoid
from melodysuite.learning.model_files import read_model
from melodysuite.melody import Melody
from melodysuite.methods import Settings
from melodysuite.models import shipped
from melodysuite.salience.estimators.correlogram import CHANNEL_HZ, correlogram_estimates, live_channels
from melodysuite.salience.estimators.estimates import Estimates
from melodysuite.salience.estimators.mismatch import mismatch_estimates
from melodysuite.salience.settings import SUNG_RANGE
from melodysuite.spectrum.stft import HOP, frame_count
from melodysuite.spectrum.tonalness import pitched_frames

SAMPLE_RATE = 32000
ESTIMATORS = ("mismatch", "correlogram")
TEAMS = (ESTIMATORS, ESTIMATORS[:1], ESTIMATORS[1:])  # Each alone serves for comparison.
KIND, VERSION = "two-estimator", 1
_ENOUGH_HZ = 9000.0


def extract(audio: Audio, settings: Settings) -> Melody:
    return extract_by(ESTIMATORS, audio, settings)


def extract_by(names: tuple[str, ...], audio: Audio, settings: Settings) -> Melody:
    """The melody by one of the `TEAMS` of estimators."""
    pitched = pitched_frames(audio, HOP)
    if not pitched.any():
        return Melody.from_hz(np.zeros(frame_count(audio, HOP)), hop=HOP)
    model = read_model(shipped("two_estimator.npz"), kind=KIND, version=VERSION)
    probabilities = model["chances"][[ESTIMATORS.index(name) for name in names]]
    bias = float(model["biases"][TEAMS.index(names)]) - 1.5 * settings.strictness + 0.5 * settings.solo
    signed, odds = fuse([estimate(name, audio, settings) for name in names], probabilities, bias=bias)
    sureness = np.where(signed > 0, sigmoid(np.maximum(odds, 0)), 0.1 * (signed < 0))
    melody = Melody.from_hz(signed, hop=HOP, confidence=sureness)
    contours = pitched_contours(melody.contours, pitched)
    kept = tuple(c for c, wanted in zip(contours, of_lead(audio, contours, settings), strict=True) if wanted)
    hz = np.zeros_like(melody.hz)
    for contour in kept:
        hz[contour.frames] = contour.hz
    confidence = np.where(hz > 0, melody.confidence, np.minimum(melody.confidence, 0.1))
    return replace(melody, hz=hz, confidence=confidence, contours=kept)


def estimate(name: str, audio: Audio, settings: Settings) -> Estimates:
    low, high = settings.pitch_range(*SUNG_RANGE)
    if name == "mismatch":
        found = mismatch_estimates(audio, low, high)
    else:
        channels = live_channels(audio)
        _warn_if_narrow(channels)
        found = correlogram_estimates(audio, channels, low, high)
    inside = (found.hz >= low) & (found.hz <= high)
    return Estimates(found.hz * inside, found.reliability * inside)


def _warn_if_narrow(channels: np.ndarray) -> None:
    top = channels.max(initial=CHANNEL_HZ[0])
    if top < _ENOUGH_HZ:
        warnings.warn(
            f"the recording has no sound above about {top / 1000:.0f} kHz, so only {len(channels)} of the "
            f"{len(CHANNEL_HZ)} channels (3 to 15 kHz) of two-estimator's correlogram can work; "
            "use a full-band copy, or another method",
            MelodySuiteWarning,
            stacklevel=2,
        )
