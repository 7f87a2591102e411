"""Notes of an introduction or a fill that have leaked into a sung line."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.segmentation import Segmentation, Span
from melodysuite.spectrum.stft import HOP

_PHRASE_GAP_SECONDS = 0.4
_LONE_GAP_SECONDS = 1.0
# Seconds of sure melody that a phrase needs; a lone one needs more.
_LEAST_PHRASE_SECONDS, _LEAST_LONE_PHRASE_SECONDS = 0.15, 1.0
_LEAST_SUNG_SHARE = 0.5
_FEWEST_NOTES = 24


def without_leaks(heard: Segmentation) -> Segmentation:
    """Scraps between the phrases of a song are dropped. An instrument's whole solo is kept."""
    if not heard.accompanied or len(heard.spans) < _FEWEST_NOTES or heard.sung.mean() < _LEAST_SUNG_SHARE:
        return heard
    starts, stops = np.array(heard.spans)[:, :2].T
    gaps = np.r_[np.inf, starts[1:] - stops[:-1], np.inf] * HOP
    edges = np.flatnonzero(gaps > _PHRASE_GAP_SECONDS)
    sureness = heard.frames.confidence**2 * heard.frames.voiced
    kept: list[Span] = []
    for first, last in pairwise(edges.tolist()):
        lone = min(gaps[first], gaps[last]) > _LONE_GAP_SECONDS
        seconds = sureness[starts[first] : stops[last - 1]].sum() * HOP
        if seconds >= (_LEAST_LONE_PHRASE_SECONDS if lone else _LEAST_PHRASE_SECONDS):
            kept += heard.spans[first:last]
    return replace(heard, spans=kept) if len(kept) > len(heard.spans) / 2 else heard
