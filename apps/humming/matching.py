"""From a hum to its best passages: propose, align coarsely, then examine the best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.humming.alignment import COARSE_COSTS, Alignments, Passages, align
from melodysuite.apps.humming.evidence import examine
from melodysuite.apps.humming.query import Query
from melodysuite.apps.humming.search_index import REMOVED, Shelf
from melodysuite.apps.humming.tunes import Tunes
from melodysuite.apps.humming.windows import Probes, occurrence, propose

SHORTLIST = 60

_SWEEP_PACES = (0.7, 1.0, 1.4)
_SWEEP_BELOW_NOTES = 8000
_FEWEST_PASSAGES = 100
_PASSAGES_PER_SONG = 2
_PROBING_BUDGET, _FEWEST_FILES = 24_000, 4


class Candidate(NamedTuple):
    """A passage, with its path per fine frame of the hum."""

    song_id: int
    shelf: Shelf
    line: int
    features: np.ndarray
    tick: np.ndarray
    note: np.ndarray


def _passage_budget(query: Query, note_count: int) -> float:
    """For a hum of 10 s: 2,000 passages among 1,000 songs, 5,600 among 100,000. A longer hum needs fewer."""
    return (1500 + 0.7 * np.sqrt(note_count)) * min(1000 / query.ticks, 1.3) ** 1.5


def proposals(query: Query, probes: Probes, shelves: Sequence[Shelf], *, at_least: int = 0) -> list[Passages]:
    """Per shelf. A small one is swept whole, which is as quick as asking its index and misses nothing."""
    note_count = sum(shelf.shard.note_count for shelf in shelves)
    share = max(_passage_budget(query, note_count), at_least) / max(note_count, 1)
    probes = probes.nearest(max(_FEWEST_FILES, round(_PROBING_BUDGET / np.sqrt(note_count + 1))))
    return [
        sweep(query, shard.tunes, np.arange(shard.tunes.line_count))
        if shard.note_count < _SWEEP_BELOW_NOTES
        else propose(query, probes, shard.tunes, shard.windows, _quota(share, shard.note_count))
        for shard, _ in shelves
    ]


def _quota(share: float, note_count: int) -> int:
    return max(round(share * note_count), _FEWEST_PASSAGES)


def sweep(query: Query, tunes: Tunes, lines: np.ndarray) -> Passages:
    """These lines from end to end, at several tempos. The hum may be longer than a line."""
    pace, lines = np.tile(_SWEEP_PACES, len(lines)), np.repeat(lines, len(_SWEEP_PACES))
    start, stop = tunes.bounds(lines)
    overhang = np.maximum(0.3 * query.ticks * pace, query.ticks * pace - (stop - start))
    return Passages(lines, start - overhang, stop + overhang, pace, np.full(len(lines), np.nan))


def shortlist(
    query: Query, shelves: Sequence[Shelf], proposed: Sequence[Passages], count: int
) -> list[tuple[Shelf, np.ndarray, Alignments]]:
    """The best passages of the best `count` songs by coarse alignment: per shelf, their lines and paths."""
    aligned = []
    for shelf, passages in zip(shelves, proposed, strict=True):
        passages = passages.take(shelf.song_ids[passages.line] != REMOVED)
        aligned.append((shelf, passages.line, align(query.coarse, shelf.shard.tunes, passages, COARSE_COSTS)))
    if not aligned:
        return []
    order = np.argsort(np.concatenate([paths.cost for _, _, paths in aligned]), kind="stable")
    repeats = occurrence(np.concatenate([shelf.song_ids[lines] for shelf, lines, _ in aligned])[order])
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order] = (np.cumsum(repeats == 0) <= count) & (repeats < _PASSAGES_PER_SONG)
    masks = np.split(chosen, np.cumsum([len(lines) for _, lines, _ in aligned])[:-1])
    return [
        (shelf, lines[mask], Alignments(*(column[mask] for column in paths)))
        for (shelf, lines, paths), mask in zip(aligned, masks, strict=True)
        if mask.any()
    ]


def candidates(
    query: Query, shelves: Sequence[Shelf], proposed: Sequence[Passages], count: int = SHORTLIST
) -> list[Candidate]:
    found = []
    for shelf, lines, coarse in shortlist(query, shelves, proposed, count):
        features, fine = examine(query, shelf.shard.tunes, lines, coarse)
        for line, *described in zip(lines.tolist(), features, fine.tick, fine.note, strict=True):
            found.append(Candidate(int(shelf.song_ids[line]), shelf, line, *described))
    return found
