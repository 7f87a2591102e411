"""A MIDI file or score, with its melody and bass found."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats.symbolic_kinds import symbolic_format
from melodysuite.formats.text import read_bytes, read_text
from melodysuite.notes import Note
from melodysuite.symbolic.midi import read_midi
from melodysuite.symbolic.parts import NOTE_FIELDS, Arrangement, as_notes, in_order, lowest_line, skyline
from melodysuite.symbolic.scores import read_score
from melodysuite.symbolic.track_choice import melody_probabilities

MAX_MIDI_BYTES = 8 * 2**20
MAX_SCORE_BYTES = 32 * 2**20
MAX_PARTS = 256
MAX_HOURS = 6

_MOST_LINES = 3
_DOUBT = 0.01  # A part at least this likely to be the melody is kept beside the likeliest.
_FEWEST_NOTES_IN_A_LINE = 8


class SymbolicSong:
    """The notes of a MIDI file or score, in seconds. Drums are left out."""

    def __init__(self, arrangement: Arrangement) -> None:
        self._arrangement = arrangement
        self.title = arrangement.title
        self.artist = arrangement.artist
        self.markings = arrangement.markings

    @cached_property
    def melody_lines(self) -> tuple[tuple[Note, ...], ...]:
        """The top line of the likeliest melody part, then of up to two more when in doubt."""
        lines = [skyline(part.notes) for part in self._arrangement.parts]
        if not lines:
            return ((),)
        probabilities = melody_probabilities(self._arrangement, lines)
        best, *others = np.argsort(-probabilities, kind="stable")
        chosen = [lines[best]]
        for index in others:
            line = lines[index]
            worthwhile = probabilities[index] >= _DOUBT and len(line) >= _FEWEST_NOTES_IN_A_LINE
            if worthwhile and not any(_doubles(line, earlier) for earlier in chosen):
                chosen.append(line)
        return tuple(as_notes(line) for line in chosen[:_MOST_LINES])

    @cached_property
    def bass_line(self) -> tuple[Note, ...]:
        """The lowest line, up to middle C. Empty for an unaccompanied tune."""
        notes = self._all_notes
        line = lowest_line(notes)
        if len(self._arrangement.parts) == 1 and len(line) > 0.9 * len(notes):
            return ()
        return as_notes(line[line["pitch"] <= 60])

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Every pitched note, by onset."""
        return as_notes(self._all_notes)

    @cached_property
    def _all_notes(self) -> np.ndarray:
        parts = self._arrangement.parts
        return in_order(np.concatenate([np.zeros(0, NOTE_FIELDS), *(part.notes for part in parts)]))


def _doubles(line: np.ndarray, other: np.ndarray) -> bool:
    return len(line) == len(other) and not ((line["pitch"] - other["pitch"]) % 12).any()


@dataclass(frozen=True)
class Tune:
    """One tune of a book."""

    id: str
    title: str | None
    artist: str | None
    digest: str
    _read: Callable[[], Arrangement] = field(repr=False, compare=False)

    def read(self) -> SymbolicSong:
        return SymbolicSong(self._read())


def list_tunes(path: str | os.PathLike[str], *, encoding: str | None = None) -> tuple[Tune, ...]:
    """The tunes of a book; nothing for a file that is one song."""
    if symbolic_format(path) != "abc":
        return ()
    tunes, seen = [], Counter[str]()
    for text in re.split(r"^(?=X:)", read_text(path), flags=re.MULTILINE)[1:]:
        first, _, rest = text.partition("\n")
        number = first[2:].strip() or "1"
        seen[number] += 1
        title = re.search(r"^T:(.*)", text, re.MULTILINE)
        name = number if seen[number] == 1 else f"{number}-{seen[number]}"
        read = partial(read_score, Path(path), text.encode(), "abc")
        digest = hashlib.sha256(rest.strip().encode()).hexdigest()
        tunes.append(Tune(name, title[1].strip() if title else None, None, digest, read))
    return tuple(tunes) if len(tunes) > 1 else ()


def read_symbolic(
    path: str | os.PathLike[str], *, tune: str | int | None = None, encoding: str | None = None
) -> SymbolicSong:
    """Read MIDI, MusicXML, ABC or kern. Raises `InputError` for a file that is none of them."""
    if tune is not None:
        for listed in list_tunes(path, encoding=encoding):
            if str(tune) in (listed.id, listed.title):
                return listed.read()
        raise InputError(path, f"has no tune {tune}", "give a tune's X: number or its title")
    return SymbolicSong(read_arrangement(Path(path)))


def read_arrangement(path: Path) -> Arrangement:
    kind = symbolic_format(path)
    limit = MAX_MIDI_BYTES if kind == "midi" else MAX_SCORE_BYTES
    data = read_bytes(path, limit + 1)
    if kind is None:
        raise InputError(path, "is not MIDI, MusicXML, ABC or kern", "export it in one of these formats")
    if len(data) > limit:
        raise InputError(path, f"is larger than the limit of {limit >> 20} MB", "split it into movements")
    arrangement = read_midi(path, data) if kind == "midi" else read_score(path, data, kind)
    if len(arrangement.parts) > MAX_PARTS:
        raise InputError(path, f"has more than the limit of {MAX_PARTS} parts", "export fewer parts")
    if any(part.notes["offset"].max() > MAX_HOURS * 3600 for part in arrangement.parts):
        raise InputError(path, f"lasts more than the limit of {MAX_HOURS} hours", "check its tempo")
    return arrangement
