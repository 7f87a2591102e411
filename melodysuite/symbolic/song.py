"""A MIDI file or score, with its melody and bass found."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats.encodings import assuming_encoding
from melodysuite.formats.inputs import absolute, file_and_part
from melodysuite.notes import Note
from melodysuite.symbolic.annotations import ChordSymbol, SectionMark
from melodysuite.symbolic.files import pieces_in, read_arrangement
from melodysuite.symbolic.lyrics import Syllable, as_lyrics, melody_syllables
from melodysuite.symbolic.melody_lines import melody_lines
from melodysuite.symbolic.parts import NOTE_FIELDS, Arrangement, as_notes, cut_notes, in_order, lowest_line

_HIGHEST_BASS_PITCH = 60
_BARE_TUNE_SHARE = 0.9  # A lone part whose lowest line has this share of its notes has no bass.


class SymbolicSong:
    """The notes of a MIDI file or score, in seconds. Drums are left out.

    Attributes:
        title: As the file states it, or None.
        artist: The composer or singer, or None.
        markings: The tempo, metre, key and bar lines that the file states.
        path: The file that it came from, or None.

    Example:
        >>> song = read_symbolic(min(Path("music").glob("*.mid")))
        >>> 0 < len(song.between(0, 2).melody_lines[0]) < len(song.melody_lines[0]) <= len(song.notes)
        True
    """

    def __init__(self, arrangement: Arrangement, path: Path | None = None) -> None:
        self._arrangement = arrangement
        self.title = arrangement.title
        self.artist = arrangement.artist
        self.markings = arrangement.markings
        self.path = path

    @cached_property
    def melody_lines(self) -> tuple[tuple[Note, ...], ...]:
        """The likeliest melody, one note at a time, then up to two more lines when in doubt."""
        return tuple(map(as_notes, self._lines)) or ((),)

    @cached_property
    def bass_line(self) -> tuple[Note, ...]:
        """The lowest line, up to middle C. Empty for an unaccompanied tune."""
        return as_notes(self._bass)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Every pitched note, by onset."""
        return as_notes(self._all_notes)

    @cached_property
    def syllables(self) -> tuple[Syllable, ...]:
        """The words of the melody. Each time through a repeat has its own verse."""
        melody = self._lines[0] if self._lines else self._all_notes
        return melody_syllables(self._arrangement.annotations.singers, melody)

    @property
    def lyrics(self) -> str:
        """The same words as text, line by line. Empty if there are none."""
        return as_lyrics(self.syllables)

    @property
    def chords(self) -> tuple[ChordSymbol, ...]:
        """The chord symbols."""
        return self._arrangement.annotations.chords

    @property
    def sections(self) -> tuple[SectionMark, ...]:
        """Rehearsal marks, ABC's parts, MIDI's markers, and words over the staff such as "Chorus"."""
        return self._arrangement.annotations.sections

    def between(self, start: float, end: float | None = None) -> SymbolicSong:
        """The part from `start` to `end`, in seconds. The melody is still chosen on the whole song.

        Returns:
            A song whose times count from `start`. Notes that cross an edge are cut there.
        """
        stop = math.inf if end is None else end
        parts = (replace(part, notes=cut_notes(part.notes, start, stop)) for part in self._arrangement.parts)
        sounding = tuple(part for part in parts if len(part.notes))
        markings = self.markings.between(start, stop)
        annotations = replace(self._arrangement.annotations, singers=(self.syllables,)).between(start, stop)
        song = SymbolicSong(Arrangement(sounding, self.title, self.artist, annotations, markings), self.path)
        lines = [cut_notes(line, start, stop) for line in self._lines]
        song._lines = lines[:1] + [line for line in lines[1:] if len(line)]
        song._bass = cut_notes(self._bass, start, stop)
        return song

    @cached_property
    def _lines(self) -> list[np.ndarray]:
        return melody_lines(self._arrangement)

    @cached_property
    def _bass(self) -> np.ndarray:
        line = lowest_line(self._all_notes)
        if len(self._arrangement.parts) == 1 and len(line) > _BARE_TUNE_SHARE * len(self._all_notes):
            return line[:0]
        return line[line["pitch"] <= _HIGHEST_BASS_PITCH]

    @cached_property
    def _all_notes(self) -> np.ndarray:
        parts = self._arrangement.parts
        return in_order(np.concatenate([np.zeros(0, NOTE_FIELDS), *(part.notes for part in parts)]))


