"""Pitch lines and chroma as the library stores them."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.errors import MelodySuiteError
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi, midi_to_hz

if TYPE_CHECKING:
    from melodysuite.spectrum.chroma import Chroma

FINEST_HOP = 0.01
_CONFIDENCE_STEPS = 15
_VOICED_BIT = 128


@dataclass(frozen=True, eq=False)
class Line:
    """One line of pitch, compressed: frames to the cent, or written notes to the millisecond."""

    hop: float
    """Seconds between the frames of `midi()` and `melody()`."""
    has_notes: bool
    data: bytes = field(repr=False)

    @staticmethod
    def of(source: Line | Melody | Sequence[Note] | np.ndarray) -> Line:
        """Compress a melody, notes, or an array of notes as `notes()` returns it."""
        if isinstance(source, Line):
            return source
        if isinstance(source, Melody):
            return _from_frames(source)
        if not isinstance(source, np.ndarray):
            pitches = hz_to_midi([note.hz for note in source])
            source = np.array([[note.onset for note in source], [note.offset for note in source], pitches]).T
        return _from_notes(source)

    def notes(self) -> np.ndarray | None:
        """Rows of onset (s), offset (s) and fractional MIDI number; None unless made from notes."""
        if not self.has_notes:
            return None
        steps, lengths, cents = _from_planes(inflate(self.data), "<i4").reshape(3, -1)
        onsets = np.cumsum(steps)
        return np.column_stack([onsets / 1000, (onsets + lengths) / 1000, cents / 100])

    def midi(self) -> np.ndarray:
        """The fractional MIDI number of each frame, NaN where unvoiced. Quicker than `melody()`."""
        notes = self.notes()
        if notes is None:
            cents, flags = self._frames()
            return np.where(flags >= _VOICED_BIT, cents / np.float32(100), np.float32(np.nan))
        bounds = np.rint(notes[:, :2] / self.hop).astype(np.int64)
        midi = np.full(bounds.max(initial=0), np.nan, dtype=np.float32)
        for (start, stop), pitch in zip(bounds.tolist(), notes[:, 2].tolist(), strict=True):
            midi[start:stop] = pitch
        return midi

    def melody(self) -> Melody:
        """The line with its confidence and its guesses in unvoiced frames."""
        if self.has_notes:
            return Melody.from_hz(midi_to_hz(self.midi()), hop=self.hop)
        cents, flags = self._frames()
        hz = np.where(cents > 0, midi_to_hz(cents / 100), 0)
        confidence = flags % _VOICED_BIT / _CONFIDENCE_STEPS
        return Melody.from_hz(np.where(flags >= _VOICED_BIT, hz, -hz), hop=self.hop, confidence=confidence)

    def guesses(self) -> tuple[np.ndarray, np.ndarray]:
        """Per frame of a pitch track: its likeliest MIDI number (0 if none), and the confidence in it."""
        cents, flags = self._frames()
        return cents / np.float32(100), flags % _VOICED_BIT / np.float32(_CONFIDENCE_STEPS)

    def _frames(self) -> tuple[np.ndarray, np.ndarray]:
        raw = inflate(self.data)
        count = len(raw) // 3
        cents = np.cumsum(_from_planes(raw[count:], "<i2"), dtype=np.int16)
        return cents, np.frombuffer(raw, np.uint8, count)


@dataclass(frozen=True, eq=False)
class StoredLine(Line):
    """A melody line in a library. It never changes, and its id is never used again."""

    id: int
    song_id: int
    rank: int
    """0 for the song's likeliest melody."""
    confirmed: bool
    """A hum that the user confirmed: its times are the hum's, not the song's."""
    corrected: bool = False
    """The user's corrected notes or pitch track, which stands in for the lines that were heard."""
    added: float | None = None
    """When a hum was confirmed, in Unix time, if that is known."""


@dataclass(frozen=True, eq=False)
class PackedChroma:
    """Chroma in one byte per value, on a square-root scale so that quiet frames keep their shape."""

    hop: float
    tuning_cents: float
    peak: float
    data: bytes = field(repr=False)

    @staticmethod
    def of(chroma: Chroma) -> PackedChroma:
        values = np.maximum(np.nan_to_num(chroma.values), 0)
        peak = float(values.max(initial=0)) or 1.0
        levels = np.rint(255 * np.sqrt(values / peak)).astype(np.uint8)
        return PackedChroma(
            float(chroma.hop), float(chroma.tuning_cents), peak, zlib.compress(levels.T.tobytes())
        )

    def unpack(self) -> Chroma:
        from melodysuite.spectrum.chroma import Chroma

        return Chroma(self.hop, self.values(), self.tuning_cents)

    def values(self) -> np.ndarray:
        levels = np.frombuffer(inflate(self.data), np.uint8).reshape(12, -1).T
        return np.square(levels.astype(np.float32, order="C")) * np.float32(self.peak / 255**2)


def inflate(data: bytes) -> bytes:
    """Decompress, which also verifies a checksum."""
    try:
        return zlib.decompress(data)
    except (zlib.error, TypeError) as error:
        raise MelodySuiteError("a song's analysis is damaged; run `melodysuite index check`") from error


def delayed(line: Line, seconds: float) -> Line:
    """The line that much later. What falls before 0 is cut off."""
    if not seconds:
        return line
    if (notes := line.notes()) is not None:
        notes[:, :2] += seconds
        return Line.of(notes[notes[:, 1] > 0])
    count = round(seconds / line.hop)
    cents, flags = (np.pad(row, (max(count, 0), 0))[max(-count, 0) :] for row in line._frames())
    return _packed(line.hop, cents, flags)


def _from_frames(melody: Melody) -> Line:
    hop = max(melody.hop, FINEST_HOP)
    nearest = np.rint(np.arange(round(melody.duration / hop)) * hop / melody.hop).astype(np.int64)
    frames = np.minimum(nearest, len(melody.hz) - 1)
    voiced = melody.voiced[frames]
    midi = hz_to_midi(np.where(voiced, melody.hz[frames], melody.guess_hz[frames]))
    cents = np.nan_to_num(np.clip(np.rint(100 * midi), 1, 20000)).astype(np.int16)
    levels = np.rint(np.clip(np.nan_to_num(melody.confidence[frames]), 0, 1) * _CONFIDENCE_STEPS)
    flags = (levels + _VOICED_BIT * voiced).astype(np.uint8)
    return _packed(hop, cents, flags)


def _packed(hop: float, cents: np.ndarray, flags: np.ndarray) -> Line:
    steps = np.diff(cents, prepend=0).astype("<i2")
    return Line(float(hop), False, zlib.compress(flags.tobytes() + _to_planes(steps)))


def _from_notes(notes: np.ndarray) -> Line:
    notes = notes[np.isfinite(notes).all(axis=1)]
    notes = notes[np.argsort(notes[:, 0], kind="stable")]
    onsets, offsets, cents = np.rint(np.maximum(notes, 0) * [1000, 1000, 100]).T
    columns = np.concatenate([np.diff(onsets, prepend=0), np.maximum(offsets - onsets, 0), cents])
    return Line(FINEST_HOP, True, zlib.compress(_to_planes(columns.astype("<i4"))))


def _to_planes(numbers: np.ndarray) -> bytes:
    """All the lowest bytes, then all the next: high bytes repeat, so this compresses well."""
    return numbers.view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()


def _from_planes(raw: bytes, dtype: str) -> np.ndarray:
    planes = np.frombuffer(raw, np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return np.column_stack(tuple(planes)).ravel().view(dtype)
