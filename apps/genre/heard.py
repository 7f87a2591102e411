"""Features from what the two networks hear: beats and chords in musical terms, and their hidden units."""

from __future__ import annotations

import numpy as np

from melodysuite.rhythm.analysis import Rhythm
from melodysuite.rhythm.network_layout import QUALITIES, TEXTURE_UNITS
from melodysuite.salience.network_pass import TIMBRE_UNITS

_QUALITY_NAMES = dict(
    zip(
        QUALITIES,
        ("major", "minor", "seventh", "major_seventh", "minor_seventh", "diminished", "suspended"),
        strict=True,
    )
)
_ROOT_MOVES = {"semitone": (1, 11), "tone": (2, 10), "third": (3, 4, 8, 9), "fourth": (5,), "fifth": (7,)}
_DEGREES = {"tonic": (0,), "primary": (0, 5, 7), "flat_side": (3, 8, 10), "sharp_side": (2, 4, 9)}

BEAT_FEATURES = (
    "beat_certainty",
    "bar_certainty",
    "beat_rate",
    "beat_wander",
    "triplet_beats",
    "triple_bars",
)
CHORD_FEATURES = (
    "chordless_share",
    "chord_rate",
    "chord_variety",
    "minor_key",
    "key_certainty",
    *(f"{name}_time" for name in _QUALITY_NAMES.values()),
    *(f"root_by_{name}" for name in _ROOT_MOVES),
    *(f"{name}_time" for name in _DEGREES),
)
UNIT_FEATURES = (
    *(f"timbre{unit}_{name}" for name in ("peak", "change", "mean") for unit in range(TIMBRE_UNITS)),
    *(f"texture{unit}_{name}" for name in ("mean", "change") for unit in range(TEXTURE_UNITS)),
)


def beat_features(rhythm: Rhythm, start: float, end: float) -> dict[str, float]:
    """The metre and the certainties are those of the whole recording."""
    features = {"beat_certainty": rhythm.beat_certainty, "bar_certainty": rhythm.bar_certainty}
    periods = np.log(np.diff(rhythm.beats[(rhythm.beats >= start) & (rhythm.beats < end)]))
    if len(periods) < 2:
        return features
    return features | {
        "beat_rate": -np.median(periods),
        "beat_wander": np.log(periods.std() + 0.005),
        "triplet_beats": rhythm.division != "even",
        "triple_bars": rhythm.beats_per_bar == 3,
    }


def chord_features(rhythm: Rhythm, start: float, end: float) -> dict[str, float]:
    keys = rhythm.key_probabilities(start, end)
    chords = [c for c in rhythm.chords if c.root is not None and c.start < end and c.end > start]
    shares = np.array([min(c.end, end) - max(c.start, start) for c in chords]) / (end - start)
    features = {
        "minor_key": keys[12:].sum(),
        "key_certainty": keys.max(),
        "chordless_share": 1 - shares.sum(),
    }
    if not chords:
        return features
    roots, qualities = np.array([c.root for c in chords]), np.array([c.quality for c in chords])
    moves, degrees = np.diff(roots) % 12, (roots - keys.argmax()) % 12
    features["chord_rate"] = np.log(len(chords) / (end - start))
    features["chord_variety"] = np.log(len(set(zip(roots, qualities, strict=True))))
    for quality, name in _QUALITY_NAMES.items():
        features[f"{name}_time"] = np.sqrt(shares[qualities == quality].sum())
    for name, semitones in _ROOT_MOVES.items():
        features[f"root_by_{name}"] = np.isin(moves, semitones).sum() / (len(moves) + 1)
    for name, semitones in _DEGREES.items():
        features[f"{name}_time"] = shares[np.isin(degrees, semitones)].sum() / shares.sum()
    return features


def unit_features(timbre: np.ndarray, texture: np.ndarray) -> dict[str, float]:
    """Roots, since a unit is silent most of the time and then strong."""
    peaks, texture = timbre[:, 0], texture.astype(np.float32)
    pooled = peaks.mean(axis=0), peaks.std(axis=0), timbre[:, 1].mean(axis=0)
    values = np.sqrt(np.concatenate([*pooled, texture.mean(axis=0), texture.std(axis=0)]))
    return dict(zip(UNIT_FEATURES, values.tolist(), strict=True))
