"""Harmony features that no change of key alters."""

from __future__ import annotations

import numpy as np

from melodysuite.spectrum.chroma import Chroma
from melodysuite.spectrum.smoothing import box_filter

_CHORDS = {
    "major": (0, 4, 7),
    "minor": (0, 3, 7),
    "seventh": (0, 4, 7, 10),
    "minor_seventh": (0, 3, 7, 10),
    "major_seventh": (0, 4, 7, 11),
    "fifth": (0, 7),
    "diminished": (0, 3, 6),
}
# The Fourier coefficients of a pitch class profile, by the kind of set that makes each one large.
_QUALITIES = ("clustered", "tritonal", "triadic", "octatonic", "diatonic", "whole_tone")


def harmonic_features(chroma: Chroma) -> dict[str, float]:
    chords = np.maximum(box_filter(chroma.values, 5), 0) + 1e-6
    chords /= chords.sum(axis=1, keepdims=True)
    key = chords.mean(axis=0)
    features = {
        "chord_density": _entropy(chords).mean(),
        "chord_density_deviation": _entropy(chords).std(),
        "key_breadth": _entropy(key),
        "off_concert_pitch": abs(chroma.tuning_cents),
    }
    for scope, profile in (("chord", chords), ("key", key[None])):
        strengths = np.abs(np.fft.rfft(profile))[:, 1:].mean(axis=0)
        features |= {f"{scope}_{name}": value for name, value in zip(_QUALITIES, strengths, strict=True)}

    shapes = _unit(chords)
    templates = _unit(np.array([np.isin(np.arange(12), steps) for steps in _CHORDS.values()], dtype=float))
    fits = np.max([shapes @ np.roll(templates, root, axis=1).T for root in range(12)], axis=0)
    features["chord_fit"] = fits.max(axis=1).mean()
    features |= {f"{name}_chords": (fits.argmax(axis=1) == k).mean() for k, name in enumerate(_CHORDS)}
    for name, lag in (("quick", 4), ("slow", 20)):
        lag = min(lag, len(shapes) - 1)
        features[f"{name}_chord_change"] = 1 - (shapes[lag:] * shapes[:-lag]).sum(axis=1).mean()
    moves = _unit(chords - key)
    recurrence = [(moves[lag:] * moves[:-lag]).sum(axis=1).mean() for lag in range(15, len(moves) * 2 // 3)]
    features["chord_loop"] = max(recurrence, default=np.nan)
    return features


def _entropy(shares: np.ndarray) -> np.ndarray:
    return -(shares * np.log2(shares)).sum(axis=-1)


def _unit(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6)
