"""Which bars are written once and sung again: repeat signs with endings, and one dal segno.

Only sections of one label are tried against each other. A repeat then runs on for as long as it saves more
room than its small notes take, so that a verse and a chorus which return together share one pair of signs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

from melodysuite.apps.transcription.notation.likeness import Likeness, Saving
from melodysuite.apps.transcription.score.sheet import Sheet

_MOST_PASSES = 4
_FEWEST_BARS = 2
# Sections are found to within a bar or two, and a verse may open differently.
_LAG_ERRORS, _LATER_STARTS = (0, -1, 1, -2, 2), (0, -1, 1, 2, 3, 4)
# What signs cost a reader, in the room of one note, as `Likeness` counts it.
_REPEAT_COST, _ENDINGS_COST, _ENDING_BAR_COST, _JUMP_COST, _OFF_SECTION_COST = 6, 5, 1.0, 20, 5
_MID_SECTION_CODA_COST = 12
_OTHER_MUSIC, _MOST_BARS_OF_OTHER_MUSIC = -2.0, 4
_FIRST_CHOICES = 6
# Of a section's returns, so many are tried. A medley or a whole concert gets a quick search, and no dal
# segno, which would lead back over many pages.
_MOST_SECTIONS_OF_A_SONG, _NEAREST_RETURNS, _NEAREST_RETURNS_IN_A_MEDLEY = 24, 5, 2


@dataclass
class Stack:
    """A written bar: the indices of the sheet's bars for which it stands, in the order that they are sung."""

    bars: list[int]
    signs: set[str] = field(default_factory=set)
    """Of these, "open", "ending", "segno" and "coda" stand at its start, and at its end "close",
    "ended" (the bracket), "to coda", "fine" and "jump"."""
    ending: tuple[int, ...] = ()
    """The passes that take it, if it is under a bracket."""
    plays: int = 1
    """How often the repeat that it closes is sung."""
    is_last_pass: bool = True
    """False in an ending that is left out after a dal segno."""


class _Repeat(NamedTuple):
    gain: float
    starts: tuple[int, ...]
    length: int

    @property
    def has_endings(self) -> bool:
        return any(b - a > self.length for a, b in pairwise(self.starts))

    @property
    def stop(self) -> int:
        return self.starts[-1] + self.length + self.has_endings


def in_full(sheet: Sheet) -> list[Stack]:
    return [Stack([index]) for index in range(len(sheet.bars))]


def with_repeats(sheet: Sheet, most_different: float, *, leeway: int = 0, plain: bool = False) -> list[Stack]:
    """No pass has a greater share than `most_different` of notes that need small ones.

    `plain` repeats need no words: there is no dal segno, and a third pass always has an ending.
    """
    likeness = Likeness(sheet, most_different, leeway)
    returns = _returns(sheet)
    if not returns:
        return in_full(sheet)
    is_a_song = len(sheet.written_sections) <= _MOST_SECTIONS_OF_A_SONG
    chains = _chains(returns, _NEAREST_RETURNS if is_a_song else _NEAREST_RETURNS_IN_A_MEDLEY)
    candidates = sorted(
        filter(None, (_best_repeat(likeness, chain, plain) for chain in chains)), reverse=True
    )
    # A repeat that gains a little may stand in the way of a jump that gains more.
    firsts = candidates[:_FIRST_CHOICES]
    orders = [[], *([first] for first in firsts), *([first, *candidates] for first in firsts)]
    plans = []
    for chosen in dict.fromkeys(map(_apart, orders if is_a_song else [candidates])):
        stacks = _folded(len(sheet.bars), chosen)
        jump_gain = _add_jump(stacks, likeness, returns) if is_a_song and not plain else 0
        plans.append((sum(repeat.gain for repeat in chosen) + jump_gain, stacks))
    return max(plans, key=lambda plan: plan[0])[1]


def _apart(repeats: Sequence[_Repeat]) -> tuple[_Repeat, ...]:
    """Each that overlaps none of those before it, in the order of the song."""
    chosen: list[_Repeat] = []
    for repeat in repeats:
        if all(repeat.stop <= other.starts[0] or other.stop <= repeat.starts[0] for other in chosen):
            chosen.append(repeat)
    return tuple(sorted(chosen, key=lambda repeat: repeat.starts))


def _returns(sheet: Sheet) -> list[list[int]]:
    """For each label that comes again, the bars at which it starts."""
    indices = {bar.downbeat: index for index, bar in enumerate(sheet.bars)}
    starts: dict[str, list[int]] = {}
    for section in sheet.written_sections:
        starts.setdefault(section.label, []).append(indices[section.start])
    return [own for own in starts.values() if len(own) > 1]


def _chains(returns: list[list[int]], nearest: int) -> Iterator[tuple[int, ...]]:
    """Starts that may be the passes of one repeat. It may hold its first section twice, as AAB AAB does."""
    for starts in returns:
        for index, first in enumerate(starts):
            later = starts[index + 1 : index + 1 + nearest]
            for count in range(1, _MOST_PASSES):
                for others in combinations(later, count):
                    lags = [b - a for a, b in pairwise((first, *others))]
                    if max(lags) <= 2 * min(lags):
                        yield first, *others


