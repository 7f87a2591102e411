"""What the melody network hears in a recording, in one pass that every result shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodysuite.audio import Audio
from melodysuite.audio.spool import Spool
from melodysuite.models import shipped
from melodysuite.runtime.progress import report
from melodysuite.salience.base import Salience
from melodysuite.salience.network_layout import CUES, ENCODER, HEADS
from melodysuite.salience.network_pass import TIMBRE_FRAMES, TIMBRE_UNITS, answers
from melodysuite.salience.network_peaks import COLUMNS, peaks_by_head
from melodysuite.spectrum import condensed, log_spectra

SHIPPED = shipped(ENCODER.file).parent
PITCH_RANGE = (26.0, 4400.0)


@dataclass(frozen=True, eq=False)
class HeadSalience(Salience):
    """`strength` is the probability that this head's line sounds at `hz`."""

    onset: np.ndarray
    """For each peak, the probability that a note starts there."""


class Hearing:
    """The network's answers, every `log_spectra.HOP` seconds. Those of a long recording lie on disk."""

    def __init__(self, rows: Audio, timbre: Audio, spectra: condensed.Condensed, cues: Audio) -> None:
        self.spectra = spectra
        self._rows, self._timbre, self._cues = rows, timbre, cues
        self.frames = len(rows.samples) // COLUMNS

    def heads(self, first: int = 0, stop: int | None = None) -> Mapping[str, HeadSalience]:
        """For whoever leads ("auto"), the "voice", a played lead ("instrument") and the "bass"."""
        stop = self.frames if stop is None else min(stop, self.frames)
        rows = self._rows.padded(first * COLUMNS, stop * COLUMNS).reshape(-1, COLUMNS)
        return {
            head: HeadSalience(log_spectra.HOP, *fields)
            for head, fields in zip(HEADS, peaks_by_head(rows), strict=True)
        }

    def singing(self) -> np.ndarray:
        """The probability that someone sings or raps, with a pitch or without. Shape (frames,)."""
        blocks = (block[COLUMNS - 1 :: COLUMNS].copy() for block in self._rows.blocks(4096 * COLUMNS))
        return np.concatenate([np.zeros(0, dtype=np.float32), *blocks])

    def cues(self) -> Mapping[str, np.ndarray]:
        """The probabilities that a "syllable" starts, and that the lead is "sung" and "accompanied".

        Each has shape (frames,). The result is empty for graphs that were trained without them.
        """
        values = self._cues.padded(0, len(self._cues.samples)).reshape(-1, len(CUES))
        return dict(zip(CUES, values.T, strict=True)) if len(values) else {}

    def timbre(self, start: float, end: float) -> np.ndarray:
        """The hidden units' maxima and means over pitch between two times. Shape (rows, 2, TIMBRE_UNITS)."""
        width, seconds = 2 * TIMBRE_UNITS, TIMBRE_FRAMES * log_spectra.HOP
        first, stop = width * int(start / seconds), width * (int(end / seconds) + 1)
        return self._timbre.padded(first, min(stop, len(self._timbre.samples))).reshape(-1, 2, TIMBRE_UNITS)


Listen = Callable[[tuple[float, float]], Hearing]


def hear(audio: Audio, pitch_range: tuple[float, float] = PITCH_RANGE, weights: Path = SHIPPED) -> Hearing:
    """One pass answers for every lead. `weights` is the graphs' folder."""
    frames, done = log_spectra.frame_count(audio), 0
    peaks, spectra, timbre, cues = (Spool(1, held_share=0.25) for _ in range(4))
    for answer in answers(audio, pitch_range, weights):
        peaks.append(answer.peaks[: frames - done].ravel())
        spectra.append(answer.spectra)
        timbre.append(answer.timbre.ravel())
        cues.append(answer.cues[: frames - done].ravel())
        done += len(answer.peaks)
        report("Listening", min(done / frames, 1))
    return Hearing(peaks.finish(), timbre.finish(), condensed.Condensed(spectra.finish()), cues.finish())
