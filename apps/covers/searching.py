"""The versions of a song in a library."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from melodysuite.apps.covers.candidates import Candidates, Effort
from melodysuite.apps.covers.description import Description, describe, describe_stored
from melodysuite.apps.covers.fusion import chance_excess, probability
from melodysuite.apps.covers.pairs import Pair, pair_with_each
from melodysuite.apps.covers.results import CoverMatch, CoverResult
from melodysuite.apps.covers.verdicts import judge, weigh
from melodysuite.apps.covers.works import LibrarySource, link_of, opened
from melodysuite.errors import UsageError
from melodysuite.formats.inputs import file_and_part
from melodysuite.index import Library, Song
from melodysuite.index.search.store import Progress
from melodysuite.recording import Recording, Source, checked_part
from melodysuite.units import clock

SEARCH_EFFORT = Effort(sketches=1_500_000, cells=3e8, excerpts=2, finalists=32)


class Finalist(NamedTuple):
    song: Song
    pair: Pair
    evidence: float
    same_recording: bool


class CoverSearcher:
    """For many searches of one library. It follows the library's changes, and threads may share it.

    Example:
        >>> from melodysuite.apps.covers import CoverSearcher
        >>> from melodysuite.index import Library, add_files
        >>> from pathlib import Path
        >>> with Library("cover-searcher.db", create=True) as library:
        ...     report = add_files(library, sorted(Path("music").glob("*.mid")), jobs=1)
        ...     CoverSearcher(library).search(library.songs()[0]).found
        False
    """

    def __init__(self, library: Library) -> None:
        self._library = library
        self._candidates = Candidates(library)

    def refresh(self, progress: Progress | None = None) -> None:
        """Prepare new songs now rather than at the next search, calling `progress(done, total)`."""
        self._candidates.refresh(progress)

    def search(
        self,
        source: Source | Song,
        *,
        top: int = 10,
        sample_rate: int | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> CoverResult:
        """As `find_covers`."""
        if top < 1:
            raise UsageError(f"cannot list {top} matches; ask for 1 or more")
        library = self._library
        path: Path | None
        if isinstance(source, Song):
            path, own, offset = source.path, [source.id], start or 0.0
            query = self._part_of(source, *checked_part(start, end))
        else:
            recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
            path, offset = recording.path, recording.start
            query, own = self._described(recording), self._songs_in(recording)
        effort = replace(SEARCH_EFFORT, finalists=max(top, SEARCH_EFFORT.finalists))
        finalists = rank(library, self._candidates, query, effort, without=own)
        chance, matches = chance_excess([one.evidence for one in finalists], len(library)), []
        decisions = library.decisions() if len(own) == 1 and start is None and end is None else {}
        for number, finalist in enumerate(finalists):
            decided = decisions.get(link_of(own[0], finalist.song.id)) if decisions else None
            # One that shares only a passage may have to give way to a version with less evidence.
            if number < top or decided or probability(finalist.evidence - chance, len(library)) >= 0.5:
                verdict = judge(finalist.pair, songs=len(library), chance=chance)
                if decided is not None:
                    verdict = replace(verdict, probability=float(decided), shares_music=decided)
                passage = verdict.passage.delayed(query=offset)
                matches.append(CoverMatch(**vars(verdict) | vars(passage), song=finalist.song))
        matches.sort(key=lambda match: (not match.same_work, not match.probability))
        return CoverResult(path, tuple(matches[:top]))

    def _described(self, recording: Recording) -> Description:
        """What the library has analysed already is not analysed again."""
        if recording.path is None:
            return describe(recording)
        file, part = file_and_part(recording.path)
        known = [song for song in self._library.recognise(file) if _holds(song, recording, part)]
        if len(known) != 1:
            return describe(recording)
        (song,) = known
        end = None if recording.end is None else recording.end - song.start
        return self._part_of(song, recording.start - song.start, end)

    def _part_of(self, song: Song, start: float, end: float | None) -> Description:
        """Times count from the song's own start."""
        if start and start >= song.duration:
            raise UsageError(f"{song.title} ends at {clock(song.duration)}; choose an earlier start")
        whole = describe_stored(self._library, song.id)
        return whole.cut(start, whole.duration if end is None else end) if start or end else whole

    def _songs_in(self, recording: Recording) -> list[int]:
        """The songs of its file that it overlaps: the other tracks of an album are fair matches."""
        if recording.path is None:
            return []
        file, part = file_and_part(recording.path)
        songs = [song for song in self._library.songs_at(file) if part in (None, song.part, song.title)]
        before = [song for song in songs if recording.end is None or song.start < recording.end]
        return [song.id for song in before if song.end is None or song.end > recording.start]


def _holds(song: Song, recording: Recording, part: str | None) -> bool:
    """Whether the song's analysis covers all of this recording of its file."""
    if song.absent or song.audio_track != recording.track or part not in (None, song.part, song.title):
        return False
    ends_within = song.end is None or (recording.end is not None and recording.end <= song.end)
    return song.start <= recording.start < song.start + song.duration and ends_within


def find_covers(
    source: Source | Song,
    *,
    library: LibrarySource = None,
    top: int = 10,
    sample_rate: int | None = None,
    start: float | None = None,
    end: float | None = None,
) -> CoverResult:
    """Rank a library's songs by how likely each is to be a version of `source`.

    Args:
        source: A recording or 20 seconds of one, a MIDI file, a score, a pitch track, an array, or a song
            of the library. It is not matched with itself.
        library: An open library or the path of one; by default, the user's own.
        top: How many matches to list.
        sample_rate: In Hz, for an array.
        start: Seconds. Only the part from here on is heard; reported times stay those of the whole.
        end: Seconds. The part stops here.

    Returns:
        The likeliest songs, each with its probability and the passage that matches best.

    Raises:
        InputError: The file or the library cannot be read.
        UsageError: `top` is under 1, or the part is empty.

    Example:
        >>> from melodysuite.apps.covers import find_covers
        >>> from melodysuite.index import Library, add_files
        >>> with Library("one-cover.db", create=True) as library:
        ...     report = add_files(library, "cover.wav", jobs=1)
        >>> result = find_covers("song.wav", library="one-cover.db", end=20)
        >>> result.found, result.matches[0].transpose
        (True, -5)
    """
    with opened(library) as songs:
        return CoverSearcher(songs).search(source, top=top, sample_rate=sample_rate, start=start, end=end)


def rank(
    library: Library, candidates: Candidates, query: Description, effort: Effort, *, without: Collection[int]
) -> list[Finalist]:
    """Best first."""
    songs = library.songs(candidates.finalists(query, effort, without=without))
    finalists = []
    for song, pair in zip(
        songs, pair_with_each(query, [describe_stored(library, one.id) for one in songs]), strict=True
    ):
        weighed, same_recording = weigh(pair)
        finalists.append(Finalist(song, pair, weighed.evidence, same_recording))
    return sorted(finalists, key=lambda finalist: -finalist.evidence)
