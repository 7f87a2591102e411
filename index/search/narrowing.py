"""Keys, tempos and ranges as a user types them, turned into tests of a song's facts."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

from melodysuite.errors import UsageError
from melodysuite.index.db.songs import Facts
from melodysuite.keys import Key, fifths_of

Test: TypeAlias = Callable[[Facts], bool]

_TEMPO_TOLERANCE = (
    0.04  # The usual allowance in scoring a tempo, and about what a listener cannot tell apart.
)
_TO = r"\s*(?:-|–|\.\.|to)\s*"
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_NOTE = r"([A-Ga-g])([#♯b♭]?)(\d)"


@lru_cache(maxsize=64)
def key_index(name: str | None) -> int | None:
    """The major keys from C, and then the minor ones. None for what is no such key."""
    try:
        return Key.parse(name or "").index
    except UsageError:
        return None


def in_key(text: str) -> Test:
    """`G`, `F#m`, `Bb major`, or just `major` or `minor`. F# and Gb are one key."""
    mode = text.strip().lower()
    wanted = range(12) if mode == "major" else range(12, 24) if mode == "minor" else [Key.parse(text).index]
    return lambda facts: key_index(facts.key) in wanted


def at_tempo(text: str) -> Test:
    """`100-130`, `-90`, `140-`, or `120` for about that."""
    if about := re.fullmatch(_NUMBER, text.strip()):
        slowest, fastest = (_number(about[1]) * (1 + side * _TEMPO_TOLERANCE) for side in (-1, 1))
    elif (span := re.fullmatch(f"{_NUMBER}?{_TO}{_NUMBER}?", text.strip())) and any(span.groups()):
        slowest, fastest = sorted((_number(span[1] or "0"), _number(span[2] or "inf")))
    else:
        raise UsageError(f"{text[:40]!r} is not a tempo; use beats a minute, such as 120, 100-130 or 140-")
    # Lists show whole numbers, so 99.6 is among 100-130.
    return lambda facts: facts.tempo is not None and slowest - 0.5 <= facts.tempo <= fastest + 0.5


def within_range(text: str) -> Test:
    """`A2-E4` for a melody that lies between those notes, or `12` for one that spans at most an octave."""
    low, high, widest = -math.inf, math.inf, math.inf
    if re.fullmatch(r"\d{1,3}", text.strip()):
        widest = int(text)
    elif span := re.fullmatch(f"{_NOTE}{_TO}{_NOTE}", text.strip()):
        low, high = sorted((_midi(*span.groups()[:3]), _midi(*span.groups()[3:])))
    else:
        raise UsageError(
            f"{text[:40]!r} is not a range; use two notes such as A2-E4, or semitones such as 12"
        )

    def fits(facts: Facts) -> bool:
        if facts.lowest is None or facts.highest is None:
            return False
        return low <= facts.lowest and facts.highest <= high and facts.highest - facts.lowest <= widest

    return fits


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _midi(letter: str, accidental: str, octave: str) -> int:
    natural = fifths_of(letter, "")
    alteration = (fifths_of(letter, accidental) - natural) // 7
    return 12 * (int(octave) + 1) + 7 * natural % 12 + alteration
