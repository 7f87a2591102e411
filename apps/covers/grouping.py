"""A whole library sorted into works."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from statistics import median

from melodysuite.apps.covers.candidates import Candidates, Effort, Progress
from melodysuite.apps.covers.comparing import align_pair, judge
from melodysuite.apps.covers.description import describe_stored
from melodysuite.apps.covers.results import CoverMatch, Work
from melodysuite.apps.covers.searching import LibrarySource, opened, rank
from melodysuite.errors import UsageError
from melodysuite.index import Library

_EFFORT = Effort(cells=2e8, finalists=10)
# Two groups join only if a few members of each agree, so that a medley or one false match chains nothing.
_WITNESSES, _AGREEMENT = 3, 1.0

Link = tuple[int, int]


def group_works(
    library: LibrarySource = None, *, jobs: int = 1, progress: Progress | None = None
) -> list[Work]:
    """The works that a library has more than one file of, largest first.

    Args:
        library: An open library or the path of one; by default, the user's own.
        jobs: How many cores to use.
        progress: Called with the number of songs done and their total.
    """
    if jobs < 1:
        raise UsageError(f"cannot work with {jobs} jobs; use 1 or more")
    with opened(library) as shelf:
        songs = {song.id: song for song in shelf.songs()}
        found = _find_links(shelf, list(songs), jobs, progress)
        links = {link: match for link, match in found.items() if link[1] in songs}

        @cache
        def evidence(first: int, second: int) -> float:
            query, song = describe_stored(shelf, first), describe_stored(shelf, second)
            return judge(query, song, align_pair(query, song)).evidence

        def agree(ours: list[int], theirs: list[int]) -> bool:
            pairs = product(ours[:_WITNESSES], theirs[:_WITNESSES])
            return median(evidence(*sorted(pair)) for pair in pairs) > _AGREEMENT

        strongest_first = sorted(links, key=lambda link: -links[link].evidence)
        work_of, used = _join(songs, strongest_first, agree)
    copies_of, _ = _join(songs, [a for a in strongest_first if links[a].same_recording], lambda *_: True)

    weakest = {work_of[link[0]][0]: links[link].probability for link in used}
    works = []
    for first, probability in weakest.items():
        recordings: dict[int, list[int]] = {}
        for song in sorted(work_of[first]):
            recordings.setdefault(copies_of[song][0], []).append(song)
        works.append(Work(tuple(tuple(songs[i] for i in ids) for ids in recordings.values()), probability))
    return sorted(works, key=lambda work: (-sum(map(len, work.recordings)), work.recordings[0][0].id))


def _find_links(
    library: Library, ids: list[int], jobs: int, progress: Progress | None
) -> dict[Link, CoverMatch]:
    candidates = Candidates(library)
    candidates.refresh(progress)

    def versions(song: int) -> list[CoverMatch]:
        matches = rank(library, candidates, describe_stored(library, song), _EFFORT, without=[song])
        return [match for match in matches if match.same_work]

    links = {}
    pool = ThreadPoolExecutor(jobs)
    try:
        for done, (song, matches) in enumerate(zip(ids, pool.map(versions, ids), strict=True), 1):
            links.update({(song, match.song.id): match for match in matches})
            if progress:
                progress(done, len(ids))
    finally:
        pool.shutdown(cancel_futures=True)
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
