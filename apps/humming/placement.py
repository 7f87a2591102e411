"""From a path through the index's clock to a place in the song."""

import numpy as np

from melodysuite.apps.humming.results import Curves, HumMatch
from melodysuite.index import Song
from melodysuite.index.search.melody.matching import Candidate
from melodysuite.index.search.melody.occurrences import song_times, span_of
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.phrase.matching import Holder
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.phrase.spans import place_span

_PAUSE_SECONDS = 0.4  # No curve is drawn across a longer one.
_DRAWN_HOP = 0.05


def place(query: Query, candidate: Candidate, song: Song, probability: float) -> HumMatch:
    times, sounding = song_times(candidate)
    start, end, transpose = span_of(query, candidate)
    start, end = np.clip([start, end], 0, song.duration).tolist()
    sung, pitch = np.where(query.fine.weight > 0, query.fine.midi, np.nan), candidate.cents / 100
    shown = (times >= start) & (times <= end)
    curves = np.array([times, sung - transpose, np.where(sounding, pitch, np.nan)])[:, shown]
    pauses = np.flatnonzero(np.diff(curves[0]) > _PAUSE_SECONDS) + 1
    breaks = np.full((3, len(pauses)), np.nan)
    breaks[0] = curves[0, pauses - 1]
    return HumMatch(
        song, probability, start, end, transpose, Curves(*np.insert(curves, pauses, breaks, axis=1))
    )


def phrase_match(phrase: Phrase, holder: Holder, song: Song) -> HumMatch:
    """Of notes that came without rhythm. They are drawn in that of the song."""
    tunes, notes = holder.tunes, holder.places[0].notes
    start, end, transpose = place_span(phrase, tunes, holder.places[0])
    times, passed = np.arange(start, end, _DRAWN_HOP), np.arange(notes[0], notes[-1] + 1)
    written = phrase.midi[np.searchsorted(tunes.seconds[notes], times, side="right") - 1]
    pitch = tunes.cents[passed[np.searchsorted(tunes.seconds[passed], times, side="right") - 1]] / 100
    curves = Curves(times, written - transpose, pitch)
    return HumMatch(song, holder.probability, start, min(end, song.duration), transpose, curves)
