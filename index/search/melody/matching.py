"""From a hum to its best passages: propose, align coarsely, then examine the best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.alignment import COARSE_COSTS, Alignments, Passages, align
from melodysuite.index.search.melody.evidence import at_the_opening, examine
from melodysuite.index.search.melody.interval_scan import scan
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.melody.windows import Probes, propose
from melodysuite.index.search.store import REMOVED
from melodysuite.runtime.threads import map_in_threads

SHORTLIST = 90
SWEEP_TEMPO_RATIOS = (0.7, 1.0, 1.4)

# A search's budget for a hum of ten seconds. Each grows slowly with the library, so that a hum takes about a
# second among 100,000 songs and is still compared with nearly all of a few thousand.
_USUAL_TICKS, _MOST_BREVITY = (
    1000,
    1.7,
)  # A shorter hum is cheaper to align and less telling, so it gets more.
_ALIGNED_PASSAGES, _ALIGNED_PER_ROOT_NOTE = 500, 0.16
_SWEPT_NOTES, _SWEPT_PER_ROOT_NOTE = 16_000, 4
_SCANNED_NOTES, _SCANNED_SHARE = 2_500_000, 0.05
_PROBING_BUDGET, _LISTS_PROBED = 11_000, (1, 10)
_FEWEST_PASSAGES = 60  # In each shard, lest a small one be passed over.
_RANK_OFFSET = 5  # Of reciprocal rank fusion: the first few of a ranking are about equally promising.
_LINE_OVERHEAD_NOTES = 30  # What a sweep costs beyond a line's own notes, for the overhang at its ends.
_OVERHANG_SHARE = 0.3  # Of a hum, that may lie before a line's start or after its end.
_PASSAGES_PER_SONG = 2
# Roughly what the ranker allows a hum at a song's opening (in semitones × ticks), and one of a heard line.
_OPENING_HEAD_START, _HEARD_COST_SHARE = 60, 0.85


class Candidate(NamedTuple):
    """A passage, with its path per fine frame of the hum."""

    song_id: int
    shard: MelodyShard
    line: int
    features: np.ndarray
    tick: np.ndarray
    note: np.ndarray

    @property
    def cents(self) -> np.ndarray:
        """The song's pitch along the path."""
        return self.shard.tunes.cents[self.note]

    @property
    def heard(self) -> bool:
        return bool(self.shard.tunes.heard[self.line])


def proposals(
    query: Query,
    centroids: np.ndarray,
    shards: Sequence[MelodyShard],
    *,
    at_least: int = 0,
    effort: float = 1,
) -> list[Passages]:
    """Per shard, the passages to align. The effort grows slowly with the library and not with the hum.

    The index names passages and the lines worth scanning; the scan names more passages. Either may have
    the right line but the wrong place in it, so their best lines are swept whole, as is a small shard.
    """
    if not any(shard.has_windows for shard in shards):
        return [sweep(query, shard.tunes, shard.live_lines) for shard in shards]
    note_count = max(sum(shard.note_count for shard in shards), 1)
    budget = min(_USUAL_TICKS / query.ticks, _MOST_BREVITY) * effort
    aligned = _ALIGNED_PASSAGES + _ALIGNED_PER_ROOT_NOTE * np.sqrt(note_count)
    # An alignment's time grows faster than the hum, since the passage is longer too.
    aligned_per_note = max(aligned * budget**1.5, at_least) / note_count
    swept_per_note = budget * (_SWEPT_NOTES + _SWEPT_PER_ROOT_NOTE * np.sqrt(note_count)) / note_count
    scanned_share = min(1.0, budget * (_SCANNED_NOTES / note_count + _SCANNED_SHARE))
    list_count = np.clip(effort * _PROBING_BUDGET / np.sqrt(note_count), *_LISTS_PROBED)
    probes = Probes.of(query, centroids, round(list_count))

    def passages_of(shard: MelodyShard) -> Passages:
        tunes, lines = shard.tunes, shard.live_lines
        if not shard.has_windows:
            return sweep(query, tunes, lines)
        quota = max(round(aligned_per_note * shard.note_count), round(effort * _FEWEST_PASSAGES))
        voted = propose(query, probes, tunes, shard.windows)
        if scanned_share < 1:
            lines = np.sort(voted.line[: max(round(scanned_share * len(lines)), quota)])
        rankings = [one.take(slice(quota)) for one in (voted, scan(query, tunes, lines))]
        swept = _worth_sweeping(tunes, rankings, swept_per_note * shard.note_count)
        parts = [one.take(~np.isin(one.line, swept)) for one in rankings] + [sweep(query, tunes, swept)]
        return Passages(*map(np.concatenate, zip(*parts, strict=True)))

    return list(map_in_threads(passages_of, shards))


