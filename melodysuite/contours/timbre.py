"""One row of numbers per contour: its timbre (Ishwar 2014, 3.4.3), then its pitch and salience."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints, contour_features
from melodysuite.contours.harmonics import HARMONICS, Harmonics, follow_harmonics
from melodysuite.melody import Contour
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import HOP

_BAND_EDGES_HZ = (0, 350, 700, 1200, 2000, 3000, 4000, 5500, 7500)
_STABILITY_BANDS = 4
TIMBRE_FEATURES = 4 * HARMONICS + 5 + 3 * _STABILITY_BANDS + 3 * (len(_BAND_EDGES_HZ) - 1) + 7
PITCH_FEATURES = 20
# Timbre is judged on the start of a very long contour, which bounds the spectra held at once.
_LONGEST_SECONDS, _PASSAGE_SECONDS = 5.0, 15.0


def describe_contours(audio: Audio, contours: Sequence[Contour]) -> np.ndarray:
    """Shape (contours, TIMBRE_FEATURES + PITCH_FEATURES). The contours are all those of one method."""
    rows = np.zeros((len(contours), TIMBRE_FEATURES + PITCH_FEATURES), dtype=np.float32)
    order = sorted(range(len(contours)), key=lambda index: contours[index].start)
    for _, group in groupby(order, key=lambda index: contours[index].start // _PASSAGE_SECONDS):
        indices = list(group)
        points = ContourPoints.of([_opening(contours[index]) for index in indices])
        harmonics = follow_harmonics(audio, points.frame, 55 * 2 ** (points.cents / 1200))
        rows[indices, :TIMBRE_FEATURES] = _timbre(points, harmonics)
    if contours:
        rows[:, TIMBRE_FEATURES:] = _pitch_and_salience(contours)
    return rows


def _opening(contour: Contour) -> Contour:
    """The first seconds of a contour, on frames of `HOP` seconds whatever its own hop."""
    first = round(contour.start / HOP)
    count = max(1, round(min(contour.end - contour.start, _LONGEST_SECONDS) / HOP))
    hz = np.interp((first + np.arange(count)) * HOP, contour.times, contour.hz)
    return Contour(first, HOP, hz, np.ones(count))


def _mean(points: ContourPoints, values: np.ndarray) -> np.ndarray:
    """Per contour, for one value or a row of values per point."""
    return np.add.reduceat(values.reshape(len(values), -1), points.starts) / points.lengths[:, None]


def _deviation(points: ContourPoints, values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.abs(_mean(points, values**2) - _mean(points, values) ** 2))


def _delta(points: ContourPoints, values: np.ndarray) -> np.ndarray:
    change = np.diff(values, axis=0, prepend=values[:1])
    change[points.starts] = 0
    return change


def _timbre(points: ContourPoints, harmonics: Harmonics) -> np.ndarray:
    amplitude, power = harmonics.amplitude, harmonics.amplitude**2
    energy, level = power.sum(axis=1), np.log(amplitude)
    shape, change = level - np.log(energy)[:, None] / 2, _delta(points, level)
    columns = [
        _mean(points, shape),
        _deviation(points, shape),
        _mean(points, change),
        _deviation(points, change),
    ]

    centroid = np.log((harmonics.hz * amplitude).sum(axis=1) / amplitude.sum(axis=1)).astype(np.float64)
    for series in (centroid, _delta(points, centroid)):
        columns += [_mean(points, series), _deviation(points, series)]
    columns.append(_modulation_energy_ratio(points, centroid))

    number = np.arange(HARMONICS)
    for band in (
        harmonics.hz < 2000,
        (harmonics.hz >= 2000) & (harmonics.hz < 5000),
        number < 5,
        number < 10,
    ):
        weights = amplitude * band + 1e-9
        weights /= weights.sum(axis=1, keepdims=True)
        stray, offset = (
            (weights * np.abs(harmonics.cents)).sum(axis=1),
            (weights * harmonics.cents).sum(axis=1),
        )
        wander = np.log1p(_deviation(points, points.cents + offset))
        columns += [_mean(points, stray), _deviation(points, offset), wander]

    # Formants stay put as the pitch moves, so the envelope is also described in bands of Hz.
    clarity = level - np.log(harmonics.between)
    for low, high in pairwise(_BAND_EDGES_HZ):
        band = (harmonics.hz >= low) & (harmonics.hz < high)
        share = np.log((power * band).sum(axis=1) / energy + 1e-6)
        standing = (clarity * band).sum(axis=1) / np.maximum(band.sum(axis=1), 1)
        columns += [_mean(points, share), _deviation(points, share), _mean(points, standing)]

    over_subharmonic = np.log(energy / (harmonics.between**2).sum(axis=1))
    for series in (np.log(energy), np.log(energy / harmonics.frame_energy), over_subharmonic):
        columns += [_mean(points, series), _deviation(points, series)]
    columns.append(_mean(points, np.log(power[:, 0::2].sum(axis=1) / energy)))
    return np.hstack(columns)


def _modulation_energy_ratio(points: ContourPoints, centroid: np.ndarray) -> np.ndarray:
    """The share of the centroid's movement up to 20 Hz that is at the pace of syllables, 1 to 6 Hz."""
    size = 512
    rows = np.zeros((len(points.starts), size))
    owner = points.spread(np.arange(len(rows)))
    rows[owner, np.arange(len(owner)) - points.starts[owner]] = centroid - points.spread(
        points.mean(centroid)
    )
    power, rate = np.abs(np.fft.rfft(rows)) ** 2, np.fft.rfftfreq(size, HOP)
    slow, whole = (power[:, (rate >= 1) & (rate <= top)].sum(axis=1, keepdims=True) for top in (6, 20))
    return slow / (whole + 1e-12)


