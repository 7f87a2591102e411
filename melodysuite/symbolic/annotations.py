"""What a file writes beside its notes: words, chord symbols and the names of sections."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from melodysuite.symbolic.lyrics import Syllable

NO_CHORD = "N.C."

_FIFTHS = "FCGDAEB"
_PITCH = r"([A-G])([#b♯♭]?)"
_SUFFIX = r"(?:m(?:aj|in)?|M(?:aj)?|dim|aug|sus|add|alt|no|/9|[\d#b♯♭+\-°oøΔ,]|\((?![A-G])|\))*"
# A chord may be followed by another that can be played instead.
_CHORD = re.compile(rf"\(?{_PITCH}({_SUFFIX})(?:/(?i:{_PITCH}))?\)?(?: ?[;(].*)?")
_SECTION_NAME = re.compile(
    r"(intro|verse|(pre|post)?-? ?chorus|refrain|bridge|interlude|instrumental|solo|outro|hook|strophe"
    r"|couplet|estrofa|estribillo|strofa|ritornello)( ?\d{1,2})?",
    re.IGNORECASE,
)


class ChordSymbol(NamedTuple):
    """From `time`, in seconds, this chord as it sounds, such as "F#m7/A" or "N.C."."""

    time: float
    name: str


class SectionMark(NamedTuple):
    """A section starts at `time`, in seconds."""

    time: float
    label: str


_Change = TypeVar("_Change", ChordSymbol, SectionMark)


@dataclass(frozen=True)
class Annotations:
    singers: tuple[tuple[Syllable, ...], ...] = ()
    """The syllables of each part that has any."""
    chords: tuple[ChordSymbol, ...] = ()
    sections: tuple[SectionMark, ...] = ()

    def between(self, start: float, end: float) -> Annotations:
        """Those of a part of the song, in seconds from its start."""

        def cut(changes: tuple[_Change, ...]) -> tuple[_Change, ...]:
            by_time = {max(0.0, change.time - start): change for change in changes if change.time < end}
            return tuple(change._replace(time=time) for time, change in by_time.items())

        singers = (
            tuple(
                each._replace(start=each.start - start, end=min(each.end, end) - start)
                for each in singer
                if start <= each.start < end
            )
            for singer in self.singers
        )
        return Annotations(tuple(filter(None, singers)), cut(self.chords), cut(self.sections))


def fifths_of(letter: str, alteration: int) -> int:
    """The place on the line of fifths, with C at 0."""
    return _FIFTHS.index(letter.upper()) - 1 + 7 * alteration


def chord_name(root: int, suffix: str, bass: int | None = None) -> str:
    """The root and the bass lie on the line of fifths."""
    return _pitch_name(root) + suffix + ("" if bass is None else f"/{_pitch_name(bass)}")


def chord_in(text: str, fifths: int = 0) -> str | None:
    """The chord that a text names, if it names one, moved along the line of fifths."""
    text = text.strip()
    if re.fullmatch(r"N\.? ?C\.?", text):
        return NO_CHORD
    if not (found := _CHORD.fullmatch(text[:40])):
        return None

    def moved(letter: str, sign: str) -> int:
        return fifths_of(letter, 0 if not sign else 1 if sign in "#♯" else -1) + fifths

    suffix = found[3] if "(" in found[3] else found[3].removesuffix(")")
    return chord_name(moved(found[1], found[2]), suffix, moved(found[4], found[5]) if found[4] else None)


def section_in(words: str) -> str | None:
    """The section that words over a staff name, as "Verse 2" does and "softly" does not."""
    name = words.strip().strip("[]():")
    return name if _SECTION_NAME.fullmatch(name) else None


def _pitch_name(fifths: int) -> str:
    while not -8 <= fifths <= 12:  # No double sharps or flats.
        fifths -= 12 if fifths > 0 else -12
    alteration, letter = divmod(fifths + 1, 7)
    return _FIFTHS[letter] + ("", "#", "b")[alteration]
