"""The key of a melody, and how its notes are spelled. Spellings lie on the line of fifths: F -1, C 0, G 1."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.errors import UsageError
from melodysuite.notes import Note

_LETTERS = "FCGDAEB"
# The share of a melody's time on each semitone above the tonic, with room for wrong notes.
_MAJOR_SHARES = (19, 0.6, 15, 1, 19, 8.5, 0.8, 18.5, 0.7, 10, 1.2, 5.5)
_MINOR_SHARES = (19, 0.7, 12, 17, 0.7, 14, 0.7, 19, 4.5, 1.5, 8, 2.5)
_ENDS_ON_TONIC_BONUS = 1.5
_MINOR_COST = 0.3
_KEY_PATTERN = re.compile(
    r"\s*([A-Ga-g])[ -]?((?i:#|♯|b|♭|sharp|flat))?[ :]*(m|M|(?i:min|maj|minor|major))?\s*"
)


@dataclass(frozen=True)
class Key:
    sharps: int
    """The signature; flats are negative."""
    minor: bool = False

    @classmethod
    def parse(cls, text: str) -> Key:
        """Read `G`, `Bb major`, `F#m` or `c sharp minor`."""
        match = _KEY_PATTERN.fullmatch(text)
        if not match:
            raise UsageError(f"unknown key {text!r}; use for example G, Bb, F#m or 'E minor'")
        letter, accidental, mode = (part or "" for part in match.groups())
        minor = mode == "m" or mode.lower().startswith("min")
        sharps = fifths_of(letter, accidental) - 3 * minor
        # G# major has no signature; A-flat major sounds the same.
        return cls(sharps if abs(sharps) <= 7 else sharps - 12 * int(np.sign(sharps)), minor)

    @property
    def tonic(self) -> str:
        return pitch_name(self.sharps + 3 * self.minor)

    @property
    def mode(self) -> str:
        return "minor" if self.minor else "major"

    def __str__(self) -> str:
        return f"{self.tonic} {self.mode}"

    @property
    def log_shares(self) -> np.ndarray:
        """How likely each pitch class is in this key, from C."""
        shares = np.roll(_MINOR_SHARES if self.minor else _MAJOR_SHARES, self.tonic_class)
        return np.log(shares / shares.sum())

    @property
    def tonic_class(self) -> int:
        return 7 * (self.sharps + 3 * self.minor) % 12

    @property
    def index(self) -> int:
        """The major keys from C, then the minor ones."""
        return self.tonic_class + 12 * self.minor

    def transposed(self, semitones: int) -> Key:
        """With the simpler of two signatures that sound the same. An octave changes nothing."""
        return Key((self.sharps + 7 * semitones + 6) % 12 - 6, self.minor) if semitones % 12 else self

    def spell(self, midi: int, following: int | None = None) -> tuple[str, int, int]:
        """Letter, alteration and octave. A chromatic note leans towards the note that it steps to."""
        centre = self.sharps + (3.4 if self.minor else 2.4)
        if following is not None and abs(following - midi) == 1:
            centre += 2 * (following - midi)
        # From F-flat to B-sharp: double accidentals never help a reader of one line.
        options = [fifths for fifths in range(-8, 13) if (7 * fifths - midi) % 12 == 0]
        in_key = [fifths for fifths in options if -1 <= fifths - self.sharps <= 5]
        letter, alteration = letter_and_alteration(min(in_key or options, key=lambda f: abs(f - centre)))
        return letter, alteration, (midi - alteration) // 12 - 1


def letter_and_alteration(fifths: int) -> tuple[str, int]:
    alteration, letter = divmod(fifths + 1, 7)
    return _LETTERS[letter], alteration


def fifths_of(letter: str, accidental: str) -> int:
    alteration = 0 if not accidental else 1 if accidental.lower() in ("#", "♯", "sharp") else -1
    return _LETTERS.index(letter.upper()) - 1 + 7 * alteration


def pitch_name(fifths: int) -> str:
    letter, alteration = letter_and_alteration(fifths)
    return letter + ("", "#", "b")[alteration]


KEYS = sorted(
    (Key(sharps, minor) for sharps in range(-6, 6) for minor in (False, True)), key=lambda key: key.index
)
_LOG_SHARES = np.array([key.log_shares for key in KEYS])


def key_likelihoods(notes: Sequence[Note]) -> np.ndarray:
    """The log-likelihood of the notes in each of the `KEYS`."""
    if not notes:
        return np.zeros(len(KEYS))
    lengths = np.sqrt([note.offset - note.onset for note in notes])
    fits = _LOG_SHARES @ np.bincount([note.midi % 12 for note in notes], lengths / lengths.mean(), 12)
    fits[notes[-1].midi % 12 :: 12] += _ENDS_ON_TONIC_BONUS
    fits[12:] -= _MINOR_COST
    # Keys that fit a few notes equally must not be told apart by rounding errors.
    return fits.round(6)


def estimate_key(notes: Sequence[Note]) -> Key:
    """The likeliest key; C major with no notes."""
    return KEYS[key_likelihoods(notes).argmax()]
