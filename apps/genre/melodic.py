"""The melody features of Salamon (2013), section 6.3.2, and a few more. Pitch is in cents above 55 Hz.

A feature that a melody leaves undefined, such as the rate of a vibrato that is not there, is NaN.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.contours.features import ContourPoints, contour_features
from melodysuite.melody import Contour

_SLOPES = ("falling", "level", "rising")
_TURNS = ("plain", "arch", "dip", "arch_dip", "dip_arch")
CONTOUR_TYPES = tuple(f"{slope}_{turn}" for slope in _SLOPES for turn in _TURNS)
_MOMENTS = ("mean", "deviation", "skewness", "kurtosis")


def melodic_features(contours: Sequence[Contour], seconds: float) -> dict[str, float]:
    """Of the contours in a passage that is `seconds` long, in order of their start."""
    measured = contour_features(contours)
    points = ContourPoints.of(contours)
    per_contour = {
        "duration": measured.duration,
        "pitch": measured.pitch_mean,
        "pitch_deviation": measured.pitch_deviation,
        "pitch_range": measured.pitch_range,
        **{
            f"vibrato_{name}": np.where(measured.has_vibrato, getattr(measured, f"vibrato_{name}"), np.nan)
            for name in ("rate", "extent", "coverage")
        },
    }
    pitches = np.split(points.cents, points.starts[1:]) if contours else []
    types = np.array([contour_type(cents) for cents in pitches], dtype=str)
    longest_third = np.argsort(-measured.duration, kind="stable")[: -(-len(contours) // 3)]

    features: dict[str, float] = {}
    for prefix, chosen in (("", np.arange(len(contours))), ("long_", longest_third)):
        for name, values in per_contour.items():
            features |= _moments(prefix + name, values[chosen])
        features |= {f"{prefix}type_{name}": _mean(types[chosen] == name) for name in CONTOUR_TYPES}
        highest = max((pitches[index].max() for index in chosen), default=np.nan)
        lowest = min((pitches[index].min() for index in chosen), default=np.nan)
        features[f"{prefix}highest_pitch"], features[f"{prefix}lowest_pitch"] = highest, lowest
        features[f"{prefix}compass"] = highest - lowest
        features[f"{prefix}vibrato_presence"] = _mean(measured.has_vibrato[chosen])
    features |= _moments("interval", np.diff(measured.pitch_mean))
    features["voiced_share"] = measured.duration.sum() / seconds
    features["contours_per_second"] = len(contours) / seconds
    features["leap_share"] = _mean(np.abs(np.diff(measured.pitch_mean)) > 450)
    return features | _manner(points, contours[0].hop if contours else 0.01)


def contour_type(cents: np.ndarray) -> str:
    """Adams's (1976) type, from where the first, last, highest and lowest pitch lie, in quarter tones.

    An arch goes above both ends of the contour, and a dip below both.
    """
    steps = np.rint((cents - cents[0]) / 50)
    arch, dip = steps.max() > max(0, steps[-1]), steps.min() < min(0, steps[-1])
    turn = 3 + int(steps.argmin() < steps.argmax()) if arch and dip else int(arch) + 2 * int(dip)
    return f"{_SLOPES[int(np.sign(steps[-1])) + 1]}_{_TURNS[turn]}"


def _manner(points: ContourPoints, hop: float) -> dict[str, float]:
    """How the pitch moves from frame to frame, and which pitches it favours."""
    lag = max(1, round(0.03 / hop))
    owner = points.spread(np.arange(len(points.starts)))
    speed = (points.cents[lag:] - points.cents[:-lag])[owner[lag:] == owner[:-lag]] / (lag * hop)
    turns = np.exp(2j * np.pi * points.cents / 1200)

    def focus(divisions: int) -> float:
        return float(np.abs((turns**divisions).mean())) if len(turns) else np.nan

    return {
        "steady_share": _mean(np.abs(speed) < 100),
        "wavering_share": _mean((np.abs(speed) >= 250) & (np.abs(speed) < 1000)),
        "glide_share": _mean((np.abs(speed) >= 1000) & (np.abs(speed) < 4000)),
        "pitch_speed": _mean(np.log(np.abs(speed) + 30)),
        "in_tune": focus(12),
        "diatonic_melody": focus(5),
        "narrow_melody": focus(1),
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def _moments(name: str, values: np.ndarray) -> dict[str, float]:
    values = values[np.isfinite(values)]
    mean = _mean(values)
    deviation = np.sqrt(_mean((values - mean) ** 2))
    scaled = (values - mean) / deviation if deviation > 1e-6 and len(values) > 2 else values[:0]
    figures = (mean, deviation, _mean(scaled**3), _mean(scaled**4) - 3)
    return {f"{name}_{moment}": figure for moment, figure in zip(_MOMENTS, figures, strict=True)}
