"""Picking the lines of a large library that are worth aligning with a phrase.

It is the edit distance between their moves and the phrase's, by the bit-parallel method of Myers (1999),
"A fast bit-vector algorithm for approximate string matching based on dynamic programming".
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.runtime.jit import kernel
from melodysuite.runtime.threads import map_in_threads

ALIGNED_CELLS = 6_000_000
"""Notes of the library times notes of the phrase: about a quarter of a second of alignment."""

_MOST_MOVES = 62  # They are the bits of one integer.
_BRIEF_TICKS = 10  # A heard note under this length is more often a glide than a note.
_WIDEST_MOVE = 24


def worth_aligning(phrase: Phrase, tunes: Sequence[Tunes], lines: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Some of the `lines` of each of `tunes`. Heard lines never come as close, so they get a share apart."""
    sizes = np.concatenate([np.diff(one.first_note)[own] for one, own in zip(tunes, lines, strict=True)])
    affordable = ALIGNED_CELLS / len(phrase)
    if sizes.sum() <= affordable:
        return list(lines)
    heard = np.concatenate([one.heard[own] for one, own in zip(tunes, lines, strict=True)])
    by_shard = map_in_threads(lambda n: _distances(phrase, tunes[n], lines[n]), range(len(tunes)))
    order = np.lexsort((sizes, np.concatenate(list(by_shard))))
    chosen = np.zeros(len(sizes), dtype=bool)
    for kind in (heard, ~heard):
        ranked = order[kind[order]]
        share = max(affordable / 2, affordable - sizes[~kind].sum())
        chosen[ranked[np.cumsum(sizes[ranked]) - sizes[ranked] < share]] = True
    masks = np.split(chosen, np.cumsum([len(own) for own in lines])[:-1])
    return [own[mask] for own, mask in zip(lines, masks, strict=True)]


def _distances(phrase: Phrase, tunes: Tunes, lines: np.ndarray) -> np.ndarray:
    moves = np.diff(phrase.midi)
    distances = np.zeros(len(lines), np.int64)
    for heard in (False, True):
        # A heard line runs repeated notes together, so there they are left out on both sides.
        wanted = (moves[moves != 0] if heard else moves)[:_MOST_MOVES, None]
        possible = np.arange(-_WIDEST_MOVE, _WIDEST_MOVE + 1)
        equal = np.sign(possible) == wanted if phrase.is_contour else (possible - wanted) % 12 == 0
        bits = (1 << np.arange(len(wanted), dtype=np.int64)) @ equal
        _least_edits(bits, len(wanted), tunes, lines.astype(np.int64), heard, distances)
    return distances


@kernel
def _least_edits(
    bits: np.ndarray, count: int, tunes: Tunes, lines: np.ndarray, heard: bool, distances: np.ndarray
) -> None:
    """`bits` marks, for each move that a line can make, which of the phrase's `count` moves equal it."""
    top = max(count - 1, 0)
    for index in range(len(lines)):
        if tunes.heard[lines[index]] != heard:
            continue
        first = tunes.first_note[lines[index]]
        rising, falling, edits, least, before = -1, 0, count, count, np.int64(tunes.cents[first])
        for note in range(first + 1, tunes.first_note[lines[index] + 1]):
            place = (tunes.cents[note] - before + 100 * _WIDEST_MOVE + 50) // 100
            if heard and (place == _WIDEST_MOVE or tunes.length[note] < _BRIEF_TICKS):
                continue
            before = np.int64(tunes.cents[note])
            equal = bits[min(max(place, 0), 2 * _WIDEST_MOVE)]
            level = (((equal & rising) + rising) ^ rising) | equal | falling
            up, down = falling | ~(level | rising), rising & level
            edits += ((up >> top) & 1) - ((down >> top) & 1)
            rising, falling = (down << 1) | ~(level | (up << 1)), (up << 1) & level
            least = min(least, edits)
        distances[index] = least
