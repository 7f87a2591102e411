"""Chords that change on beats."""

from typing import NamedTuple

import numpy as np

from melodysuite.learning.logits import softmax
from melodysuite.rhythm.activations import Activations
from melodysuite.rhythm.network_layout import NO_CHORD, QUALITIES
from melodysuite.sequence import best_runs
from melodysuite.spectrum.condensed import ROW_SECONDS
from melodysuite.spectrum.smoothing import sliding_mean

# Each triad, and the qualities that contain it.
_FAMILIES = {"maj": ("maj", "7", "maj7"), "min": ("min", "min7"), "dim": ("dim",), "sus4": ("sus4",)}
_TRIADS = {"maj": (0, 4, 7), "min": (0, 3, 7), "dim": (0, 3, 6), "sus4": (0, 5, 7)}
_CHANGE_AT_BAR, _CHANGE_AT_HALF_BAR, _CHANGE_ELSEWHERE = 0.2, 0.45, 0.9  # In seconds of log probability.
_SEVENTH_SHARE = 0.6
_IN_KEY_BONUS, _KEY_BEATS = 0.4, 65
# For a major and a minor key: the roots of its major triads and of its minor ones, from the tonic.
_ROOTS_IN_KEY = (((0, 5, 7), (2, 4, 9)), ((3, 7, 8, 10), (0, 5, 7)))


class ChordSpan(NamedTuple):
    start: float
    end: float
    root: int | None
    """The pitch class, from C; None where no chord sounds."""
    quality: str = ""


def find_chords(activations: Activations, beats: np.ndarray, places: np.ndarray) -> list[ChordSpan]:
    """`quality` is one of `QUALITIES`."""
    edges, means = _between(activations.chords, beats)
    by_quality = np.exp(means[:, :NO_CHORD]).reshape(len(means), len(QUALITIES), 12)
    members = [[QUALITIES.index(quality) for quality in family] for family in _FAMILIES.values()]
    triads = np.hstack([*(by_quality[:, rows].sum(axis=1) for rows in members), np.exp(means[:, NO_CHORD:])])
    half_bar = (places.max(initial=0) == 3) & (places == 2)
    costs = np.where(places == 0, _CHANGE_AT_BAR, np.where(half_bar, _CHANGE_AT_HALF_BAR, _CHANGE_ELSEWHERE))
    fits = np.log(triads + 1e-4)
    fits[:, :24] += _IN_KEY_BONUS * _in_key(_between(activations.keys, beats)[1])
    spans = []
    for first, stop, triad in best_runs(fits * np.diff(edges)[:, None], costs):
        family, root = divmod(triad, 12)
        if family == len(members):
            spans.append(ChordSpan(edges[first], edges[stop], None))
            continue
        shares = by_quality[first:stop, members[family], root].sum(axis=0)
        member = int(shares.argmax()) if shares.max() > _SEVENTH_SHARE * shares.sum() else 0
        spans.append(ChordSpan(edges[first], edges[stop], root, QUALITIES[members[family][member]]))
    return [span for span in spans if span.end > span.start]


def _in_key(key_logits: np.ndarray) -> np.ndarray:
    """Shape (beats, 24): the probability that each major and minor triad belongs to the key around it."""
    nearby = np.column_stack([sliding_mean(logits, _KEY_BEATS) for logits in key_logits.T])
    belongs = [
        np.concatenate([np.isin((np.arange(12) - tonic) % 12, roots) for roots in mode])
        for mode in _ROOTS_IN_KEY
        for tonic in range(12)
    ]
    return softmax(nearby) @ np.array(belongs)


def chord_tones(activations: Activations) -> np.ndarray:
    """Shape (rows, 12): the probability that each pitch class, from C, is in the triad that sounds."""
    triads = {quality: _TRIADS[family] for family, members in _FAMILIES.items() for quality in members}
    tones = [np.isin((np.arange(12) - root) % 12, triads[name]) for name in QUALITIES for root in range(12)]
    return np.exp(activations.chords[:, :NO_CHORD].astype(np.float32)) @ np.array(tones, np.float32)


def _between(rows: np.ndarray, times: np.ndarray) -> tuple[list[float], np.ndarray]:
    """The recording's start, `times` and its end; and the mean of the rows between each two of them."""
    edges = np.clip([0, *times, np.inf], 0, len(rows) * ROW_SECONDS)
    cuts = np.rint(edges / ROW_SECONDS).astype(int)
    firsts = np.minimum(cuts[:-1], len(rows) - 1)
    means = [
        rows[a : max(b, a + 1)].mean(axis=0, dtype=np.float32) for a, b in zip(firsts, cuts[1:], strict=True)
    ]
    return edges.tolist(), np.array(means)