def _best_repeat(likeness: Likeness, chain: tuple[int, ...], plain: bool) -> _Repeat | None:
    first, *others = chain
    room = min(b - a for a, b in pairwise(chain))
    aligned = [first, *(likeness.aligned(first, other, room, _LAG_ERRORS) for other in others)]
    found = []
    for shift in _LATER_STARTS:
        starts = tuple(start + shift for start in aligned)
        lags = [b - a for a, b in pairwise(starts)]
        if starts[0] < 0 or not likeness.keeps_its_key(starts[0], starts[-1]):
            continue
        longest = min(*lags, likeness.count - starts[-1])
        stacks = [[start + offset for start in starts] for offset in range(longest)]
        for length, gain in _gains(likeness, stacks, len(starts) - 1):
            repeat = _Repeat(gain - _REPEAT_COST - _OFF_SECTION_COST * bool(shift), starts, length)
            if repeat.has_endings:
                # Every ending needs a bar, and none may be longer than what is repeated.
                if length == min(lags) or repeat.stop > likeness.count or max(lags) > 2 * length:
                    continue
                bars = sum(lags) - length * len(lags)
                repeat = repeat._replace(
                    gain=repeat.gain - _ENDINGS_COST * len(lags) - _ENDING_BAR_COST * bars
                )
            elif plain and len(starts) > 2:
                continue
            found.append(repeat)
    return max((repeat for repeat in found if repeat.gain > 0), default=None)


def _gains(likeness: Likeness, stacks: Sequence[Sequence[int]], added: int) -> Iterator[tuple[int, float]]:
    """For each length that a singer would accept, the room saved by the last `added` bars of each stack."""
    totals, last_alike = [Saving(0, 0, 0)] * added, 0
    for length, bars in enumerate(stacks, 1):
        own = [likeness.saving(tuple(bars[:-back]), bars[-back]) for back in range(1, added + 1)]
        totals = list(map(Likeness.total, totals, own))
        # A bar that is plainly other music may lie within a repeat, but not at its start or its end.
        is_alike = min(saving.room for saving in own) > _OTHER_MUSIC
        last_alike = length if is_alike else last_alike
        if not last_alike or length - last_alike > _MOST_BARS_OF_OTHER_MUSIC:
            return
        if length >= _FEWEST_BARS and is_alike and likeness.accepts(totals):
            yield length, sum(saving.room for saving in totals)


def _folded(count: int, repeats: Sequence[_Repeat]) -> list[Stack]:
    stacks: list[Stack] = []
    now = 0
    for repeat in repeats:
        starts, length = repeat.starts, repeat.length
        stacks += (Stack([index]) for index in range(now, starts[0]))
        body = [Stack([start + offset for start in starts]) for offset in range(length)]
        body[0].signs.add("open")
        stacks += body
        if not repeat.has_endings:
            body[-1].signs.add("close")
            body[-1].plays = len(starts)
        for number, (start, stop) in enumerate(
            pairwise([*starts, repeat.stop]) if repeat.has_endings else (), 1
        ):
            is_last = number == len(starts)
            ending = [Stack([i], ending=(number,), is_last_pass=is_last) for i in range(start + length, stop)]
            ending[0].signs.add("ending")
            ending[-1].signs |= {"ended"} if is_last else {"ended", "close"}
            stacks += ending
        now = repeat.stop
    return stacks + [Stack([index]) for index in range(now, count)]


def _add_jump(stacks: list[Stack], likeness: Likeness, returns: list[list[int]]) -> float:
    """Replace the bars that gain most by a dal segno, after which repeats are not taken. Returns the gain."""
    path = [stack for stack in stacks if stack.is_last_pass]
    place_of = {index: place for place, stack in enumerate(path) for index in stack.bars}
    best = (0.0, 0, 0, 0)
    pairs = {
        (place_of[first + shift], place_of[again + shift], shift)
        for starts in returns
        for index, first in enumerate(starts)
        for other in starts[index + 1 : index + 1 + _NEAREST_RETURNS]
        for again in [likeness.aligned(first, other, other - first, _LAG_ERRORS)]
        for shift in _LATER_STARTS
        if first + shift in place_of and again + shift in place_of
    }
    for segno, jump, shift in sorted(pairs):
        if segno >= jump or not likeness.keeps_its_key(path[segno].bars[-1], path[jump].bars[0]):
            continue
        joined = []
        for source, again in zip(path[segno:jump], path[jump:], strict=False):
            if len(again.bars) > 1 or again.ending or len(source.bars) == _MOST_PASSES:
                break
            joined.append([*source.bars, *again.bars])
        for length, gain in _gains(likeness, joined, 1):
            # A coda that is left for at the jump itself would be a plain repeat.
            if segno + length < jump:
                gain -= _MID_SECTION_CODA_COST * (not likeness.is_near_a_section(joined[length - 1][-1] + 1))
                best = max(best, (gain - _JUMP_COST - _OFF_SECTION_COST * bool(shift), segno, jump, length))
    gain, segno, jump, length = best
    if gain > 0:
        for source, again in zip(path[segno : segno + length], path[jump:], strict=False):
            source.bars += again.bars
            stacks.remove(again)
        has_coda = jump + length < len(path)
        path[segno].signs.add("segno")
        path[segno + length - 1].signs.add("to coda" if has_coda else "fine")
        path[jump - 1].signs.add("jump")
        if has_coda:
            path[jump + length].signs.add("coda")
    return gain
