"""What tells contours apart: height, movement, strength, length and vibrato, at any hop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from melodysuite import notebook
from melodysuite.melody import Contour
from melodysuite.runtime.jit import kernel

if TYPE_CHECKING:
    from pandas import DataFrame

_VIBRATO_WINDOW = 0.36  # Seconds: two cycles.
_VIBRATO_STEP = 0.04
_TRIED_RATES = np.arange(3.0, 10.6, 0.25)  # Wider than vibrato, so that other movement is recognised as such.
_VIBRATO_RATES = (4.5, 8.5)
_MIN_VIBRATO_CENTS = 10.0
_MIN_VIBRATO_FIT = 0.75  # The share of the pitch movement that the sinusoid must explain.


@dataclass(frozen=True, eq=False, repr=False)
class ContourFeatures:
    """One value per contour in each array. Pitch is in cents above 55 Hz."""

    duration: np.ndarray
    """Seconds."""
    pitch_mean: np.ndarray
    pitch_deviation: np.ndarray
    pitch_range: np.ndarray
    salience_mean: np.ndarray
    salience_deviation: np.ndarray
    salience_total: np.ndarray
    """Mean salience times seconds, so that it does not depend on the hop."""
    vibrato_rate: np.ndarray
    """Hz; 0 without vibrato."""
    vibrato_extent: np.ndarray
    """Cents from the centre to a crest; 0 without vibrato."""
    vibrato_coverage: np.ndarray
    """The share of the contour that has vibrato, from 0 to 1."""
    start: np.ndarray | None = None
    """Seconds."""

    @classmethod
    def of(cls, contours: Sequence[Contour]) -> ContourFeatures:
        return contour_features(contours)

    @property
    def has_vibrato(self) -> np.ndarray:
        return self.vibrato_coverage > 0

    def to_dataframe(self) -> DataFrame:
        """A row for each contour: its `start` and `end`, and a column for each feature."""
        return notebook.dataframe(self._columns())

    def _columns(self) -> dict[str, np.ndarray]:
        features = {name: values for name, values in vars(self).items() if name != "start"}
        return (
            features
            if self.start is None
            else {"start": self.start, "end": self.start + self.duration} | features
        )

    def __repr__(self) -> str:
        return f"<ContourFeatures of {len(self.duration)} contours, {self.has_vibrato.sum()} with vibrato>"

    def _repr_html_(self) -> str:
        columns = self._columns()
        rows = np.column_stack(list(columns.values())).tolist()
        return notebook.shown(repr(self)[1:-1], notebook.table(list(columns), rows))


@dataclass(frozen=True, eq=False)
class ContourPoints:
    """The frames of many contours end to end, for arithmetic on all of them at once."""

    starts: np.ndarray
    """Where each contour begins in the arrays below, shape (contours,)."""
    lengths: np.ndarray
    frame: np.ndarray
    cents: np.ndarray
    salience: np.ndarray

    @classmethod
    def of(cls, contours: Sequence[Contour]) -> ContourPoints:
        lengths = np.array([len(contour.hz) for contour in contours], dtype=np.int64)
        first_frames = np.array([contour.first_frame for contour in contours], dtype=np.int64)
        starts = np.cumsum(lengths) - lengths
        frame = np.arange(lengths.sum()) + np.repeat(first_frames - starts, lengths)
        hz = np.concatenate([np.empty(0), *(contour.hz for contour in contours)])
        salience = np.concatenate([np.empty(0), *(contour.salience for contour in contours)])
        return cls(starts, lengths, frame, 1200 * np.log2(hz / 55), salience)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """From one value per point to one per contour."""
        return np.add.reduceat(values, self.starts) / self.lengths

    def deviation(self, values: np.ndarray) -> np.ndarray:
        return np.sqrt(self.mean((values - self.spread(self.mean(values))) ** 2))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From one value per contour to one per point."""
        return np.repeat(values, self.lengths)


def contour_features(contours: Sequence[Contour]) -> ContourFeatures:
    """Describe contours from any method or pitch track."""
    points = ContourPoints.of(contours)
    cents, starts = points.cents, points.starts
    hops = np.array([contour.hop for contour in contours], dtype=np.float64)
    vibrato = np.zeros((len(contours), 3))
    for hop in np.unique(hops[hops < 0.5 / _TRIED_RATES[-1]]):  # A coarser hop cannot show vibrato.
        same = hops == hop
        step = max(round(_VIBRATO_STEP / hop), 1)
        vibrato[same] = _measure_vibrato(cents, starts[same], points.lengths[same], _sinusoids(hop), step)
    duration, salience_mean = points.lengths * hops, points.mean(points.salience)
    return ContourFeatures(
        duration=duration,
        pitch_mean=points.mean(cents),
        pitch_deviation=points.deviation(cents),
        pitch_range=np.maximum.reduceat(cents, starts) - np.minimum.reduceat(cents, starts),
        salience_mean=salience_mean,
        salience_deviation=points.deviation(points.salience),
        salience_total=salience_mean * duration,
        vibrato_rate=vibrato[:, 0],
        vibrato_extent=vibrato[:, 1],
        vibrato_coverage=vibrato[:, 2],
        start=np.array([contour.start for contour in contours], dtype=np.float64),
    )


@cache
def _sinusoids(hop: float) -> np.ndarray:
    """Per rate, an orthonormal basis of level, slope, sine and cosine: shape (rates, 4, window)."""
    times = np.arange(round(_VIBRATO_WINDOW / hop)) * hop
    phases = 2 * np.pi * _TRIED_RATES[:, None] * times
    bases = [np.column_stack([times**0, times, np.sin(phase), np.cos(phase)]) for phase in phases]
    return np.ascontiguousarray(np.linalg.qr(np.array(bases))[0].transpose(0, 2, 1))


@kernel
def _measure_vibrato(
    cents: np.ndarray, starts: np.ndarray, lengths: np.ndarray, bases: np.ndarray, step: int
) -> np.ndarray:
    """Fit a sinusoid on a slope to each window of each contour. Rows are rate, extent and coverage."""
    width = bases.shape[2]
    result = np.zeros((len(starts), 3))
    for contour in range(len(starts)):
        hits = covered = covered_to = 0
        for offset in range(0, lengths[contour] - width + step, step):
            first = min(offset, lengths[contour] - width)
            if first < 0:
                break
            window = cents[starts[contour] + first : starts[contour] + first + width]
            movement = _dot(window, window) - _dot(window, bases[0, 0]) ** 2 - _dot(window, bases[0, 1]) ** 2
            if 2 * movement / width < _MIN_VIBRATO_CENTS**2:
                continue
            best, rate = 0.0, 0.0
            for tried in range(len(bases)):
                explained = _dot(window, bases[tried, 2]) ** 2 + _dot(window, bases[tried, 3]) ** 2
                if explained > best:
                    best, rate = explained, _TRIED_RATES[tried]
            if best > _MIN_VIBRATO_FIT * movement and _VIBRATO_RATES[0] <= rate <= _VIBRATO_RATES[1]:
                hits += 1
                result[contour, 0] += (rate - result[contour, 0]) / hits
                result[contour, 1] += (np.sqrt(2 * best / width) - result[contour, 1]) / hits
                covered += first + width - max(first, covered_to)
                covered_to = first + width
        result[contour, 2] = covered / lengths[contour]
    return result


@kernel
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total
