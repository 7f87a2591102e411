"""From the places that the index finds to an answer: which songs to list, and what to say of the odds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from melodysuite.apps.finding.queries import PhraseQuery
from melodysuite.apps.finding.results import Occurrence, PhraseMatch, PhraseResult
from melodysuite.index import Library, Song
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.occurrences import Span, fit_scores, occurrences, span_of
from melodysuite.index.search.melody.odds import hum_odds
from melodysuite.index.search.melody.searching import HumSearch
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.phrase.matching import FOUND_ABOVE, search_phrase
from melodysuite.index.search.phrase.spans import place_span
from melodysuite.index.search.wording import NO_MATCH

_WORTH_A_LISTEN = 0.01  # Beside a song that holds the phrase, a less likely one is only noise.


def written_answer(
    query: PhraseQuery, library: Library, shards: Sequence[MelodyShard], top: int
) -> PhraseResult:
    """Of several readings, the one that some song holds best."""
    searches = [(phrase, search_phrase(phrase, shards, top=top)) for phrase in query.written]
    phrase, findings = max(searches, key=lambda one: [holder.probability for holder in one[1].holders[:1]])
    songs = {song.id: song for song in library.songs(holder.song_id for holder in findings.holders)}
    matches = [
        _match(
            songs[holder.song_id],
            holder.probability,
            [(place_span(phrase, holder.tunes, place), place.differences) for place in holder.places],
        )
        for holder in findings.holders
        if holder.song_id in songs  # It may have been removed during the search.
    ]
    result = replace(
        query.result,
        midi=() if phrase.is_contour else tuple(phrase.midi.tolist()),
        songs_with_it=findings.equally_good,
    )
    return _concluded(result, matches, FOUND_ABOVE, len(library))


def performed_answer(
    query: PhraseQuery, library: Library, shards: Sequence[MelodyShard], top: int
) -> PhraseResult:
    """As a hum would be searched for, but only whole: a part of a phrase is no occurrence of it."""
    assert query.performed is not None
    model, odds = matching_model(), hum_odds()
    search = HumSearch([query.performed], shards, model, top=top)
    opinions = search.opinions(model.weights, odds.calibration, whole_only=True)
    probabilities = odds.probabilities(opinions)
    by_chance = float(fit_scores(search.whole.decoy_features).max())
    matches = []
    for song in library.songs(list(probabilities)[:top]):
        places = occurrences(*search.best_passage(song.id, opinions), by_chance)
        spans = [(span_of(query.performed, place), None) for place in places]
        matches.append(_match(song, probabilities[song.id], spans))
    matches.sort(key=lambda match: list(probabilities).index(match.song.id))
    enough = odds.found_above(search.library_notes)
    result = replace(query.result, songs_with_it=sum(one >= enough for one in probabilities.values()))
    return _concluded(result, matches, enough, len(library))


def _match(song: Song, probability: float, places: Sequence[tuple[Span, int | None]]) -> PhraseMatch:
    """The best place comes first."""
    found = [
        Occurrence(start, min(end, song.duration), None if math.isnan(transpose) else transpose, differences)
        for (start, end, transpose), differences in places
    ]
    in_order = tuple(sorted(found, key=lambda occurrence: occurrence.start))
    return PhraseMatch(**vars(found[0]), song=song, probability=probability, occurrences=in_order)


def _concluded(result: PhraseResult, matches: list[PhraseMatch], enough: float, songs: int) -> PhraseResult:
    found = bool(matches) and matches[0].probability >= enough
    if not found and not any(match.differences == 0 for match in matches):
        return replace(result, matches=tuple(matches), message=NO_MATCH, songs_with_it=0)
    matches = [one for one in matches if one.probability >= _WORTH_A_LISTEN or one.differences == 0]
    count = max(result.songs_with_it, sum(match.differences == 0 for match in matches), 1)
    held = f"{count:,} of the {songs:,} songs {'holds' if count == 1 else 'hold'} it"
    if found:
        message = held if count > len(matches) else ""
    elif count > 1:
        message = f"a common figure: {held}; give more notes"
    else:
        message = f"{held}, but one easily could by chance; give more notes"
    return replace(result, found=found, matches=tuple(matches), message=message, songs_with_it=count)
