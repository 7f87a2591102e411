"""Notes of an introduction, a fill or a solo that have leaked into a sung line."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.notes.segmentation import Segmentation, Span
from melodysuite.sequence import best_runs
from melodysuite.spectrum.stft import HOP

_PHRASE_GAP_SECONDS = 0.4
_LONE_GAP_SECONDS = 1.0
# Seconds of sure melody that a phrase needs; a lone one needs more.
_LEAST_PHRASE_SECONDS, _LEAST_LONE_PHRASE_SECONDS = 0.15, 1.0
_LEAST_SUNG_SHARE = 0.5
_FEWEST_NOTES = 24
# Probabilities of singing. A song has this share of its tune surely sung; a saxophone may pass for less.
_SURELY_SUNG, _PLAYED, _LEAST_SURELY_SUNG_SHARE = 0.85, 0.4, 0.4
# In seconds of evidence. A singer's long note may fade into the band, but a solo mostly follows a rest.
_HANDOVER_COST, _HANDOVER_COST_AT_A_REST, _LONGEST_EVIDENCE_SECONDS = 0.4, 0.03, 0.5


def without_leaks(heard: Segmentation) -> Segmentation:
    """In a song, what the band plays while the singer rests is dropped. Played music is left whole."""
    if not heard.accompanied or len(heard.spans) < _FEWEST_NOTES:
        return heard
    # Without the network, the answer for one note is that of its whole passage, and too coarse.
    return _without_scraps(heard if heard.frames.melody.singing is None else _as_sung(heard))


def _as_sung(heard: Segmentation) -> Segmentation:
    starts, stops = np.array(heard.spans)[:, :2].T
    seconds = np.minimum((stops - starts) * HOP, _LONGEST_EVIDENCE_SECONDS)
    probabilities = heard.singing
    if np.average(probabilities > _SURELY_SUNG, weights=seconds) < _LEAST_SURELY_SUNG_SHARE:
        return heard
    at_rest = (starts[1:] - stops[:-1]) * HOP > _PHRASE_GAP_SECONDS
    scores = np.column_stack([np.zeros(len(probabilities)), seconds * (probabilities - _PLAYED)])
    runs = best_runs(scores, np.where(at_rest, _HANDOVER_COST_AT_A_REST, _HANDOVER_COST))
    return replace(
        heard, spans=[span for first, stop, sung in runs if sung for span in heard.spans[first:stop]]
    )


def _without_scraps(heard: Segmentation) -> Segmentation:
    """A brief or doubtful scrap between the phrases of a song is a fill, or a backing singer."""
    if heard.sung.mean() < _LEAST_SUNG_SHARE:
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
