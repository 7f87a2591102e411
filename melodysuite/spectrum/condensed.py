"""The little of the log spectra that rhythm and harmony need, small enough to keep for a whole recording."""

from __future__ import annotations

import numpy as np

from melodysuite.audio import Audio
from melodysuite.audio.spool import Spool
from melodysuite.spectrum import log_spectra
from melodysuite.spectrum.log_spectra import SPECTRUM_BINS

BANDS = 48
FRAMES_PER_ROW = 4
ROW_SECONDS = FRAMES_PER_ROW * log_spectra.HOP
_COLUMNS = FRAMES_PER_ROW * BANDS + SPECTRUM_BINS
_SHORT_WINDOW, _LONG_WINDOW = 1, 2
_BLOCK_FRAMES = 256


class Condensed:
    """Wide bands for every frame, and the whole spectrum for every row of four frames."""

    def __init__(self, spooled: Audio) -> None:
        self._spooled = spooled
        self.rows = len(spooled.samples) // _COLUMNS

    def read(self, first: int = 0, stop: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Shapes (4 * rows, BANDS) and (rows, SPECTRUM_BINS)."""
        stop = self.rows if stop is None else min(stop, self.rows)
        rows = self._spooled.padded(first * _COLUMNS, stop * _COLUMNS).reshape(-1, _COLUMNS)
        return rows[:, :-SPECTRUM_BINS].reshape(-1, BANDS), rows[:, -SPECTRUM_BINS:]


def condense(spectra: np.ndarray) -> np.ndarray:
    """From `log_spectra.spectra` of whole rows to the values that a `Condensed` reads."""
    short, step = spectra[_SHORT_WINDOW], SPECTRUM_BINS // BANDS
    bands = np.mean([short[:, offset::step] for offset in range(step)], axis=0)
    pitches = spectra[_LONG_WINDOW].reshape(-1, FRAMES_PER_ROW, SPECTRUM_BINS).mean(axis=1)
    return np.hstack([bands.reshape(len(pitches), -1), pitches]).ravel()


def row_power(audio: Audio) -> np.ndarray:
    """`log_spectra.local_power`, continued to the end of the last row."""
    power = log_spectra.local_power(audio)
    return np.pad(power, (0, -len(power) % FRAMES_PER_ROW), mode="edge") if len(power) else power


def condensed_spectra(audio: Audio) -> Condensed:
    """What the melody network's pass leaves behind, for a caller that needs nothing else of it."""
    power, spool = row_power(audio), Spool(1)
    for first in range(0, len(power), _BLOCK_FRAMES):
        spool.append(condense(log_spectra.spectra(audio, first, power[first : first + _BLOCK_FRAMES])))
    return Condensed(spool.finish())
