"""A whole library sorted into works. Only the songs that are new since the last time are compared."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from melodysuite.apps.covers.candidates import Candidates
from melodysuite.apps.covers.description import StoredSong, describe_lines, stored_song
from melodysuite.apps.covers.groups import Grouping, Work
from melodysuite.apps.covers.pairs import pair_of
from melodysuite.apps.covers.screening import Screen, frame_promises, probe_of
from melodysuite.apps.covers.verdict_store import Judgement, Link, VerdictStore
from melodysuite.apps.covers.verdicts import judgement_of
from melodysuite.apps.covers.works import LibrarySource, assemble, link_of, opened, songs_of_kind
from melodysuite.errors import UsageError
from melodysuite.index import Library, Song
from melodysuite.index.search.store import Progress
from melodysuite.runtime.threads import map_in_threads

_SONGS_PER_WORKER = 16  # Between two saves: few enough that an interruption loses a second or two.


class _Workers(NamedTuple):
    map: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
    """In order. The function and its items may be sent to other machines, which have no library."""
    count_now: Callable[[], int]


def group_works(
    library: LibrarySource = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    kind: str | None = None,
    scheduler: str | None = None,
) -> list[Work]:
    """The works that a library has more than one file of, largest first.

    The verdicts are kept beside the library, so a later call compares only the songs that are new or changed,
    and one that was interrupted goes on where it stopped. `known_works` also lists the shared passages.

    Args:
        library: An open library or the path of one; by default, the user's own.
        jobs: How many cores to use.
        progress: Called with the number of songs done and the number that there are to do.
        kind: Only the songs of this one of `melodysuite.index.KINDS`.
        scheduler: The address of a Dask scheduler, whose workers then do the comparing.

    Returns:
        Each work with its recordings, and each recording with the songs that are copies of it.

    Raises:
        InputError: The library cannot be read.
        UsageError: The kind is unknown, or `jobs` is under 1.

    Example:
        >>> from melodysuite.apps.covers import group_works
        >>> from melodysuite.index import Library, add_files
        >>> with Library("works.db", create=True) as library:
        ...     report = add_files(library, ["song.wav", "cover.wav"], jobs=1)
        ...     [len(work.recordings) for work in group_works(library)]
        [2]
    """
    with opened(library) as source:
        return list(group(source, jobs=jobs, progress=progress, kind=kind, scheduler=scheduler).works)


def group(
    library: Library, *, jobs: int, progress: Progress | None, kind: str | None, scheduler: str | None
) -> Grouping:
    """As `group_works`, with the shared passages too."""
    if jobs < 1:
        raise UsageError(f"cannot work with {jobs} jobs; use 1 or more")
    songs = songs_of_kind(library, kind)
    with VerdictStore(library) as store, _workers(jobs, scheduler) as workers:

        def judge(links: Sequence[Link]) -> dict[Link, Judgement]:
            stored = ((stored_song(library, first), stored_song(library, second)) for first, second in links)
            return dict(zip(links, workers.map(_judged, stored), strict=True))

        def hear_witnesses(links: list[Link]) -> dict[Link, Judgement]:
            store.keep(judged := judge(links))
            return judged

        waiting, done = store.waiting(songs, kind), 0
        if waiting:
            for batch, links in _promising_pairs(library, songs, waiting, workers, jobs, progress):
                store.keep(judge(sorted(links - store.judgements.keys())), batch, kind)
                done += len(batch)
                if progress:
                    progress(done, len(waiting))
        return assemble(songs, store.judgements, library.decisions(), judge=hear_witnesses)


def _promising_pairs(
    library: Library,
    songs: Mapping[int, Song],
    waiting: Sequence[int],
    workers: _Workers,
    jobs: int,
    progress: Progress | None,
) -> Iterator[tuple[Collection[int], set[Link]]]:
    """The waiting songs a batch at a time, each batch with its pairs that are worth judging."""
    candidates = Candidates(library)
    candidates.refresh(progress)
    screen = Screen(candidates, songs, {song.id for song in songs.values() if song.kind == "symbolic"})
    while waiting:
        size = _SONGS_PER_WORKER * max(workers.count_now(), 1)
        batch, waiting = waiting[:size], waiting[size:]
        probes = list(workers.map(probe_of, (stored_song(library, song) for song in batch)))
        nominees = list(
            map_in_threads(lambda one: screen.nominees(*one), zip(batch, probes, strict=True), jobs=jobs)
        )
        tasks = (
            (probe.middle, candidates.outlines(own.song_ids))
            for probe, own in zip(probes, nominees, strict=True)
        )
        screened = zip(batch, nominees, workers.map(frame_promises, tasks), strict=True)
        yield (
            batch,
            {
                link_of(song, other)
                for song, own, promises in screened
                for other in screen.worth_judging(own, promises)
            },
        )


def _judged(songs: tuple[StoredSong, StoredSong]) -> Judgement:
    first, second = (describe_lines(*song) for song in songs)
    pair = pair_of(first, second)
    judgement = judgement_of(pair)
    return judgement if pair.query is first else judgement.swapped()


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[_Workers]:
    if scheduler is None:
        yield _Workers(lambda function, items: map_in_threads(function, items, jobs=jobs), lambda: jobs)
        return
    from melodysuite.index.ingest.workers import cluster

    with cluster(scheduler) as remote:

        def on_cluster(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
            return [
                future.result() for future in [remote.submit(_on_one_core, function, one) for one in items]
            ]

        yield _Workers(on_cluster, remote.count)


def _on_one_core(function: Callable[[Any], Any], item: Any) -> Any:
    return next(map_in_threads(function, [item]))
