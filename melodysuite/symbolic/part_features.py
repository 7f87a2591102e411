"""What tells a melody from its accompaniment, measured on each part's top line.

Loudness and instrument are left out: they say more about who made the file than about the tune.
"""

from collections.abc import Sequence

import numpy as np

from melodysuite.symbolic.parts import Part

_TOGETHER_SECONDS = 0.03
_BREATH_SECONDS = 0.25
_LONG_SECONDS = 2.0
_FIGURE_NOTES = 4
_MOMENTS = 400


def part_features(parts: Sequence[Part], lines: Sequence[np.ndarray]) -> np.ndarray:
    """Shape (parts, features)."""
    first, last = min(line["onset"][0] for line in lines), max(line["offset"][-1] for line in lines)
    span = max(last - first, 1.0)
    own = [
        [*_texture(part, line), *_contour(line), *_rhythm(line), _active_seconds(line) / span]
        for part, line in zip(parts, lines, strict=True)
    ]
    counts = np.array([len(line) for line in lines])
    activity = np.array([row[-1] for row in own])
    return np.column_stack(
        [
            own,
            np.log(counts / counts.max()),
            np.log(activity / activity.max()),
            *_heights(lines, np.linspace(first, last, _MOMENTS)),
            [_twins(line, lines) for line in lines],
        ]
    )


def _texture(part: Part, line: np.ndarray) -> list[float]:
    """The share of the part's notes that its top line has, and the share that start in a chord of three."""
    onsets = part.notes["onset"]
    in_triads = np.sum(onsets[2:] - onsets[:-2] < _TOGETHER_SECONDS)
    return [len(line) / len(onsets), in_triads / len(onsets)]


def _contour(line: np.ndarray) -> list[float]:
    pitch = line["pitch"].astype(np.int64)
    low, register, high = np.sort(pitch)[[len(pitch) // 20, len(pitch) // 2, -1 - len(pitch) // 20]]
    steps = np.diff(pitch, append=pitch[-1])
    sizes = np.bincount(np.abs(steps).clip(max=10), minlength=11) / len(pitch)
    shares = np.unique(pitch % 12, return_counts=True)[1] / len(pitch)
    return [
        register,
        high - low,
        -(shares * np.log2(shares)).sum(),
        sizes[0],
        sizes[1:3].sum(),
        sizes[3:6].sum(),
        sizes[10],
        _variety(steps),
    ]


def _rhythm(line: np.ndarray) -> list[float]:
    gaps = np.diff(line["onset"], append=line["offset"][-1])
    lengths = line["offset"] - line["onset"]
    paces = np.log2(gaps.clip(0.05, _LONG_SECONDS))
    return [
        np.median(paces),
        paces.std(),
        float(np.mean(gaps < 0.1)),
        float(np.mean(gaps - lengths > _BREATH_SECONDS)),
        lengths.clip(max=_LONG_SECONDS).sum() / _active_seconds(line),
        _variety(np.round(2 * np.diff(paces, append=paces[-1])).astype(np.int64)),
    ]


def _active_seconds(line: np.ndarray) -> float:
    return float(np.diff(line["onset"], append=line["offset"][-1]).clip(1e-3, _LONG_SECONDS).sum())


def _variety(steps: np.ndarray) -> float:
    """The entropy, in bits, of the short figures in a sequence. A riff has few."""
    figures = sum(np.roll(steps, -place) * 256**place for place in range(_FIGURE_NOTES - 1))
    shares = np.unique(figures, return_counts=True)[1] / len(steps)
    return float(-(shares * np.log2(shares)).sum())


def _heights(lines: Sequence[np.ndarray], moments: np.ndarray) -> list[np.ndarray]:
    """How often each line is the highest and the lowest of those that sound with it."""
    pitches = np.zeros((len(lines), len(moments)))
    for row, line in zip(pitches, lines, strict=True):
        latest = line[np.maximum(np.searchsorted(line["onset"], moments, side="right") - 1, 0)]
        row[:] = latest["pitch"] * ((latest["onset"] <= moments) & (moments < latest["offset"]))
    accompanied = (pitches > 0) & (np.count_nonzero(pitches, axis=0) > 1)
    edges = (pitches.max(axis=0), np.where(pitches > 0, pitches, np.inf).min(axis=0))
    return [np.sum(accompanied & (pitches == edge), axis=1) / (accompanied.sum(axis=1) + 1) for edge in edges]


def _twins(line: np.ndarray, lines: Sequence[np.ndarray]) -> list[float]:
    """How far some other part moves in this one's rhythm: above it, below it, and on the same notes."""
    most = np.zeros(3)
    onsets, pitches = line["onset"] - _TOGETHER_SECONDS, line["pitch"]
    for other in lines:
        if other is not line and len(line) < 4 * len(other) < 16 * len(line):
            nearest = other[np.minimum(np.searchsorted(other["onset"], onsets), len(other) - 1)]
            together = np.abs(nearest["onset"] - line["onset"]) <= _TOGETHER_SECONDS
            above = (nearest["pitch"] - pitches)[together]
            differs = above[above % 12 != 0]
            over = np.count_nonzero(differs > 0)
            counts = np.array([over, len(differs) - over, len(above) - len(differs)])
            most = np.maximum(most, counts / max(len(line), len(other)))
    return most.tolist()
