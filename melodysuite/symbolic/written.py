"""Music as it is written, in bars and quarter notes.

Every reader of notation fills in `Bar`s, so that ties, repeats, verses and tempo work alike in all formats.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from melodysuite.symbolic.markings import DEFAULT_QUARTERS_PER_MINUTE

MAX_HOURS = 6
MAX_PLAYED = 1_000_000
"""Bars and notes, with repeats written out."""
TOO_LONG = f"it has more than the limit of {MAX_PLAYED:,} bars and notes"


class NotationError(Exception):
    """Why a score cannot be played. Whoever knows the file's name makes an `InputError` of it."""


class TooManyHours(NotationError):
    """A score plainly lasts more than `MAX_HOURS`, which would take minutes to parse."""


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
    spoken: bool = False
    passes: frozenset[int] = frozenset()
    """The times through its bar that it is played, if not all."""


@dataclass(slots=True)
class WrittenSyllable:
    """With no text, it marks a note over which the syllable before it is held."""

    start: float
    staff: int
    text: str
    verse: int = 1
    joins_next: bool = False
    is_held: bool = False
    """Over the notes that follow: as far as the last that is marked, or else up to a rest or a syllable."""
    ends_line: bool = False
    ends_stanza: bool = False
    passes: frozenset[int] = frozenset()
    """Where the file states these, they count and `verse` does not."""


class WrittenChord(NamedTuple):
    start: float
    name: str
    passes: frozenset[int] = frozenset()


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
    syllables: list[WrittenSyllable] = field(default_factory=list)
    chords: list[WrittenChord] = field(default_factory=list)
    labels: dict[float, str] = field(default_factory=dict)
    """The names of sections, by place in the bar."""

    def take_contents(self, other: "Bar") -> None:
        """Where both state something at one place, the other bar counts."""
        self.notes += other.notes
        self.syllables += other.syllables
        self.chords += other.chords
        self.tempos |= other.tempos
        self.labels |= other.labels
        self.signs |= other.signs


def check_hours(quarters: float, tempos: Iterable[float]) -> None:
    """Refuse this many quarter notes if they are too long even at the fastest of the stated tempos."""
    if quarters / max([DEFAULT_QUARTERS_PER_MINUTE, *tempos]) > 60 * MAX_HOURS:
        raise TooManyHours


def carry_markings(bars: Iterable[Bar]) -> None:
    """Restate in every bar what is in force, so that it holds again after a jump back."""
    tempo = metre = key = None
    for bar in bars:
        if tempo:
            bar.tempos.setdefault(0.0, tempo)
        tempo = bar.tempos[max(bar.tempos)] if bar.tempos else None
        metre = bar.metre = bar.metre or metre
        key = bar.key = bar.key or key
