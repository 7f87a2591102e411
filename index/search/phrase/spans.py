"""Where a place that holds a phrase lies in its song."""

from __future__ import annotations

import numpy as np

from melodysuite.index.search.melody.occurrences import Span
from melodysuite.index.search.melody.tunes import TICKS_PER_SECOND, Tunes
from melodysuite.index.search.phrase.matching import Place
from melodysuite.index.search.phrase.query import Phrase


def place_span(phrase: Phrase, tunes: Tunes, place: Place) -> Span:
    """Without octaves the transposition is from -6 to 5 semitones, and for a contour it is NaN."""
    first, last = place.notes[[0, -1]]
    transpose = float((6 - place.key) % 12 - 6)
    if phrase.is_contour:
        transpose = np.nan
    elif phrase.has_octaves:
        transpose += 12 * round((np.median(phrase.midi - tunes.cents[place.notes] / 100) - transpose) / 12)
    end = float(tunes.seconds[last]) + int(tunes.length[last]) / TICKS_PER_SECOND
    return Span(float(tunes.seconds[first]), end, transpose)
