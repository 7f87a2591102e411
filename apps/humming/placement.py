"""From a path through the index's clock to a place in the song."""

import numpy as np

from melodysuite.apps.humming.results import Curves, HumMatch
from melodysuite.index import Song
from melodysuite.index.search.melody.alignment import FINE_COSTS, Passages, align
from melodysuite.index.search.melody.matching import Candidate
from melodysuite.index.search.melody.occurrences import song_times, span_of
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.phrase.matching import Holder
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.phrase.spans import place_span

_PAUSE_SECONDS = 0.4  # No curve is drawn across a longer one.
_DRAWN_HOP = 0.05
_LEEWAY_TICKS = 200  # As long as a note can be on the index's clock.


def _by_fit_alone(query: Query, candidate: Candidate) -> Candidate:
    """The search favours a start after a long note, which helps to rank songs but can shift the place."""
    if candidate.note[0] == candidate.shard.tunes.first_note[candidate.line]:
        return candidate  # People do start at a song's opening.
    first, last = candidate.tick[[0, -1]]
    tempo_ratio = max(last - first, query.fine.ticks_per_frame) / query.ticks
    key = span_of(query, candidate).transpose
    passage = (candidate.line, first - _LEEWAY_TICKS, last + _LEEWAY_TICKS, tempo_ratio, key)
    passages = Passages(*(np.array([value]) for value in passage))
    path = align(query.fine, candidate.shard.tunes, passages, FINE_COSTS._replace(mid_phrase=0))
    return candidate._replace(tick=path.tick[0], note=path.note[0])


def place(query: Query, candidate: Candidate, song: Song, probability: float) -> HumMatch:
    candidate = _by_fit_alone(query, candidate)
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
