"""An arrangement as arrays, and the single lines that can be drawn from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.notes import Note
from melodysuite.symbolic.annotations import Annotations
from melodysuite.symbolic.markings import Markings
from melodysuite.units import midi_to_hz

NOTE_FIELDS = np.dtype([("onset", "f8"), ("offset", "f8"), ("pitch", "i2"), ("velocity", "i2")])
MAX_PARTS = 256
DEFAULT_VELOCITY = 80
FIRST_UNPITCHED_PROGRAM = 115  # General MIDI's woodblock; drums and sound effects follow it.

_PAUSE_BETWEEN_PIECES_SECONDS = 3.0
_CHORD_SPREAD_SECONDS = 0.035
_SHORTEST_NOTE_SECONDS = 0.02
# Notes this far under a line's median, and in the bass register, are accompaniment or key switches.
_STRAY_SEMITONES = 15
_BASS_REGISTER_TOP = 48


@dataclass(frozen=True, eq=False)
class Part:
    """What one instrument plays: `notes` has `NOTE_FIELDS`, in seconds, sorted by onset."""

    notes: np.ndarray
    name: str = ""
    program: int = 0

    @classmethod
    def of(cls, rows: Sequence[tuple[float, float, int, int]], name: str = "", program: int = 0) -> Part:
        return cls(in_order(np.array(rows, dtype=NOTE_FIELDS)), name, program)

    @classmethod
    def of_columns(
        cls,
        onsets: ArrayLike,
        offsets: ArrayLike,
        pitches: np.ndarray,
        velocities: ArrayLike,
        name: str = "",
        program: int = 0,
    ) -> Part:
        notes = np.zeros(len(pitches), dtype=NOTE_FIELDS)
        notes["onset"], notes["offset"] = onsets, offsets
        notes["pitch"], notes["velocity"] = pitches, velocities
        return cls(in_order(notes), name, program)

    def delayed(self, seconds: float) -> Part:
        notes = self.notes.copy()
        notes["onset"] += seconds
        notes["offset"] += seconds
        return replace(self, notes=notes)


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The pitched parts of a file, none of them empty."""

    parts: tuple[Part, ...]
    title: str | None = None
    artist: str | None = None
    annotations: Annotations = field(default_factory=Annotations)
    markings: Markings = field(default_factory=Markings)
    all_melodies: bool = False
    """Each part is a singer of a duet, the first one foremost."""
    remarks: tuple[str, ...] = ()
    """What the reader had to leave out, and the remedy."""

    @property
    def syllable_times(self) -> np.ndarray:
        return np.unique([each.start for singer in self.annotations.singers for each in singer])

    @property
    def seconds(self) -> float:
        return max((float(part.notes["offset"].max()) for part in self.parts), default=0.0)


def in_order(notes: np.ndarray) -> np.ndarray:
    return notes[np.lexsort((notes["pitch"], notes["onset"]))]


def cut_notes(notes: np.ndarray, start: float, end: float) -> np.ndarray:
    """What sounds between two times, in seconds from the first."""
    kept = notes[((notes["offset"] > start) | (notes["onset"] >= start)) & (notes["onset"] < end)]
    for edge in ("onset", "offset"):
        kept[edge] = kept[edge].clip(start, end) - start
    return kept


def in_sequence(pieces: Sequence[Sequence[Part]]) -> tuple[Part, ...]:
    """Several pieces as one, each after a pause: their first parts joined, their second parts, and so on."""
    by_rank: dict[int, list[np.ndarray]] = {}
    elapsed = 0.0
    for parts in filter(None, pieces):
        for rank, part in enumerate(parts):
            by_rank.setdefault(rank, []).append(part.delayed(elapsed).notes)
        elapsed += max(part.notes["offset"].max() for part in parts) + _PAUSE_BETWEEN_PIECES_SECONDS
    return tuple(Part(np.concatenate(notes)) for notes in by_rank.values())


def skyline(notes: np.ndarray) -> np.ndarray:
    """The top line: the highest note of each chord, unless it starts under a note that is being held."""
    line = _outer_line(notes, direction=1)
    if len(line):
        floor = min(_BASS_REGISTER_TOP, np.median(line["pitch"]) - _STRAY_SEMITONES)
        if (line["pitch"] < floor).any():
            return _outer_line(notes[notes["pitch"] >= floor], direction=1)
    return line


def lowest_line(notes: np.ndarray) -> np.ndarray:
    return _outer_line(notes, direction=-1)


def _outer_line(notes: np.ndarray, *, direction: int) -> np.ndarray:
    audible = notes[notes["offset"] - notes["onset"] >= _SHORTEST_NOTE_SECONDS]
    if 2 * len(audible) >= len(notes):  # Otherwise the part is written as triggers, with no lengths.
        notes = audible
    kept: list[int] = []
    held_onset = held_offset = held_height = -np.inf
    for index, (onset, offset, pitch, _) in enumerate(notes.tolist()):
        height = direction * pitch
        if onset - held_onset < _CHORD_SPREAD_SECONDS:
            if height <= held_height:
                continue
            kept.pop()
        elif height < held_height and _is_covered(onset, offset, held_onset, held_offset):
            continue
        kept.append(index)
        held_onset, held_offset, held_height = onset, offset, height
    line = notes[kept]
    line["offset"] = np.maximum(line["offset"], line["onset"] + _SHORTEST_NOTE_SECONDS)
    return one_at_a_time(line)


def one_at_a_time(line: np.ndarray) -> np.ndarray:
    """End each note, in place, no later than the next one starts."""
    line["offset"][:-1] = np.minimum(line["offset"][:-1], line["onset"][1:])
    return line


def _is_covered(onset: float, offset: float, held_onset: float, held_offset: float) -> bool:
    """Legato playing overlaps notes a little; an inner voice lies mostly under the held note."""
    overlap = held_offset - onset
    return overlap > 0.6 * (offset - onset) and overlap > 0.2 * (held_offset - held_onset)


def as_notes(notes: np.ndarray) -> tuple[Note, ...]:
    frequencies = midi_to_hz(notes["pitch"]).tolist()
    return tuple(
        Note(onset, offset, hz, pitch, velocity)
        for (onset, offset, pitch, velocity), hz in zip(notes.tolist(), frequencies, strict=True)
    )
