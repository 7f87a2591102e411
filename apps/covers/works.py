"""From the verdicts on pairs, and what the user has decided, to works. Nothing is compared here."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations, product
from statistics import median
from typing import TypeAlias

from melodysuite.apps.covers.groups import Grouping, SharedPassage, Work
from melodysuite.apps.covers.verdict_store import Judgement, Link, VerdictStore
from melodysuite.errors import UsageError
from melodysuite.index import KINDS, Library, Song
from melodysuite.learning.logits import sigmoid

LibrarySource: TypeAlias = "Library | str | os.PathLike[str] | None"
SongName: TypeAlias = "Song | int | str | os.PathLike[str]"

# Two groups join only if a few members of each agree, so that a medley or one false match chains nothing.
_WITNESSES = 2
_LOUDEST_WITNESS = 5.0  # In log odds. One certain pair must not outvote one that is plainly unrelated.
_LEAST_PAIRS = 8  # The odds that `compare` starts from.
_PRIOR_ROUNDS = 10


def known_works(library: LibrarySource = None, *, kind: str | None = None) -> Grouping:
    """What `group_works` has found so far, with the user's decisions applied. It compares nothing.

    Args:
        library: An open library or the path of one; by default, the user's own.
        kind: Only the songs of this one of `melodysuite.index.KINDS`.

    Returns:
        The works, the pairs that share only a passage, and how many songs have yet to be compared.

    Raises:
        InputError: The library cannot be read.
        UsageError: The kind is unknown.

    Example:
        >>> from melodysuite.apps.covers import confirm_work, known_works
        >>> from melodysuite.index import Library, add_files
        >>> with Library("known.db", create=True) as library:
        ...     report = add_files(library, "music", jobs=1)
        ...     confirm_work(library, [1, 2])
        ...     [work.confirmed for work in known_works(library).works]
        [True]
    """
    with opened(library) as source, VerdictStore(source) as store:
        songs = songs_of_kind(source, kind)
        return assemble(songs, store.judgements, source.decisions(), len(store.waiting(songs, kind)))


def confirm_work(library: LibrarySource, songs: Iterable[SongName]) -> None:
    """Say for good that these songs are one work. Each is a song, an id, a path or a title.

    `known_works` has an example.

    Raises:
        UsageError: There are under two songs, or a name is not that of one song.
    """
    _decide(library, songs, True)


def dismiss_work(library: LibrarySource, songs: Iterable[SongName], *, only: SongName | None = None) -> None:
    """Say for good that no two of these songs are one work, or that `only` is no version of the others.

    The songs are named as for `confirm_work`, and `known_works` has an example of that.

    Raises:
        UsageError: There are under two songs, or a name is not that of one song.
    """
    _decide(library, songs, False, only)


def forget_decisions(library: LibrarySource, songs: Iterable[SongName]) -> None:
    """Take back what was confirmed or dismissed among these songs. `known_works` has an example of deciding.

    Raises:
        UsageError: There are under two songs, or a name is not that of one song.
    """
    _decide(library, songs, None)


def _decide(
    library: LibrarySource, names: Iterable[SongName], same_work: bool | None, only: SongName | None = None
) -> None:
    with opened(library) as source:

        def id_of(name: SongName) -> int:
            return name.id if isinstance(name, Song) else source.find(name).id

        ids, apart = set(map(id_of, names)), set() if only is None else {id_of(only)}
        if len(ids | apart) < 2:
            raise UsageError("a decision is about two or more different songs; name them all")
        source.decide(product(apart, ids - apart) if apart else combinations(ids, 2), same_work)


@contextmanager
def opened(library: LibrarySource) -> Iterator[Library]:
    if isinstance(library, Library):
        yield library
    else:
        with Library(library) as ours:
            yield ours


def songs_of_kind(library: Library, kind: str | None) -> dict[int, Song]:
    if kind not in (None, *KINDS):
        raise UsageError(f"unknown kind {kind!r}; use one of {', '.join(KINDS)}")
    return {song.id: song for song in library.songs() if kind in (None, song.kind)}


def assemble(
    songs: Mapping[int, Song],
    judgements: Mapping[Link, Judgement],
    decisions: Mapping[Link, bool],
    waiting: int = 0,
    judge: Callable[[list[Link]], Mapping[Link, Judgement]] | None = None,
) -> Grouping:
    """`judge` is asked about the witnesses that have no verdict yet. Without it, they are not heard."""
    judged = {link: one for link, one in judgements.items() if link[0] in songs and link[1] in songs}
    decided = {link: same for link, same in decisions.items() if link[0] in songs and link[1] in songs}
    prior = log_prior(len(songs), judged)
    odds = {link: _one_work(one, prior) for link, one in judged.items()} | {
        a: 1.0 for a in decided if decided[a]
    }
    links = sorted(
        (link for link in odds if odds[link] >= 0.5),
        key=lambda link: (
            link not in decided,
            -odds[link],
            -judged[link].evidence if link in judged else 0,
            link,
        ),
    )

    def may_join(link: Link, ours: list[int], theirs: list[int]) -> bool:
        if decided and any(decided.get(link_of(*pair)) is False for pair in product(ours, theirs)):
            return False
        if link in decided:
            return True
        witnesses = {link, *(link_of(*pair) for pair in product(ours[:_WITNESSES], theirs[:_WITNESSES]))}
        if judge and (unheard := sorted(witnesses - judged.keys())):
            judged.update(judge(unheard))
        return median(min(judged[one].evidence, _LOUDEST_WITNESS) for one in witnesses if one in judged) > 0

    work_of, used = _join(songs, links, may_join)
    copies = [
        link for link in links if link in judged and judged[link].same_sound and judged[link].wholeness > 0
    ]
    copies_of, _ = _join(songs, copies, lambda *_: True)
    works = []
    for first, weakest in {work_of[link[0]][0]: link for link in used}.items():
        recordings: dict[int, list[Song]] = {}
        for song in sorted(work_of[first]):
            recordings.setdefault(copies_of[song][0], []).append(songs[song])
        works.append(
            Work(tuple(map(tuple, recordings.values())), odds[weakest], confirmed=weakest in decided)
        )
    works.sort(key=lambda work: (-sum(map(len, work.recordings)), work.recordings[0][0].id))
    shared = [
        SharedPassage((songs[a], songs[b]), (one[3:5], one[5:7]), probability, bool(one.same_sound))
        for (a, b), one in sorted(judged.items())
        if work_of[a] is not work_of[b]
        and (a, b) not in decided
        and (probability := float(sigmoid(one.evidence + prior))) >= 0.5
    ]
    return Grouping(tuple(works), tuple(shared), waiting)


def log_prior(song_count: int, judged: Mapping[Link, Judgement]) -> float:
    """The log odds that any one pair is a work, from how many the library seems to have among all its pairs.

    Every pair counts as tried, whether or not it was worth judging. So a library of distinct songs asks
    for far more evidence than one that is full of versions. A work of many versions counts once for each.
    """
    pairs = song_count * (song_count - 1) / 2 + _LEAST_PAIRS - 1
    versions = {link: one for link, one in judged.items() if one.evidence > 0 and not one.same_sound}
    prior = -math.log(pairs)
    for _ in range(_PRIOR_ROUNDS):
        surest: dict[int, float] = {}
        for (_, later), one in versions.items():
            surest[later] = max(surest.get(later, 0.0), _one_work(one, prior))
        prior = math.log(max(sum(surest.values()), 1) / pairs)
    return prior


def link_of(first: int, second: int) -> Link:
    return min(first, second), max(first, second)


def _one_work(judgement: Judgement, prior: float) -> float:
    return float(sigmoid(judgement.evidence + prior) * sigmoid(judgement.wholeness))


def _join(
    songs: Collection[int], links: Iterable[Link], may_join: Callable[[Link, list[int], list[int]], bool]
) -> tuple[dict[int, list[int]], list[Link]]:
    """Each song's group, and the links that joined groups, in order."""
    group_of, used = {song: [song] for song in songs}, []
    for link in links:
        ours, theirs = group_of[link[0]], group_of[link[1]]
        if ours is not theirs and may_join(link, ours, theirs):
            ours += theirs
            group_of.update(dict.fromkeys(theirs, ours))
            used.append(link)
    return group_of, used
