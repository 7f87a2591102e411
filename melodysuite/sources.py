"""What a `Recording` is made from: a sound file, samples, written music or a pitch track.

Each is the whole of its source, and is shared by every part that is taken of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from melodysuite.audio import Audio
from melodysuite.errors import InputError, UsageError
from melodysuite.formats.inputs import Kind, kind_of
from melodysuite.formats.tags import Tags
from melodysuite.melody import Melody
from melodysuite.notes import melody_from_notes

if TYPE_CHECKING:
    from melodysuite.symbolic import SymbolicSong


class Span(NamedTuple):
    """In seconds of the source."""

    start: float = 0.0
    end: float = np.inf


WHOLE = Span()


class Content:
    """What any source can be asked. These are the answers of one that lacks the thing asked for."""

    kind: Kind
    path: Path | None = None

    def decode(self, sample_rate: int, span: Span) -> Audio:
        if self.path is None:
            raise UsageError("a melody has no sound to analyse; pass the recording itself")
        kind = "a MIDI file or a score" if self.kind == "symbolic" else "text"
        raise InputError(self.path, f"is {kind}, not audio", "give a recording")

    def excerpts(self, count: int, seconds: float) -> Audio | None:
        """Evenly spaced excerpts, if they can be had without decoding everything."""
        return None

    def score(self, span: Span) -> SymbolicSong | None:
        return None

    def written_line(self, lead: str, span: Span) -> Melody | None:
        """None where the line has to be heard."""
        return None

    def tags(self) -> Tags:
        return Tags()


@dataclass(eq=False)
class SoundFile(Content):
    file: Path
    track: int | None = None
    kind = "audio"

    def decode(self, sample_rate: int, span: Span) -> Audio:
        from melodysuite.audio.decode import load_audio

        return load_audio(
            self.file, sample_rate=sample_rate, start=span.start, end=span.end, track=self.track
        )

    def excerpts(self, count: int, seconds: float) -> Audio | None:
        from melodysuite.audio.excerpts import seek_excerpts

        return seek_excerpts(self.file, count, seconds, self.track)

    def tags(self) -> Tags:
        from melodysuite.audio.tags import read_tags

        return read_tags(self.file)


@dataclass(eq=False)
class Samples(Content):
    samples: np.ndarray
    rate: int
    kind = "audio"

    def decode(self, sample_rate: int, span: Span) -> Audio:
        from melodysuite.audio.decode import audio_from_array

        return audio_from_array(
            self.samples, self.rate, sample_rate=sample_rate, start=span.start, end=span.end
        )


class WrittenMusic(Content):
    """A MIDI file or a score. One that is given by its path is read on first use."""

    def __init__(self, song: SymbolicSong | Path) -> None:
        self.kind, self._given = "symbolic", song
        self.path = song if isinstance(song, Path) else song.path

    @cached_property
    def _song(self) -> SymbolicSong:
        from melodysuite.symbolic import read_symbolic

        return read_symbolic(self._given) if isinstance(self._given, Path) else self._given

    def score(self, span: Span) -> SymbolicSong:
        end = None if span.end == np.inf else span.end
        return self._song if span == WHOLE else self._song.between(span.start, end)

    def written_line(self, lead: str, span: Span) -> Melody:
        song = self.score(span)
        lines = (song.bass_line,) if lead == "bass" else song.melody_lines
        return melody_from_notes(lines[0] if lines else ())

    def tags(self) -> Tags:
        return Tags(self._song.title or None, self._song.artist or None)


class PitchTrack(Content):
    """A `Melody`, or a table of pitches or of notes, which is read on first use."""

    def __init__(self, track: Melody | Path, kind: Kind = "pitch track") -> None:
        self.kind, self._given = kind, track
        self.path = track if isinstance(track, Path) else None

    @cached_property
    def _track(self) -> Melody:
        if isinstance(self._given, Melody):
            return self._given
        if self.kind == "notes":
            from melodysuite.formats.note_files import read_notes

            return melody_from_notes(read_notes(self._given))
        from melodysuite.formats.pitch_tracks import read_pitch_track

        return read_pitch_track(self._given)

    def written_line(self, lead: str, span: Span) -> Melody:
        track = self._track
        if span != WHOLE:
            stop = None if span.end == np.inf else round(span.end / track.hop)
            rows = slice(round(span.start / track.hop), stop)
            signed = np.where(track.voiced, track.hz, -track.guess_hz)
            track = Melody.from_hz(signed[rows], hop=track.hop, confidence=track.confidence[rows])
        return Melody.from_hz(np.zeros_like(track.hz), hop=track.hop) if lead == "bass" else track


def content_of_file(path: Path, track: int | None) -> Content:
    """By what the file holds, whatever its name says."""
    kind = kind_of(path)
    if kind == "audio":
        return SoundFile(path, track)
    return WrittenMusic(path) if kind == "symbolic" else PitchTrack(path, kind)


def content_of_object(source: object, sample_rate: int | None) -> Content:
    if isinstance(source, Melody):
        return PitchTrack(source)
    if isinstance(source, Audio):
        return Samples(source.samples, source.sample_rate)
    if not isinstance(source, np.ndarray):
        from melodysuite.symbolic import is_song_object, song_from_object

        if is_song_object(source):
            return WrittenMusic(song_from_object(source))
    if sample_rate is None:
        raise UsageError("an array needs its rate; pass for example sample_rate=44100")
    return Samples(cast(np.ndarray, source), sample_rate)
