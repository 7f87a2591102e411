"""The words of a score or a chart, syllable by syllable."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

ON_A_NOTE_SECONDS = 0.06

# Thai, Lao, Myanmar, Khmer, and the characters and punctuation of Chinese and Japanese.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f"
    "\U00020000-\U0003ffff]"
)
_BREATH_SECONDS = 0.35
# Without punctuation, a breath ends a line only once it is this long.
_FEWEST_SYLLABLES_IN_A_LINE = 5
_LONG_REST_SECONDS = 1.5


class Syllable(NamedTuple):
    """Sung from `start` to `end`, in seconds, over one note or several. A `spoken` one is rap."""

    start: float
    end: float
    text: str
    starts_word: bool = True
    starts_line: bool = False
    spoken: bool = False
    starts_stanza: bool = False


def plain(text: str) -> str:
    """Without control characters, and with single spaces between words only."""
    kept = "".join(" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)
    return " ".join(kept.split())


def needs_no_space(before: str, after: str) -> bool:
    """Whether two texts meet in a script that leaves no spaces between words."""
    return bool(_UNSPACED.match(before[-1:]) and _UNSPACED.match(after[:1]))


def as_lyrics(syllables: Sequence[Syllable]) -> str:
    """As text, with a blank line between stanzas."""
    return "".join(
        ("\n\n" if each.starts_stanza else "\n" if each.starts_line else " " * each.starts_word) + each.text
        for each in syllables
    ).lstrip()


def held_until(line: np.ndarray, start: float, limit: float) -> float:
    """The end of the unbroken run of notes that begins at `start`, before any note from `limit` on."""
    first, stop = np.searchsorted(line["onset"], np.array([start, limit]) - ON_A_NOTE_SECONDS)
    end = start
    for onset, offset, *_ in line[first:stop].tolist():
        if onset - end > _BREATH_SECONDS:
            break
        end = offset
    return min(end, limit)


def melody_syllables(singers: Sequence[Sequence[Syllable]], melody: np.ndarray) -> tuple[Syllable, ...]:
    """Those of whoever sings the melody, and of others where they take it over."""
    if not singers:
        return ()
    onsets = melody["onset"].tolist()

    def is_on_a_note(syllable: Syllable) -> bool:
        first = bisect_left(onsets, syllable.start - ON_A_NOTE_SECONDS)
        return first < bisect_right(onsets, syllable.start + ON_A_NOTE_SECONDS)

    chosen, *others = map(list, sorted(singers, key=lambda singer: -sum(map(is_on_a_note, singer))))
    for singer in others:
        starts = [each.start for each in chosen]
        for each in filter(is_on_a_note, singer):
            before = bisect_right(starts, each.start + ON_A_NOTE_SECONDS) - 1
            if before < 0 or max(chosen[before].end, starts[before] + 2 * ON_A_NOTE_SECONDS) <= each.start:
                chosen.append(each)
        chosen.sort()
    # A MIDI file says when a syllable starts, but not when it ends.
    limits = [*(each.start for each in chosen[1:]), np.inf]
    ended = [
        each if each.end > each.start else each._replace(end=held_until(melody, each.start, limit))
        for each, limit in zip(chosen, limits, strict=True)
    ]
    return _in_lines(ended)


def _in_lines(syllables: list[Syllable]) -> tuple[Syllable, ...]:
    """Where the file states no lines, they are told by rests, punctuation and capitals."""
    first = syllables[0]._replace(starts_word=True, starts_line=True)
    if any(each.starts_line for each in syllables[1:]):
        return (first, *syllables[1:])
    lined, length = [first], 1
    for before, each in pairwise(syllables):
        rest, is_punctuated = each.start - before.end, unicodedata.category(before.text[-1]) == "Po"
        breathes = rest > _BREATH_SECONDS and (is_punctuated or length >= _FEWEST_SYLLABLES_IN_A_LINE)
        may_break = each.starts_word or needs_no_space(before.text, each.text)
        if may_break and (breathes or rest > _LONG_REST_SECONDS or (is_punctuated and each.text.istitle())):
            each, length = each._replace(starts_word=True, starts_line=True), 0
        lined.append(each)
        length += 1
    return tuple(lined)
