"""Matching the tunes or tracks of an edited book or cue sheet with the songs that it had before.

The music is the best evidence. Numbers are the worst, since tunes are renumbered whenever one is inserted.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from melodysuite.index.db.lines import Line
from melodysuite.index.db.songs import Part
from melodysuite.index.db.words import folded
from melodysuite.index.ingest.recognition import figures

# The share of their figures that two tunes have in common: to be one tune, and to be one if namesakes.
_SAME_TUNE, _SAME_TUNE_BY_TITLE = 0.6, 0.2
_SAME_TRACK = 0.5  # The share of the longer of two spans that both cover.
# Among the pairs that pass, a common title counts half as much as the music, and a number breaks ties.
_TITLE_WEIGHT, _NUMBER_WEIGHT = 0.5, 0.1


@dataclass(frozen=True, eq=False)
class Entry:
    """A song of the library or a part of the file."""

    part: Part
    is_sound: bool
    duration: float = 0.0
    line: Line | None = None

    @cached_property
    def title(self) -> str:
        return folded(self.part.title)

    @cached_property
    def pitches(self) -> tuple[int, ...]:
        notes = self.line.notes() if self.line else None
        return () if notes is None else tuple(np.rint(notes[:, 2]).astype(int).tolist())

    @cached_property
    def figures(self) -> set[tuple[int, ...]]:
        notes = self.line.notes() if self.line else None
        return set() if notes is None else set(figures(notes))


# What makes two entries the same for certain, the surest first. None stands for no claim.
_IDENTITIES: tuple[Callable[[Entry], Hashable], ...] = (
    lambda entry: (entry.part.digest, entry.part.number),
    lambda entry: entry.part.digest or None,
    lambda entry: None if entry.part.number else "the whole file",
    lambda entry: (entry.part.start, entry.part.end) if entry.is_sound and entry.part.number else None,
    lambda entry: (entry.pitches, entry.title) if entry.pitches else None,
)


def pair(songs: Sequence[Entry], parts: Sequence[Entry]) -> dict[int, int]:
    """For each part that is one of the songs, its place in `parts` and the song's in `songs`."""
    pairs: dict[int, int] = {}
    free_songs, free_parts = dict(enumerate(songs)), dict(enumerate(parts))

    def join(part: int, song: int) -> None:
        pairs[part] = song
        del free_parts[part], free_songs[song]

    for identity in _IDENTITIES:
        waiting = defaultdict(list)
        for song, entry in free_songs.items():
            waiting[identity(entry)].append(song)
        for part, entry in list(free_parts.items()):
            if (key := identity(entry)) is not None and waiting[key]:
                join(part, waiting[key].pop(0))
    # A title such as "Reel" says little.
    common = {
        title for side in (songs, parts) for title, n in Counter(e.title for e in side).items() if n > 1
    }
    scored = ((_likeness(songs[s], parts[p], common), p, s) for p, s in product(free_parts, free_songs))
    for _, part, song in sorted((one for one in scored if one[0]), key=lambda one: -one[0]):
        if part in free_parts and song in free_songs:
            join(part, song)
    return pairs


def _likeness(song: Entry, part: Entry, common_titles: set[str]) -> float:
    """0 for two that cannot be the same."""
    namesakes = bool(song.title) and song.title == part.title
    sole_namesakes = namesakes and song.title not in common_titles
    same_number = song.part.number == part.part.number
    if song.is_sound or part.is_sound:
        if not (song.is_sound and part.is_sound and song.part.number and part.part.number):
            return 0.0
        shared = _shared_time(song, part)
        return shared + sole_namesakes if sole_namesakes or shared > _SAME_TRACK else 0.0
    shared = 2 * len(song.figures & part.figures) / max(len(song.figures) + len(part.figures), 1)
    unreadable = namesakes and same_number and part.line is None
    if sole_namesakes or unreadable or shared >= (_SAME_TUNE_BY_TITLE if namesakes else _SAME_TUNE):
        return shared + _TITLE_WEIGHT * namesakes + _NUMBER_WEIGHT * same_number
    return 0.0


def _shared_time(first: Entry, second: Entry) -> float:
    start = max(first.part.start, second.part.start)
    end = min(first.part.start + first.duration, second.part.start + second.duration)
    return max(end - start, 0) / max(first.duration, second.duration, 1e-3)
