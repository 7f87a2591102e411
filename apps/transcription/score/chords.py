"""Chord symbols: reading, spelling and voicing them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from melodysuite.apps.transcription.score.qualities import (
    NO_CHORD_NAME,
    Quality,
    quality_of,
    suffix_of,
)
from melodysuite.errors import UsageError
from melodysuite.keys import Key, fifths_of, pitch_name

_PATTERN = re.compile(r"([A-Ga-g])([#♯b♭]?):?(.{0,24}?)(?:/([A-Ga-g])([#♯b♭]?))?")
_NO_CHORD_PATTERN = re.compile(r"n\.?c\.?|n|nochord", re.IGNORECASE)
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
        """Read `C`, `F#m7`, `Bb/D`, `G7(b9)`, `A:min` or `N.C.`."""
        compact = "".join(text.split())
        if _NO_CHORD_PATTERN.fullmatch(compact):
            return NO_CHORD
        match = _PATTERN.fullmatch(compact)
        if not match or (suffix := suffix_of(match[3])) is None:
            raise UsageError(
                f"unknown chord {text[:40]!r}; use for example C, F#m, G7b9, Dsus4, Bb/D or N.C."
            )
        bass = fifths_of(match[4], match[5]) if match[4] else None
        return cls(fifths_of(match[1], match[2]), suffix, bass)

    def __str__(self) -> str:
        if self.silent:
            return NO_CHORD_NAME
        return (
            pitch_name(self.root) + self.suffix + ("" if self.bass is None else f"/{pitch_name(self.bass)}")
        )

    @property
    def silent(self) -> bool:
        """It is the symbol N.C., under which the band rests."""
        return self.suffix == NO_CHORD_NAME

    @property
    def quality(self) -> Quality:
        return quality_of(self.suffix)

    @property
    def pitch_classes(self) -> list[int]:
        return list(dict.fromkeys((7 * self.root + step) % 12 for step in self.quality.semitones))

    @property
    def voicing(self) -> list[int]:
        """MIDI numbers: the bass, and the chord in close position around middle C."""
        if self.silent:
            return []
        bass = _LOWEST_BASS + 7 * (self.root if self.bass is None else self.bass) % 12
        return [bass, *sorted(_LOWEST_UPPER_NOTE + (c - _LOWEST_UPPER_NOTE) % 12 for c in self.pitch_classes)]

    def in_key(self, key: Key, semitones: int = 0) -> Chord:
        """Transposed along with `key`. It is respelled only if it would lie far from the new key."""
        if self.silent:
            return self
        written = key.transposed(semitones)

        def moved(fifths: int) -> int:
            fifths += written.sharps - key.sharps
            while fifths > min(written.sharps + 8, _SHARPEST):
                fifths -= 12
            while fifths < max(written.sharps - 6, _FLATTEST):
                fifths += 12
            return fifths

        return Chord(moved(self.root), self.suffix, None if self.bass is None else moved(self.bass))


NO_CHORD = Chord(0, NO_CHORD_NAME)