def _worth_sweeping(tunes: Tunes, rankings: Sequence[Passages], notes: float) -> np.ndarray:
    """The lines that promise most for their length, up to so many notes in all."""
    promise = np.zeros(tunes.line_count)
    for ranking in rankings:
        promise[ranking.line] += 1 / (np.arange(len(ranking.line)) + _RANK_OFFSET)
    lengths = np.diff(tunes.first_note) + _LINE_OVERHEAD_NOTES
    lines = np.flatnonzero(promise)
    lines = lines[np.argsort(-promise[lines] / lengths[lines], kind="stable")]
    return lines[np.cumsum(lengths[lines]) <= notes]


def sweep(query: Query, tunes: Tunes, lines: np.ndarray) -> Passages:
    """These lines from end to end, at several tempos. The hum may be longer than a line."""
    tempo_ratio, lines = np.tile(SWEEP_TEMPO_RATIOS, len(lines)), np.repeat(lines, len(SWEEP_TEMPO_RATIOS))
    start, stop = tunes.bounds(lines)
    overhang = np.maximum(
        _OVERHANG_SHARE * query.ticks * tempo_ratio, query.ticks * tempo_ratio - (stop - start)
    )
    return Passages(lines, start - overhang, stop + overhang, tempo_ratio, np.full(len(lines), np.nan))


def shortlist(
    query: Query, shards: Sequence[MelodyShard], proposed: Sequence[Passages], count: int
) -> list[tuple[MelodyShard, np.ndarray, Alignments]]:
    """The best passages of the best `count` songs by coarse alignment: per shard, their lines and paths."""

    def paths_in(index: int) -> tuple[MelodyShard, np.ndarray, Alignments]:
        shard = shards[index]
        passages = proposed[index].take(shard.song_ids[proposed[index].line] != REMOVED)
        return shard, passages.line, align(query.coarse, shard.tunes, passages, COARSE_COSTS)

    if not (aligned := list(map_in_threads(paths_in, range(len(shards))))):
        return []
    costs = [_handicapped(query, shard.tunes, lines, paths) for shard, lines, paths in aligned]
    order = np.argsort(np.concatenate(costs), kind="stable")
    repeats = _occurrence(np.concatenate([shard.song_ids[lines] for shard, lines, _ in aligned])[order])
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order] = (np.cumsum(repeats == 0) <= count) & (repeats < _PASSAGES_PER_SONG)
    masks = np.split(chosen, np.cumsum([len(lines) for _, lines, _ in aligned])[:-1])
    return [
        (shard, lines[mask], Alignments(*(column[mask] for column in paths)))
        for (shard, lines, paths), mask in zip(aligned, masks, strict=True)
        if mask.any()
    ]


def _handicapped(query: Query, tunes: Tunes, lines: np.ndarray, paths: Alignments) -> np.ndarray:
    """The paths' costs, with roughly the allowances that the ranker will make."""
    costs = paths.cost * np.where(tunes.heard[lines], _HEARD_COST_SHARE, 1)
    return costs - _OPENING_HEAD_START / query.ticks * at_the_opening(tunes, lines, paths)


def _occurrence(values: np.ndarray) -> np.ndarray:
    """For each value, how many times it has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty(len(values), np.int64)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts


def candidates(
    query: Query, shards: Sequence[MelodyShard], proposed: Sequence[Passages], count: int = SHORTLIST
) -> list[Candidate]:
    found = []
    for shard, lines, coarse in shortlist(query, shards, proposed, count):
        features, fine = examine(query, shard.tunes, lines, coarse)
        for line, *described in zip(lines.tolist(), features, fine.tick, fine.note, strict=True):
            found.append(Candidate(int(shard.song_ids[line]), shard, line, *described))
    return found
