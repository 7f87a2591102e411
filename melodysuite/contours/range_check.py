"""Noticing a tune that leaves the range in which it was looked for."""

import warnings

import numpy as np

from melodysuite.audio import Audio
from melodysuite.errors import MelodySuiteWarning
from melodysuite.melody import Melody
from melodysuite.salience.settings import Settings
from melodysuite.spectrum.stft import magnitudes_at

_PROBES, _WINDOW = 200, 0.128
_PROBED_HZ = np.geomspace(25, 5000, 1000)
_SILENT_SHARE = 0.05  # Of the strongest partial anywhere.
# How many times stronger than anything within the range a partial must be, to be a note above it.
_ABOVE_RATIO = 4.0
_NOTABLE_SHARE, _HARDLY_FOLLOWED_SHARE = 0.12, 0.35


def warn_if_out_of_range(
    audio: Audio, melody: Melody, settings: Settings, own_range: tuple[float, float]
) -> None:
    """An end of the range that the user has set is taken to be meant."""
    low, high = own_range
    times = np.linspace(0, audio.duration, _PROBES, endpoint=False)
    spectra = magnitudes_at(audio, times, window=_WINDOW, hz=_PROBED_HZ)
    sounding = spectra.max(axis=1) > _SILENT_SHARE * spectra.max()
    if not sounding.any():
        return
    spectra, found = spectra[sounding], melody.hz_at(times[sounding])
    inside = spectra[:, (low <= _PROBED_HZ) & (high >= _PROBED_HZ)].max(axis=1)
    above = spectra[:, high < _PROBED_HZ].max(axis=1) > _ABOVE_RATIO * inside
    # A note below the range is followed at one of its first harmonics, or not at all.
    strongest = _PROBED_HZ[spectra.argmax(axis=1)]
    harmonic = found / strongest
    below = (strongest < low) & (np.abs(harmonic - np.clip(np.rint(harmonic), 2, 3)) < 0.08)
    if 0 < np.mean(found > 0) < _HARDLY_FOLLOWED_SHARE:
        below |= (strongest < low) & (found == 0)
    for outside, given, where, option in (
        (above, settings.max_hz, f"above {high:g}", "--max-hz"),
        (below, settings.min_hz, f"below {low:g}", "--min-hz"),
    ):
        if given is None and outside.mean() > _NOTABLE_SHARE:
            cause = f"the tune seems to go {where} Hz, where this method does not look"
            warnings.warn(f"{cause}; set {option}, or use --method learned", MelodySuiteWarning, stacklevel=2)
