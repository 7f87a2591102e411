"""The order in which bars are played: repeats, endings, da capo and dal segno."""

import re
from collections.abc import Iterator, Sequence

from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.performing import perform
from melodysuite.symbolic.written import (
    MAX_PLAYED,
    TOO_LONG,
    Bar,
    NotationError,
    Sign,
    Staff,
    carry_markings,
)

JUMPS = frozenset({Sign.DA_CAPO, Sign.DAL_SEGNO})
STOPS = frozenset({Sign.FINE, Sign.CODA})

_MOST_PASSES = 32
ALL_PASSES = frozenset(range(1, _MOST_PASSES + 1))
_MOST_JUMPS = 100
_SIGN_WORDS = {
    Sign.DA_CAPO: r"d\. ?c\b.*|dc( al .*)?|da ?capo\b.*",
    Sign.DAL_SEGNO: r"d\. ?s\b.*|ds( al .*)?|dal ?segno\b.*",
    Sign.FINE: r"fine?\.?",
    Sign.SEGNO: r"segno",
    Sign.CODA: r"(to |da|al )? ?coda\W*",
}
_SIGN = re.compile("|".join(f"(?P<{sign.name}>{words})" for sign, words in _SIGN_WORDS.items()), re.I)


def signs_in(words: str) -> frozenset[Sign]:
    """The sign that words such as "D.C. al Fine" stand for, if any."""
    match = _SIGN.fullmatch(words.strip())
    return frozenset({Sign[match.lastgroup]} if match and match.lastgroup else ())


def ending_numbers(text: str) -> frozenset[int]:
    """The passes in a label such as "1, 3" or "1-3"."""
    spans = re.findall(r"(\d{1,3})(?:\.? ?- ?(\d{1,3}))?", text)
    numbers = {number for first, last in spans for number in range(int(first), int(last or first) + 1)}
    return frozenset(number for number in numbers if 0 < number <= _MOST_PASSES)


def perform_staves(
    strands: Sequence[Sequence[Bar]], staves: Sequence[Staff], title: str | None, artist: str | None
) -> Arrangement:
    """Staves that have their bar lines in common share their repeats, which often only the top one shows."""
    if len({len(bars) for bars in strands}) == 1:
        strands = [[_merged(bars) for bars in zip(*strands, strict=True)]]
    for bars in strands:
        carry_markings(bars)
    return perform([played_out(bars) for bars in strands], staves, title, artist)


def _merged(bars: Sequence[Bar]) -> Bar:
    """Where staves differ, the upper one counts."""
    whole = Bar()
    for bar in reversed(bars):
        whole.length, whole.plays = max(whole.length, bar.length), max(whole.plays, bar.plays)
        whole.take_contents(bar)
        whole.metre, whole.key = bar.metre or whole.metre, bar.key or whole.key
        whole.opens_repeat |= bar.opens_repeat
        whole.endings = bar.endings or whole.endings
    return whole


def played_out(bars: Sequence[Bar]) -> list[Bar]:
    """After a jump back, nothing is repeated, and the music runs to a fine or a coda sign.

    It then goes on after the jump, where the coda or the next movement stands.
    """
    order: list[int] = []
    without_repeats: list[int] = []
    for passes in _sections(bars):
        order += (index for one_pass in passes for index in one_pass)
        without_repeats += passes[-1]
        if len(order) > MAX_PLAYED:
            raise NotationError(TOO_LONG)
    jumps = {index: place for place, index in enumerate(order) if bars[index].signs & JUMPS}
    if len(jumps) > _MOST_JUMPS:
        raise NotationError(f"it has more than the limit of {_MOST_JUMPS} da capos and dal segnos")
    played: list[Bar] = []
    for place, index in enumerate(order):
        played.append(bars[index])
        if jumps.get(index) == place:
            played += _after_jump(bars, index, without_repeats)
            if len(played) > MAX_PLAYED:
                raise NotationError(TOO_LONG)
    return played


def _after_jump(bars: Sequence[Bar], jump: int, without_repeats: Sequence[int]) -> Iterator[Bar]:
    target = 0
    if Sign.DA_CAPO not in bars[jump].signs:
        target = next((index for index in range(jump, -1, -1) if Sign.SEGNO in bars[index].signs), jump + 1)
    for index in without_repeats:
        if index > jump:
            return
        if index >= target:
            yield bars[index]
            if bars[index].signs & STOPS:
                return


def _sections(bars: Sequence[Bar]) -> Iterator[list[Sequence[int]]]:
    """The passes through each section. A repeat that nothing opens starts after the last one, or a fine."""
    start = index = 0
    while index < len(bars):
        bar = bars[index]
        if bar.opens_repeat and index > start:
            yield [range(start, index)]
            start = index
        if bar.endings:
            stop = _end_of_endings(bars, index)
            yield _passes_with_endings(bars, range(start, index), range(index, stop))
            start = index = stop
            continue
        index += 1
        if bar.plays > 1:
            yield [range(start, index)] * min(bar.plays, _MOST_PASSES)
            start = index
        elif Sign.FINE in bar.signs and not bars[start].opens_repeat:
            yield [range(start, index)]
            start = index
    yield [range(start, len(bars))]


def _end_of_endings(bars: Sequence[Bar], first: int) -> int:
    taken = set(bars[first].endings)
    for index in range(first + 1, len(bars)):
        endings = bars[index].endings
        is_new_bracket = endings != bars[index - 1].endings
        if not endings or bars[index].opens_repeat or (is_new_bracket and endings & taken):
            return index
        taken |= endings
    return len(bars)


def _passes_with_endings(bars: Sequence[Bar], body: range, endings: range) -> list[Sequence[int]]:
    numbers = {number for index in endings for number in bars[index].endings}
    last = bars[endings[-1]]
    if len(numbers) == 1 and last.plays == 1:  # A bracket with no repeat to go with it.
        return [[*body, *endings]]
    if last.plays > 1 and 2 not in numbers:  # What follows is the second ending, with no bracket.
        numbers.add(2)
    elif last.plays > 1 and len(last.endings) == len(numbers):
        numbers.add(max(numbers) + 1)
    return [
        [*body, *(index for index in endings if number in bars[index].endings)]
        for number in sorted({1, *numbers})
    ]