@dataclass(frozen=True)
class Tune:
    """One tune of a book, as `list_tunes` gives it."""

    id: str
    """Its X: number in ABC, otherwise its place from 1. A second tune numbered 7 is "7-2"."""
    title: str | None
    artist: str | None
    digest: str
    """The same for as long as the tune's text is, whatever its number or place."""
    _path: Path = field(repr=False, compare=False)
    _read: Callable[[], Arrangement] = field(repr=False, compare=False)

    def read(self) -> SymbolicSong:
        """Read this tune's notes.

        Raises:
            InputError: This tune is faulty. The book's other tunes can still be read.
        """
        return SymbolicSong(self._read(), self._path)


def list_tunes(path: str | os.PathLike[str], *, encoding: str | None = None) -> tuple[Tune, ...]:
    """List the tunes of an ABC or kern book, without reading their notes.

    Args:
        path: A MIDI file or a score.
        encoding: That of text which is not Unicode, such as "cp1251". It is detected if not given.

    Returns:
        The tunes in the book's order; nothing for a file that is one song.

    Raises:
        InputError: An ABC or kern file cannot be read, or holds no tune.

    Example:
        >>> _ = Path("book.abc").write_text("X:1\\nT:Up\\nK:C\\nCDE\\n\\nX:2\\nT:Down\\nK:C\\nEDC\\n")
        >>> [(tune.id, tune.title, tune.read().notes[0].midi) for tune in list_tunes("book.abc")]
        [('1', 'Up', 60), ('2', 'Down', 64)]
    """
    with assuming_encoding(encoding):
        pieces, file = pieces_in(Path(path)), absolute(path)
    if len(pieces) < 2:
        return ()
    return tuple(
        Tune(each.number, each.title, each.artist, _digest(each.text), file, each.read) for each in pieces
    )


def read_symbolic(
    path: str | os.PathLike[str], *, tune: str | int | None = None, encoding: str | None = None
) -> SymbolicSong:
    """Read MIDI, MusicXML, MuseScore, ABC, kern or UltraStar.

    Args:
        path: The file, which is known by its content. `book.abc#7` is tune 7 of that book.
        tune: The id or title of one tune of a book. Without it the tunes follow one another, with a warning.
        encoding: That of text which is not Unicode, such as "cp1251". It is detected if not given.

    Returns:
        The song in seconds, with repeats played out and ties joined.

    Raises:
        InputError: The file is in none of these formats, is damaged or too large, or has no such tune.

    Example:
        >>> song = read_symbolic(min(Path("music").glob("*.mid")))
        >>> len(song.melody_lines[0]) > 0
        True
    """
    if tune is None:
        path, tune = file_and_part(path)
    with assuming_encoding(encoding):
        if tune is None:
            return SymbolicSong(read_arrangement(Path(path)), absolute(path))
        pieces, wanted = pieces_in(Path(path)), str(tune)
    found = [piece for piece in pieces if piece.number == wanted]
    found += [piece for piece in pieces if (piece.title or "").casefold() == wanted.casefold()]
    if not found:
        raise InputError(path, f"has no tune {wanted!r}", "give the number or title of a tune in a book")
    return SymbolicSong(found[0].read(), absolute(path))


def _digest(text: str) -> str:
    return hashlib.sha256("\n".join(filter(None, map(str.strip, text.split("\n")))).encode()).hexdigest()