def _pitch_and_salience(contours: Sequence[Contour]) -> np.ndarray:
    """Salience is taken relative to the other contours, because each method has its own scale."""
    features, points, hop = contour_features(contours), ContourPoints.of(contours), contours[0].hop
    best = np.zeros(points.frame.max() + 1)
    np.maximum.at(best, points.frame, points.salience)
    usual = points.mean(sliding_mean(best, round(8 / hop), weights=best > 0)[points.frame]) + 1e-20
    rank = points.salience / (best[points.frame] + 1e-20)
    speed = _delta(points, points.cents) * HOP / hop
    moving = np.minimum(np.abs(speed), 15) * rank**4 + 1e-9
    mass, moment = (np.bincount(points.frame, moving * values) for values in (1, points.cents))
    trend = sliding_mean(moment / np.maximum(mass, 1e-20), round(4 / hop), weights=mass)
    from_trend = points.mean(points.cents - trend[points.frame])
    return np.column_stack(
        [
            features.pitch_mean,
            np.log1p(features.pitch_deviation),
            np.log1p(features.pitch_range),
            np.log(features.duration),
            np.log(features.salience_mean / usual + 1e-3),
            np.log(features.salience_total / usual + 1e-3),
            features.salience_deviation / (features.salience_mean + 1e-20),
            points.mean(rank),
            points.mean((rank > 0.999).astype(float)),
            points.mean(np.bincount(points.frame)[points.frame].astype(float)),
            points.mean(np.log1p(np.abs(speed))),
            points.mean((np.abs(speed) < 2).astype(float)),
            np.log1p(points.deviation(speed)),
            points.mean(np.log1p(np.abs(_delta(points, speed)))),
            np.tanh(points.mean(speed) / 10),
            points.mean(np.tanh(speed * np.roll(speed, 1) / 20)),  # A glide goes on; jitter turns back.
            np.log1p(features.vibrato_extent),
            features.vibrato_coverage,
            from_trend,
            np.abs(from_trend),
        ]
    )
