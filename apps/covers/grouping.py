"""A whole library sorted into works."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import product
from statistics import median
from typing import NamedTuple

from melodysuite.apps.covers.candidates import Candidates, Effort
from melodysuite.apps.covers.description import describe_stored
from melodysuite.apps.covers.fusion import chance_excess, probability
from melodysuite.apps.covers.pairs import pair_of
from melodysuite.apps.covers.results import Work
from melodysuite.apps.covers.searching import LibrarySource, opened, rank
from melodysuite.apps.covers.verdicts import weigh
from melodysuite.errors import UsageError
from melodysuite.index import Library
from melodysuite.index.search.store import Progress
from melodysuite.runtime.threads import map_in_threads

_EFFORT = Effort(sketches=300_000, cells=6e7, excerpts=1, finalists=10)
# A look-up in the melody index grows with the library, and one for every song would be quadratic.
_MOST_SONGS_BY_MELODY = 5000
# Two groups join only if a few members of each agree, so that a medley or one false match chains nothing.
_WITNESSES, _AGREEMENT = 3, 1.0

Link = tuple[int, int]


class _Strength(NamedTuple):
    probability: float
    evidence: float
    same_recording: bool


def group_works(
    library: LibrarySource = None, *, jobs: int = 1, progress: Progress | None = None
) -> list[Work]:
    """The works that a library has more than one file of, largest first.

    Args:
        library: An open library or the path of one; by default, the user's own.
        jobs: How many cores to use.
        progress: Called with the number of songs done and their total.

    Returns:
        Each work with its recordings, and each recording with the songs that are copies of it.

    Raises:
        InputError: The library cannot be read.

    Example:
        >>> from melodysuite.apps.covers import group_works
        >>> from melodysuite.index import Library, add_files
        >>> with Library("works.db", create=True) as library:
        ...     report = add_files(library, ["song.wav", "cover.wav"], jobs=1)
        ...     [len(work.recordings) for work in group_works(library)]
        [2]
    """
    if jobs < 1:
        raise UsageError(f"cannot work with {jobs} jobs; use 1 or more")
    with opened(library) as source:
        songs = {song.id: song for song in source.songs()}
        found = _find_links(source, list(songs), jobs, progress)
        links = {link: match for link, match in found.items() if link[1] in songs}

        @cache
        def evidence(first: int, second: int) -> float:
            return weigh(pair_of(describe_stored(source, first), describe_stored(source, second)))[0].evidence

        def agree(ours: list[int], theirs: list[int]) -> bool:
            pairs = product(ours[:_WITNESSES], theirs[:_WITNESSES])
            return median(evidence(*sorted(pair)) for pair in pairs) > _AGREEMENT

        strongest_first = sorted(links, key=lambda link: -links[link].evidence)
        work_of, used = _join(songs, strongest_first, agree)
    copies_of, _ = _join(songs, [a for a in strongest_first if links[a].same_recording], lambda *_: True)

    weakest = {work_of[link[0]][0]: links[link].probability for link in used}
    works = []
    for first, least in weakest.items():
        recordings: dict[int, list[int]] = {}
        for song in sorted(work_of[first]):
            recordings.setdefault(copies_of[song][0], []).append(song)
        works.append(Work(tuple(tuple(songs[i] for i in ids) for ids in recordings.values()), least))
    return sorted(works, key=lambda work: (-sum(map(len, work.recordings)), work.recordings[0][0].id))


def _find_links(
    library: Library, ids: list[int], jobs: int, progress: Progress | None
) -> dict[Link, _Strength]:
    candidates = Candidates(library)
    candidates.refresh(progress)

    effort = _EFFORT if len(ids) <= _MOST_SONGS_BY_MELODY else replace(_EFFORT, excerpts=0)

    def links_from(song: int) -> dict[Link, _Strength]:
        finalists = rank(library, candidates, describe_stored(library, song), effort, without=[song])
        chance = chance_excess([one.evidence for one in finalists], len(ids))
        return {
            (song, one.song.id): _Strength(likely, one.evidence, one.same_recording)
            for one in finalists
            if (likely := probability(one.evidence - chance, len(ids))) >= 0.5
        }

    links: dict[Link, _Strength] = {}
    for done, found in enumerate(map_in_threads(links_from, ids, jobs=jobs), 1):
        links |= found
        if progress:
            progress(done, len(ids))
    return links


def _join(
    songs: Iterable[int], links: Iterable[Link], agree: Callable[[list[int], list[int]], bool]
) -> tuple[dict[int, list[int]], list[Link]]:
    """Each song's group, and the links that joined groups, in order."""
    group_of, used = {song: [song] for song in songs}, []
    for link in links:
        ours, theirs = group_of[link[0]], group_of[link[1]]
        if ours is not theirs and agree(ours, theirs):
            ours += theirs
            group_of.update(dict.fromkeys(theirs, ours))
            used.append(link)
    return group_of, used
