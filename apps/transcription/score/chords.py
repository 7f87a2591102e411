"""Chord symbols: reading, spelling and voicing them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from melodysuite.apps.transcription.score.key import Key, fifths_of, pitch_name
from melodysuite.errors import UsageError


class Quality(NamedTuple):
    musicxml: str
    semitones: tuple[int, ...]
    other_names: tuple[str, ...] = ()


# By the suffix that is printed.
QUALITIES = {
    "": Quality("major", (0, 4, 7), ("maj", "M", "major")),
    "m": Quality("minor", (0, 3, 7), ("min", "-", "minor")),
    "7": Quality("dominant", (0, 4, 7, 10)),
    "maj7": Quality("major-seventh", (0, 4, 7, 11), ("M7", "Δ", "Δ7")),
    "m7": Quality("minor-seventh", (0, 3, 7, 10), ("min7", "-7")),
    "mMaj7": Quality("major-minor", (0, 3, 7, 11), ("minmaj7", "mmaj7", "mM7")),
    "dim": Quality("diminished", (0, 3, 6), ("°", "o")),
    "dim7": Quality("diminished-seventh", (0, 3, 6, 9), ("°7", "o7")),
    "m7b5": Quality("half-diminished", (0, 3, 6, 10), ("hdim7", "ø", "ø7", "m7♭5")),
    "aug": Quality("augmented", (0, 4, 8), ("+",)),
    "sus2": Quality("suspended-second", (0, 2, 7)),
    "sus4": Quality("suspended-fourth", (0, 5, 7), ("sus",)),
    "7sus4": Quality("suspended-fourth", (0, 5, 7, 10), ("7sus",)),
    "5": Quality("power", (0, 7)),
    "6": Quality("major-sixth", (0, 4, 7, 9), ("maj6",)),
    "m6": Quality("minor-sixth", (0, 3, 7, 9), ("min6",)),
    "add9": Quality("major", (0, 4, 7, 14)),
    "9": Quality("dominant-ninth", (0, 4, 7, 10, 14)),
    "maj9": Quality("major-ninth", (0, 4, 7, 11, 14), ("M9",)),
    "m9": Quality("minor-ninth", (0, 3, 7, 10, 14), ("min9",)),
    "11": Quality("dominant-11th", (0, 7, 10, 14, 17)),
    "13": Quality("dominant-13th", (0, 4, 10, 14, 21)),
}
_SUFFIXES = {name: suffix for suffix, quality in QUALITIES.items() for name in (suffix, *quality.other_names)}
_PATTERN = re.compile(r"\s*([A-Ga-g])([#♯b♭]?)[ :]?([^/\s]*)(?:/([A-Ga-g])([#♯b♭]?))?\s*")
_FLATTEST, _SHARPEST = fifths_of("C", "b"), fifths_of("A", "#")
_LOWEST_BASS, _LOWEST_UPPER_NOTE = 36, 52


@dataclass(frozen=True)
class Chord:
    """The root and the bass lie on the line of fifths, with C at 0."""

    root: int
    suffix: str = ""
    bass: int | None = None

    @classmethod
    def parse(cls, text: str) -> Chord:
        """Read `C`, `F#m7`, `Bb/D` or `A:min`."""
        match = _PATTERN.fullmatch(text)
        if not match or match[3] not in _SUFFIXES:
            raise UsageError(f"unknown chord {text[:40]!r}; use for example C, F#m, G7, Dsus4 or Bb/D")
        bass = fifths_of(match[4], match[5]) if match[4] else None
        return cls(fifths_of(match[1], match[2]), _SUFFIXES[match[3]], bass)

    def __str__(self) -> str:
        return (
            pitch_name(self.root) + self.suffix + ("" if self.bass is None else f"/{pitch_name(self.bass)}")
        )

    @property
    def pitch_classes(self) -> list[int]:
        return [(7 * self.root + step) % 12 for step in QUALITIES[self.suffix].semitones]

    @property
    def voicing(self) -> list[int]:
        """MIDI numbers: the bass, and the chord in close position around middle C."""
        bass = _LOWEST_BASS + 7 * (self.root if self.bass is None else self.bass) % 12
        return [bass, *sorted(_LOWEST_UPPER_NOTE + (c - _LOWEST_UPPER_NOTE) % 12 for c in self.pitch_classes)]

    def in_key(self, key: Key, semitones: int = 0) -> Chord:
        """Transposed along with `key`. It is respelled only if it would lie far from the new key."""
        written = key.transposed(semitones)

        def moved(fifths: int) -> int:
            fifths += written.sharps - key.sharps
            while fifths > min(written.sharps + 8, _SHARPEST):
                fifths -= 12
            while fifths < max(written.sharps - 6, _FLATTEST):
                fifths += 12
            return fifths

        return Chord(moved(self.root), self.suffix, None if self.bass is None else moved(self.bass))
