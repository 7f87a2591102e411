"""The versions of a song in a library."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from melodysuite.apps.covers.candidates import Candidates, Effort, Progress
from melodysuite.apps.covers.comparing import judge
from melodysuite.apps.covers.description import Description, describe, describe_stored
from melodysuite.apps.covers.matching import Query
from melodysuite.apps.covers.results import CoverMatch, CoverResult
from melodysuite.errors import UsageError
from melodysuite.formats.inputs import file_and_part
from melodysuite.index import Library, Song
from melodysuite.recording import Recording, Source

LibrarySource: TypeAlias = "Library | str | os.PathLike[str] | None"
SEARCH_EFFORT = Effort(cells=5e8, finalists=40)


class CoverSearcher:
    """For many searches of one library. It follows the library's changes, and threads may share it."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._candidates = Candidates(library)

    def refresh(self, progress: Progress | None = None) -> None:
        """Prepare new songs now rather than at the next search, calling `progress(done, total)`."""
        self._candidates.refresh(progress)

    def search(self, source: Source | Song, *, top: int = 10) -> CoverResult:
        """As `find_covers`."""
        if top < 1:
            raise UsageError(f"cannot list {top} matches; ask for 1 or more")
        path: Path | None
        if isinstance(source, Song):
            path, own, description = source.path, [source.id], describe_stored(self._library, source.id)
        else:
            recording = Recording.of(source)
            path, description = recording.path, describe(recording)
            own = self._own_songs(source if isinstance(source, str | os.PathLike) else path)
        effort = replace(SEARCH_EFFORT, finalists=max(top, SEARCH_EFFORT.finalists))
        matches = rank(self._library, self._candidates, description, effort, without=own)
        return CoverResult(path, tuple(matches[:top]))

    def _own_songs(self, name: str | os.PathLike[str] | None) -> list[int]:
        """The ids of a file's songs, or of the one tune or track that is named."""
        if name is None:
            return []
        file, part = file_and_part(name)
        return [song.id for song in self._library.songs_at(file) if part in (None, song.part, song.title)]


def find_covers(source: Source, *, library: LibrarySource = None, top: int = 10) -> CoverResult:
    """Rank a library's songs by how likely each is to be a version of `source`.

    Args:
        source: A recording or 20 seconds of one, a MIDI file, a score or a pitch track.
            Its own file is left out.
        library: An open library or the path of one; by default, the user's own.
        top: How many matches to list.
    """
    with opened(library) as songs:
        return CoverSearcher(songs).search(source, top=top)


def rank(
    library: Library,
    candidates: Candidates,
    description: Description,
    effort: Effort,
    *,
    without: Collection[int],
) -> list[CoverMatch]:
    """The finalists, best first."""
    query, size = Query(description), len(library)
    matches = []
    for song in library.songs(candidates.finalists(query, effort, without=without)):
        stored = describe_stored(library, song.id)
        matches.append(
            CoverMatch(**vars(judge(description, stored, query.align(stored), songs=size)), song=song)
        )
    return sorted(matches, key=lambda match: -match.evidence)


@contextmanager
def opened(library: LibrarySource) -> Iterator[Library]:
    if isinstance(library, Library):
        yield library
    else:
        with Library(library) as ours:
            yield ours
