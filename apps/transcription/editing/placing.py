"""Putting notes at new places among the others, which give way. A melody has one note at a time."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.meter import DEFAULT_GRID, WHOLE
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.ticks import PLAIN_STEP, nearest_free_tick, writable_spans
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.errors import UsageError

# A tune may be written on past the end of its recording, by this much at a time.
_SECONDS_PAST_THE_END = 60
_SHORTEST_SECONDS = 0.01
# When a beat cannot hold triplets beside plain notes, the new note gives way and not the old ones.
_STAYING_WEIGHT = 100.0


class Placed(NamedTuple):
    """A shown note with those that the grid hides behind it, in order, and the ticks that they are to get."""

    group: tuple[WrittenNote, ...]
    start: float
    stop: float
    retimed: bool = True
    """False if it keeps the times at which it was performed."""

    @property
    def item(self) -> WrittenNote:
        return next((item for item in self.group if item.shown), self.group[0])


def groups_of(notes: Sequence[WrittenNote]) -> list[Placed]:
    """The notes where they are. A hidden one goes with the shown note that starts last at or before it."""
    shown = [item for item in notes if item.shown]
    if not shown:
        return []
    starts, groups = [item.start for item in shown], [list[WrittenNote]() for _ in shown]
    for item in notes:
        groups[max(bisect_right(starts, item.start) - 1, 0)].append(item)
    return [Placed(tuple(own), item.start, item.stop, False) for own, item in zip(groups, shown, strict=True)]


def chosen_groups(sheet: Sheet, ids: Iterable[int]) -> list[Placed]:
    """The shown notes with these ids."""
    wanted = set(ids)
    if not wanted:
        raise UsageError("no note is chosen; choose one or more")
    chosen = [group for group in groups_of(sheet.notes) if group.item.id in wanted]
    if missing := wanted - {group.item.id for group in chosen}:
        if any(item.id in missing for item in sheet.hidden_notes):
            raise UsageError("the grid hides a chosen note; choose a finer grid first")
        raise UsageError("a chosen note is no longer on the sheet; choose it again")
    return chosen


def without(sheet: Sheet, ids: Collection[int]) -> Sheet:
    """Notes for which the grid has no room go with the one that is shown in their place."""
    gone = {item.id for own in groups_of(sheet.notes) if own.item.id in ids for item in own.group} | set(ids)
    return replace(sheet, notes=tuple(item for item in sheet.notes if item.id not in gone))


def reaching(sheet: Sheet, onset: float, offset: float) -> Sheet:
    """With a pulse that goes on far enough for a note at this time."""
    if offset <= onset:
        raise UsageError("a note must end after it starts; give it a later end")
    if onset < -_SHORTEST_SECONDS or offset > sheet.end + _SECONDS_PAST_THE_END:
        raise UsageError(f"the note would lie outside the recording; keep it between 0 and {sheet.end:.1f} s")
    end = max(sheet.end, float(offset))
    return replace(sheet, end=end, pulse=sheet.pulse.covering(end))


def grid_step(sheet: Sheet) -> int:
    return WHOLE // (sheet.grid or DEFAULT_GRID)


def snapped(sheet: Sheet, tick: float, also_taken: Sequence[int] = (), *, after: int = -1) -> int:
    taken = [edge for item in sheet.shown_notes for edge in (item.start, item.stop)]
    meter, grid = sheet.pulse.meter, sheet.grid or DEFAULT_GRID
    return nearest_free_tick(
        tick, meter, grid, [*taken, *also_taken], after=after, finer=not sheet.grid_chosen
    )


def with_placed(
    sheet: Sheet, placed: Sequence[Placed], *, push: bool = False, gaps: Mapping[int, int] | None = None
) -> Sheet:
    """`placed` are in order, and not on the sheet. The notes that they overlap are shortened.

    One that is wholly covered is removed, or with `push` is moved aside. `gaps` says, by id, how many of the
    placed notes must come before a note; by default it keeps the first stretch of its own that is free.
    """
    starts, stops = [own.start for own in placed], [own.stop for own in placed]
    by_gap: dict[int, list[Placed]] = {}
    for other in groups_of(sheet.notes):
        by_gap.setdefault((gaps or {}).get(other.item.id, _first_gap(other, starts, stops)), []).append(other)
    lows, highs = [float(sheet.pulse.ticks_at(0)) // PLAIN_STEP * PLAIN_STEP, *stops], [*starts, np.inf]
    step, kept = grid_step(sheet) if push else 0, []
    for gap, others in by_gap.items():
        low = min(lows[0], others[0].start) if gap == 0 else lows[gap]
        later = _pushed_past(others, low, step)
        kept += (fitted := _mirrored(_pushed_past(_mirrored(later), -highs[gap], step)))
        if fitted and fitted[0].start < low:
            bar = sheet.bar_at(low)
            raise UsageError(f"bar {bar} has no room for the notes in the way; shorten or delete one first")
    every = sorted([*placed, *kept], key=lambda own: own.start)
    weights = [1.0 if own.retimed else _STAYING_WEIGHT for own in every]
    spans = writable_spans([(own.start, own.stop) for own in every], sheet.pulse.meter, weights)
    if not spans:
        return replace(sheet, notes=())
    pulse = sheet.pulse.reaching(spans[-1][1])
    times = pulse.seconds_at(spans).clip(0).tolist()
    notes = [
        (item, own.retimed)
        for own, span, seconds in zip(every, spans, times, strict=True)
        for item in _written(own, span, seconds)
    ]
    end = max(sheet.end, *(item.note.offset for item, _ in notes))
    return replace(sheet, notes=_in_turn(notes), pulse=pulse.covering(end), end=end)


def _mirrored(notes: Sequence[Placed]) -> list[Placed]:
    return [own._replace(start=-own.stop, stop=-own.start) for own in reversed(notes)]


def _first_gap(other: Placed, starts: Sequence[float], stops: Sequence[float]) -> int:
    start, gap = other.start, bisect_right(stops, other.start)
    while gap < len(starts) and starts[gap] <= start:
        start, gap = stops[gap], gap + 1
    return gap


def _pushed_past(notes: Sequence[Placed], free_from: float, pushed_ticks: int) -> list[Placed]:
    """One that ends by `free_from` moves on, or without `pushed_ticks` is left out."""
    kept = []
    for own in notes:
        if own.stop > free_from:
            kept.append(own._replace(start=max(own.start, free_from)))
        elif pushed_ticks:
            kept.append(Placed(own.group, free_from, free_from + min(pushed_ticks, own.stop - own.start)))
        free_from = kept[-1].stop if kept else free_from
    return kept


def _written(own: Placed, span: tuple[int, int], seconds: Sequence[float]) -> Iterable[WrittenNote]:
    host, (start, stop) = own.item, span
    if not own.retimed and span == (host.start, host.stop):
        return own.group
    first, last = own.group[0].note.onset, own.group[-1].note.offset
    written = []
    for item in own.group:
        if own.retimed:
            onset, offset = np.interp([item.note.onset, item.note.offset], [first, last], seconds).tolist()
            item = replace(item, note=replace(item.note, onset=onset, offset=offset), pinned=True)
        rounding = (own.start - start, own.stop - stop) if item.id == host.id else (0.0, 0.0)
        written.append(
            replace(item, start=start, stop=stop if item.id == host.id else start, rounding=rounding)
        )
    return written


def _in_turn(notes: Sequence[tuple[WrittenNote, bool]]) -> tuple[WrittenNote, ...]:
    """A performance strays from the grid, so it may overlap a note that is fixed where the score does not."""
    times = [[item.note.onset, item.note.offset] for item, _ in notes]
    limit = np.inf
    for own, (_, fixed) in zip(reversed(times), reversed(notes), strict=True):
        if not fixed and own[1] > limit:
            own[:] = max(0.0, min(own[0], limit - _SHORTEST_SECONDS)), limit
        limit = own[0]
    kept, free_from = [], 0.0
    for (item, _), (onset, offset) in zip(notes, times, strict=True):
        if onset < free_from or offset <= onset:
            onset = max(onset, free_from)
            offset = max(offset, onset + _SHORTEST_SECONDS)
        if (onset, offset) != (item.note.onset, item.note.offset):
            item = replace(item, note=replace(item.note, onset=onset, offset=offset))
        kept.append(item)
        free_from = offset
    return tuple(kept)
