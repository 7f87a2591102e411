"""Searching a library for a hum."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

import numpy as np

from melodysuite.apps.humming.matching import SHORTLIST, Candidate, candidates, proposals, sweep
from melodysuite.apps.humming.model import decoy_candidates, note_count, shipped_model, standing
from melodysuite.apps.humming.placement import place
from melodysuite.apps.humming.query import FEWEST_NOTES, MAX_SECONDS, Query
from melodysuite.apps.humming.results import HumMatch, HumResult
from melodysuite.apps.humming.search_index import REMOVED, Progress, SearchIndex, Shelf
from melodysuite.apps.humming.windows import Probes
from melodysuite.audio import Audio
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.index import Library, Song
from melodysuite.melody import Melody
from melodysuite.recording import Recording, Source

MAX_MATCHES = 1000

_LISTENED_SECONDS = 120
_TOO_FEW_NOTES = f"too few notes (a tune needs at least {FEWEST_NOTES}, not all alike)"
_HUM_MORE = "hum 8 to 30 seconds, close to the microphone"


class HumSearcher:
    """Keeps a library's search index open. Threads may share it, and it follows changes to the library."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._model = shipped_model()
        self._index = SearchIndex(library, self._model.shapes)

    def refresh(self, progress: Progress | None = None) -> None:
        """Bring the index up to date now rather than at the next search. Calls `progress(done, total)`."""
        self._index.shelves(progress)

    def search(
        self, source: Source, *, top: int = 10, sample_rate: int | None = None, exhaustive: bool = False
    ) -> HumResult:
        """The `top` likeliest songs. `exhaustive` aligns with all of every song, which is far slower."""
        if top < 1:
            raise UsageError(f"top is {top}; ask for 1 match or more")
        top = min(top, MAX_MATCHES)
        recording = Recording.of(source, sample_rate=sample_rate)
        query = Query.of(_hummed_melody(recording))
        if query is None:
            return HumResult(recording.path, False, (), f"{_TOO_FEW_NOTES}; {_HUM_MORE}")
        shelves, model = self._index.shelves(), self._model
        if exhaustive:
            proposed = [sweep(query, s.shard.tunes, np.flatnonzero(s.song_ids != REMOVED)) for s in shelves]
        else:
            proposed = proposals(query, Probes.of(query, model.shapes), shelves, at_least=3 * top)
        ranked, scores = model.ranked(candidates(query, shelves, proposed, max(top, SHORTLIST)))
        matches: tuple[HumMatch, ...] = ()
        if ranked:
            _, decoy_scores = model.ranked(decoy_candidates(query, model.decoys))
            probabilities = model.probabilities(standing(query, scores, decoy_scores, note_count(shelves)))
            matches = self._matches(query, shelves, ranked[:top], probabilities.tolist())
        if matches and matches[0].probability >= model.found_above:
            return HumResult(recording.path, True, matches)
        if not shelves:
            return HumResult(recording.path, False, (), "the library is empty; use `melodysuite index add`")
        return HumResult(recording.path, False, matches, "no song in the library matches well enough")

    def confirm(
        self, source: Source, song: Song | int | str | os.PathLike[str], *, sample_rate: int | None = None
    ) -> Song:
        """Keep a hum as one more version of `song`, given also by id, path or title. Returns the song."""
        song = song if isinstance(song, Song) else self.library.find(song)
        recording = Recording.of(source, sample_rate=sample_rate)
        melody = _hummed_melody(recording)
        if Query.of(melody) is None:
            raise InputError(recording.path or "the hum", f"has {_TOO_FEW_NOTES}", _HUM_MORE)
        self.library.add_hum(song.id, melody)
        return song

    def _matches(
        self, query: Query, shelves: Sequence[Shelf], ranked: list[Candidate], probabilities: list[float]
    ) -> tuple[HumMatch, ...]:
        songs = {song.id: song for song in self.library.songs(one.song_id for one in ranked)}
        return tuple(
            place(query, self._in_the_song(query, shelves, candidate), songs[candidate.song_id], probability)
            for candidate, probability in zip(ranked, probabilities, strict=False)
            if candidate.song_id in songs  # It may have been removed during the search.
        )

    def _in_the_song(self, query: Query, shelves: Sequence[Shelf], candidate: Candidate) -> Candidate:
        """A match with a confirmed hum names the song, but the place must come from the song's own lines."""
        own = [line.id for line in self.library.lines_of(candidate.song_id) if not line.confirmed]
        if candidate.shelf.shard.line_ids[candidate.line] in own:
            return candidate
        proposed = [sweep(query, s.tunes, np.flatnonzero(np.isin(s.line_ids, own))) for s, _ in shelves]
        return next(iter(self._model.ranked(candidates(query, shelves, proposed))[0]), candidate)


def _hummed_melody(recording: Recording) -> Melody:
    heard = recording
    if recording.has_audio and recording.audio.duration > _LISTENED_SECONDS:
        rate = recording.audio.sample_rate
        heard = Recording(Audio(recording.audio.samples[: _LISTENED_SECONDS * rate], rate))
    melody = heard.melody(solo=True)
    if heard is not recording or melody.voiced.sum() * melody.hop > MAX_SECONDS:
        name = recording.path or "the hum"
        warnings.warn(
            f"{name}: is long; searching with its first {MAX_SECONDS:.0f} s of melody", MelodySuiteWarning, 3
        )
    return melody


def hum(
    source: Source,
    *,
    library: Library | str | os.PathLike[str] | None = None,
    top: int = 10,
    sample_rate: int | None = None,
) -> HumResult:
    """Find the song that is hummed, sung or whistled in `source`.

    Args:
        source: A recording, a pitch track, a MIDI file or a score, or an array with its `sample_rate`.
        library: An open library or its file; by default the user's own.
        top: How many songs to list.
    """
    if isinstance(library, Library):
        return HumSearcher(library).search(source, top=top, sample_rate=sample_rate)
    with Library(library) as opened:
        return HumSearcher(opened).search(source, top=top, sample_rate=sample_rate)
