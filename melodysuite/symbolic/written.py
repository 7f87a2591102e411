"""Music as it is written, in bars and quarter notes, and its performance in seconds.

Every reader of notation fills in `Bar`s, so that ties, repeats and tempo work alike in all formats.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from melodysuite.symbolic.markings import Markings, seconds_at
from melodysuite.symbolic.parts import DEFAULT_VELOCITY, Arrangement, Part

MAX_PLAYED = 1_000_000
"""Bars and notes, with repeats written out."""
TOO_LONG = f"it has more than the limit of {MAX_PLAYED:,} bars and notes"

_SAME_PLACE_QUARTERS = 1e-3


class NotationError(Exception):
    """Why a score cannot be played. Whoever knows the file's name makes an `InputError` of it."""


class Sign(Enum):
    """A segno stands at the start of its bar, and the others at the end."""

    SEGNO = auto()
    CODA = auto()
    FINE = auto()
    DA_CAPO = auto()
    DAL_SEGNO = auto()


class Staff(NamedTuple):
    name: str = ""
    program: int = 0


@dataclass(slots=True)
class WrittenNote:
    """`start`, from the bar line, and `length` are in quarter notes. `pitch` is as it sounds."""

    start: float
    length: float
    pitch: int
    staff: int
    tied_to_next: bool = False
    sung: bool = False


@dataclass(slots=True)
class Bar:
    """One bar of one staff or of several. Tempos, metre and key are given only where they change."""

    length: float = 0.0
    notes: list[WrittenNote] = field(default_factory=list)
    tempos: dict[float, float] = field(default_factory=dict)
    """Quarter notes a minute, by place in the bar."""
    metre: tuple[int, int] | None = None
    key: tuple[int, str | None] | None = None
    opens_repeat: bool = False
    plays: int = 1
    """Over 1 if the bar closes a repeat."""
    endings: frozenset[int] = frozenset()
    """The passes that play this bar, if it is under a bracket."""
    signs: frozenset[Sign] = frozenset()


def carry_markings(bars: Iterable[Bar]) -> None:
    """Restate in every bar what is in force, so that it holds again after a jump back."""
    tempo = metre = key = None
    for bar in bars:
        if tempo:
            bar.tempos.setdefault(0.0, tempo)
        tempo = bar.tempos[max(bar.tempos)] if bar.tempos else None
        metre = bar.metre = bar.metre or metre
        key = bar.key = bar.key or key


def perform(
    strands: Sequence[Sequence[Bar]], staves: Sequence[Staff], title: str | None, artist: str | None
) -> Arrangement:
    """Play strands of bars at once, each in the order given. The first one's bar lines and key count."""
    if sum(1 + len(bar.notes) for bars in strands for bar in bars) > MAX_PLAYED:
        raise NotationError(TOO_LONG)
    rows: list[list[list[float]]] = [[] for _ in staves]
    syllables: set[float] = set()
    tempos: dict[float, float] = {}
    for bars in reversed(strands):
        tempos |= _play(bars, rows, syllables)
    parts = []
    for staff, notes in zip(staves, rows, strict=True):
        if notes:
            table = np.array(notes)
            onsets, offsets = seconds_at(table[:, :2], tempos).T
            parts.append(Part.of_columns(onsets, offsets, table[:, 2], DEFAULT_VELOCITY, *staff))
    markings = _markings(strands[0] if strands else (), tempos)
    return Arrangement(tuple(parts), title, artist, seconds_at(sorted(syllables), tempos), markings)


def _play(bars: Sequence[Bar], rows: list[list[list[float]]], syllables: set[float]) -> dict[float, float]:
    """Add [onset, offset, pitch] to each staff's rows, joining ties. Returns the changes of tempo."""
    tempos: dict[float, float] = {}
    tied: dict[tuple[int, int], list[float]] = {}
    now, tempo = 0.0, None
    for bar in bars:
        for start, stated in sorted(bar.tempos.items()):
            if stated != tempo:
                tempo = tempos[round(now + start, 6)] = stated
        for note in sorted(bar.notes, key=lambda note: note.start):
            if not (note.length > 0 and 0 <= note.pitch < 128):
                continue
            onset = now + note.start
            row = tied.get((note.staff, note.pitch))
            if row and abs(row[1] - onset) < _SAME_PLACE_QUARTERS:
                row[1] = onset + note.length
                del tied[note.staff, note.pitch]
            else:
                row = [onset, onset + note.length, note.pitch]
                rows[note.staff].append(row)
                if note.sung:
                    syllables.add(round(onset, 6))
            if note.tied_to_next:
                tied[note.staff, note.pitch] = row
        now += bar.length
    return tempos


def _markings(bars: Sequence[Bar], tempos: dict[float, float]) -> Markings:
    metres, keys, starts = {}, {}, []
    now = lacking = 0.0
    for bar in bars:
        if bar.metre:
            metres[now] = bar.metre
        if bar.key:
            keys[now] = bar.key
        full = 4 * bar.metre[0] / bar.metre[1] if bar.metre else bar.length
        if bar.length <= lacking + _SAME_PLACE_QUARTERS:  # The rest of a bar that a repeat sign divides.
            lacking -= bar.length
        elif now or bar.length > full - _SAME_PLACE_QUARTERS:  # Not a pickup.
            starts.append(now)
            lacking = max(0.0, full - bar.length)
        now += bar.length
    return Markings.from_quarters(tempos, metres, keys, starts if len(bars) > 1 or metres else ())
