"""Searching a library for a hum."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

import numpy as np

from melodysuite.apps.humming.isolation import hummed_notes
from melodysuite.apps.humming.placement import phrase_match, place
from melodysuite.apps.humming.results import HumMatch, HumResult
from melodysuite.audio import Audio
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.index import Library, Song
from melodysuite.index.search.melody.matching import Candidate, candidates, sweep
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.odds import hum_odds
from melodysuite.index.search.melody.query import FEWEST_NOTES, Query
from melodysuite.index.search.melody.readings import MAX_SECONDS, readings
from melodysuite.index.search.melody.searching import HumSearch
from melodysuite.index.search.melody.segmentation import FRAME_SECONDS, NoteTrack, written_notes
from melodysuite.index.search.melody.shards import MelodyShard, MelodyStore
from melodysuite.index.search.phrase.matching import FOUND_ABOVE, search_phrase
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.store import Progress
from melodysuite.index.search.wording import EMPTY_LIBRARY, NO_MATCH
from melodysuite.melody import Melody
from melodysuite.recording import Recording, Source
from melodysuite.units import midi_to_hz

MAX_MATCHES = 1000

_LISTENED_SECONDS = 120
_TOO_FEW_NOTES = f"too few notes (a tune needs at least {FEWEST_NOTES}, not all alike)"
_HUM_MORE = "hum 8 to 30 seconds, close to the microphone"


class HumSearcher:
    """Keeps a library's search index open. Threads may share it, and it follows changes to the library.

    Example:
        >>> from melodysuite.apps.humming import HumSearcher
        >>> from melodysuite.index import Library, add_files
        >>> with Library("hum-searcher.db", create=True) as library:
        ...     report = add_files(library, "hum.wav", jobs=1)
        ...     HumSearcher(library).search("hum.wav", start=1).found
        True
    """

    def __init__(self, library: Library) -> None:
        self.library = library
        self._model, self._odds = matching_model(), hum_odds()
        self._store = MelodyStore(library, self._model.centroids)

    def refresh(self, progress: Progress | None = None) -> None:
        """Bring the index up to date now rather than at the next search. Calls `progress(done, total)`."""
        self._store.shards(progress)

    def search(
        self,
        source: Source,
        *,
        top: int = 10,
        sample_rate: int | None = None,
        exhaustive: bool = False,
        start: float | None = None,
        end: float | None = None,
    ) -> HumResult:
        """As `hum`. `exhaustive` aligns with all of every song, which is far slower."""
        if top < 1:
            raise UsageError(f"top is {top}; ask for 1 match or more")
        top = min(top, MAX_MATCHES)
        recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
        queries = readings(self._hummed_notes(recording))
        if not queries:
            return HumResult(recording.path, False, (), f"{_TOO_FEW_NOTES}; {_HUM_MORE}")
        if not (shards := self._store.shards()):
            return HumResult(recording.path, False, (), EMPTY_LIBRARY)
        notes = written_notes(recording)
        if notes is not None and (phrase := Phrase.of_notes(notes)).onsets is None:
            matches, enough = self._matches_without_rhythm(phrase, shards, top), FOUND_ABOVE
        else:
            search = HumSearch(queries, shards, self._model, top=top, exhaustive=exhaustive)
            matches, enough = self._matches(search, shards, top), self._odds.found_above(search.library_notes)
        found = bool(matches) and matches[0].probability >= enough
        return HumResult(recording.path, found, matches, "" if found else NO_MATCH)

    def confirm(
        self, source: Source, song: Song | int | str | os.PathLike[str], *, sample_rate: int | None = None
    ) -> Song:
        """Keep a hum as one more version of `song`, given also by id, path or title.

        Returns:
            The song.

        Raises:
            InputError: The hum has too few notes.
            UsageError: No song goes by that name, or several do.
        """
        song = song if isinstance(song, Song) else self.library.find(song)
        recording = Recording.of(source, sample_rate=sample_rate)
        hummed = self._hummed_notes(recording)
        if not readings(hummed):
            raise InputError(recording.path or "the hum", f"has {_TOO_FEW_NOTES}", _HUM_MORE)
        midi = np.where(hummed.within_notes(), hummed.midi, np.nan)
        self.library.add_hum(song.id, Melody.from_hz(midi_to_hz(midi), hop=FRAME_SECONDS))
        return song

    def _hummed_notes(self, recording: Recording) -> NoteTrack:
        opening = recording
        if recording.has_audio and recording.audio.duration > _LISTENED_SECONDS:
            rate = recording.audio.sample_rate
            opening = Recording(Audio(recording.audio.padded(0, _LISTENED_SECONDS * rate), rate))
        track = NoteTrack.of(opening.melody(solo=True))
        if opening.has_audio:
            track = hummed_notes(track, opening.audio, self._odds.isolation)
        if opening is not recording or np.diff(track.notes[:, :2]).sum() > MAX_SECONDS:
            message = f"is long; searching with its first {MAX_SECONDS:.0f} s of melody"
            warnings.warn(f"{recording.path or 'the hum'}: {message}", MelodySuiteWarning, stacklevel=3)
        return track

    def _matches(self, search: HumSearch, shards: Sequence[MelodyShard], top: int) -> tuple[HumMatch, ...]:
        opinions = search.opinions(self._model.weights, self._odds.calibration)
        likeliest = list(self._odds.probabilities(opinions).items())[:top]
        songs = {song.id: song for song in self.library.songs(song_id for song_id, _ in likeliest)}
        matches = []
        for song_id, probability in likeliest:
            if song_id in songs:  # It may have been removed during the search.
                query, passage = search.best_passage(song_id, opinions)
                matches.append(
                    place(query, self._in_the_song(query, shards, passage), songs[song_id], probability)
                )
        return tuple(matches)

    def _matches_without_rhythm(
        self, phrase: Phrase, shards: Sequence[MelodyShard], top: int
    ) -> tuple[HumMatch, ...]:
        """Even notes, taken for a rhythm, would fit whichever song runs on most evenly."""
        hums = [line.id for line in self.library.hums()]
        holders = search_phrase(phrase, [shard.without(hums) for shard in shards], top=top).holders
        songs = {song.id: song for song in self.library.songs(one.song_id for one in holders)}
        return tuple(phrase_match(phrase, one, songs[one.song_id]) for one in holders if one.song_id in songs)

    def _in_the_song(self, query: Query, shards: Sequence[MelodyShard], candidate: Candidate) -> Candidate:
        """A match with a confirmed hum names the song, but the place must come from the song's own lines."""
        own = [line.id for line in self.library.lines_of(candidate.song_id) if not line.confirmed]
        if candidate.shard.line_ids[candidate.line] in own:
            return candidate
        proposed = [
            sweep(query, shard.tunes, np.flatnonzero(np.isin(shard.line_ids, own))) for shard in shards
        ]
        return next(iter(self._model.ranked(candidates(query, shards, proposed))[0]), candidate)


def hum(
    source: Source,
    *,
    library: Library | str | os.PathLike[str] | None = None,
    top: int = 10,
    sample_rate: int | None = None,
    start: float | None = None,
    end: float | None = None,
) -> HumResult:
    """Find the song that is hummed, sung or whistled in `source`.

    Args:
        source: A recording, a pitch track, a MIDI file or a score, or an array.
        library: An open library or its file; by default the user's own.
        top: How many songs to list.
        sample_rate: In Hz, for an array.
        start: Seconds. Only the part of `source` from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        The likeliest songs with the place in each, and whether the first can be trusted.

    Raises:
        InputError: The file or the library cannot be read.
        UsageError: `top` is under 1, or the part is empty.

    Example:
        >>> from melodysuite.apps.humming import hum
        >>> from melodysuite.index import Library, add_files
        >>> with Library("hummed.db", create=True) as library:
        ...     report = add_files(library, "hum.wav", jobs=1)
        >>> result = hum("hum.wav", library="hummed.db", end=8)
        >>> result.found, result.matches[0].song.title
        (True, 'hum')
    """
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    if isinstance(library, Library):
        return HumSearcher(library).search(recording, top=top)
    with Library(library) as opened:
        return HumSearcher(opened).search(recording, top=top)
