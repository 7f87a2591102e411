"""One input, decoded once however many results are asked of it."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from melodysuite import notebook
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.errors import UsageError
from melodysuite.formats.inputs import Kind, absolute, file_and_part, kind_of
from melodysuite.formats.tags import Tags
from melodysuite.learning.model_files import network_identity
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings, check_method, run_method, sample_rate_for
from melodysuite.notes import Note
from melodysuite.sources import Content, Span, content_of_file, content_of_object
from melodysuite.units import clock, hz_to_midi

if TYPE_CHECKING:
    from music21.stream import Stream
    from pretty_midi import PrettyMIDI

    from melodysuite.rhythm.analysis import Rhythm
    from melodysuite.salience.network import Hearing
    from melodysuite.spectrum.chroma import Chroma
    from melodysuite.symbolic import SymbolicSong

# Raise this when a change of code would analyse the same file differently. Weights speak for themselves.
ANALYSER_VERSION = 2

Source: TypeAlias = (
    "str | os.PathLike[str] | np.ndarray | Audio | Melody | SymbolicSong | PrettyMIDI | Stream | Recording"
)


def analyser_identity() -> str:
    """Names the code and the weights that hear a recording. What was kept under another name is stale."""
    return f"{ANALYSER_VERSION}-{network_identity()}"


@dataclass(eq=False)
class _Findings:
    """What has been worked out of one part of a source."""

    audio: Audio | None = None
    score: SymbolicSong | None = None
    chroma: Chroma | None = None
    rhythm: Rhythm | None = None
    hearings: dict[tuple[float, float], Hearing] = field(default_factory=dict)
    melodies: dict[tuple[str, Settings], Melody] = field(default_factory=dict)


class Recording:
    """One input, with what is known of it so far. Pass it wherever several results are wanted.

    Args:
        source: A file, an array, an `Audio`, a `Melody`, a `PrettyMIDI` or a music21 stream. A file is audio,
            a pitch track, a MIDI file or a score, whatever its name says, and is read on first use.
            `book.abc#7` is one tune of a book, and `album.flac#7` one track of a cue sheet.
        sample_rate: In Hz, for an array.
        start: Seconds. Only the part from here on is decoded, and this object's times count from here.
        end: Seconds. The part stops here.
        track: Which sound track of a video file, from 1. By default, its main one.

    Raises:
        UsageError: An array has no rate, or the part is empty.

    Example:
        >>> import melodysuite
        >>> verse = melodysuite.Recording("song.wav", start=2, end=5)
        >>> verse.start, verse.audio.duration, verse.melody().duration
        (2.0, 3.0, 3.0)
    """

    def __init__(
        self,
        source: Source,
        *,
        sample_rate: int | None = None,
        start: float | None = None,
        end: float | None = None,
        track: int | None = None,
    ) -> None:
        if track is not None and track < 1:
            raise UsageError(f"there is no sound track {track}; count them from 1")
        self.path: Path | None = None
        self.track = track
        self.start, self.end = checked_part(start, end)
        self._found = _Findings()
        self._origin: Content | Path
        if isinstance(source, Recording):
            self._take_over(source)
        elif isinstance(source, str | os.PathLike):
            self.path = absolute(source)
            self._origin = self.path
            self._narrow_to_track(*file_and_part(self.path))
        else:
            self._origin = content_of_object(source, sample_rate)
            self.path = self._origin.path
            if self.has_audio:  # The caller may change the array afterwards.
                self._found.audio = self._decode(ANALYSIS_RATE)

    @classmethod
    def of(
        cls,
        source: Source,
        *,
        sample_rate: int | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> Recording:
        """`source` itself if it is that recording already, so that its results are shared."""
        if isinstance(source, Recording) and start is None and end is None:
            return source
        return cls(source, sample_rate=sample_rate, start=start, end=end)

    def _narrow_to_track(self, file: Path, name: str | None) -> None:
        """`album.flac#2` is the part of that file where its second track is."""
        if name and kind_of(file) == "audio":
            from melodysuite.audio.cue_tracks import find_track

            track = find_track(file, name)
            self._take_over(Recording(file, start=track.start, end=track.end))

    def _take_over(self, other: Recording) -> None:
        """Times are the file's, so a part of a part is where the two overlap."""
        ends = [end for end in (self.end, other.end) if end is not None]
        part = checked_part(max(self.start, other.start), min(ends, default=None))
        self.start, self.end = part
        self.path, self._origin = other.path, other._origin
        if self.track not in (None, other.track) and other.path and other.has_audio:
            self._origin = other.path
            return
        self.track = other.track
        if part == (other.start, other.end):
            self._found = other._found

    @property
    def is_whole(self) -> bool:
        """False if only a part of the source is heard."""
        return not self.start and self.end is None

    @property
    def kind(self) -> Kind:
        """One of "audio", "symbolic" (MIDI or a score), "pitch track" and "notes" (a table of them)."""
        return self._content.kind

    @property
    def has_audio(self) -> bool:
        """False for a pitch track, a MIDI file or a score."""
        return self.kind == "audio"

    @property
    def audio(self) -> Audio:
        if self._found.audio is None:
            self._found.audio = self._decode(ANALYSIS_RATE)
        return self._found.audio

    @property
    def file_sample_rate(self) -> int:
        """As another program would decode the file. Without one, the usual rate."""
        from melodysuite.audio.containers import open_sound
        from melodysuite.formats.sonic_visualiser import USUAL_SAMPLE_RATE

        if self.path is None or not self.path.is_file() or not self.has_audio:
            return USUAL_SAMPLE_RATE
        with open_sound(self.path, self.track) as (_, stream):
            return int(stream.rate or USUAL_SAMPLE_RATE)

    def excerpts(self, count: int, seconds: float) -> Audio:
        """Evenly spaced excerpts, end to end; a short recording whole. A long file is not decoded in full."""
        from melodysuite.audio.excerpts import cut_excerpts

        unread = self._found.audio is None and self.is_whole
        if unread and (found := self._content.excerpts(count, seconds)):
            return found
        return Audio(cut_excerpts(self.audio.samples, ANALYSIS_RATE, count, seconds), ANALYSIS_RATE)

    @property
    def score(self) -> SymbolicSong | None:
        """The notes of a MIDI file or a score; None for anything else."""
        if self._found.score is None:
            self._found.score = self._content.score(self._span)
        return self._found.score

    @property
    def tags(self) -> Tags:
        return self._content.tags()

    def melody(
        self,
        *,
        method: str = DEFAULT_METHOD,
        lead: str = "auto",
        solo: bool = False,
        min_hz: float | None = None,
        max_hz: float | None = None,
        strictness: float = 0.0,
        multi_resolution: bool = False,
        salience: str | None = None,
    ) -> Melody:
        """The melody; the options are those of `extract`."""
        settings = Settings(
            lead=lead,
            solo=solo,
            min_hz=min_hz,
            max_hz=max_hz,
            strictness=strictness,
            multi_resolution=multi_resolution,
            salience=salience,
        )
        check_method(method, settings)
        melodies = self._found.melodies
        if (method, settings) not in melodies:
            melody = self._content.written_line(lead, self._span)
            if melody is None:
                rate = sample_rate_for(method, settings)
                audio = self.audio if rate == ANALYSIS_RATE else self._decode(rate)
                melody = run_method(method, audio, settings, self.hearing)
            melodies[method, settings] = melody
        return melodies[method, settings]

    def bass(self) -> Melody:
        """The bass line. That of a pitch track is silent."""
        return self.melody(lead="bass")

    def chroma(self) -> Chroma:
        """The strength of the twelve pitch classes over time."""
        if self._found.chroma is None:
            from melodysuite.spectrum.chroma import chroma_from_audio, chroma_from_notes

            if self.has_audio:
                self._found.chroma = chroma_from_audio(self.audio)
            else:
                self._found.chroma = chroma_from_notes(
                    self.score.notes if self.score else _steps(self.melody())
                )
        return self._found.chroma

    def rhythm(self) -> Rhythm:
        """The beats, bars, chords and key of a sound."""
        if self._found.rhythm is None:
            from melodysuite.rhythm.activations import activations_of, lies_between_semitones
            from melodysuite.rhythm.analysis import analyse_rhythm

            # The spectra are the same whichever pitch range a pass was for.
            hearing = next(iter(self._found.hearings.values()), None) or self.hearing()
            # The chords are rounded to the nearer semitone throughout, and not chord by chord.
            towards = -np.sign(self.chroma().tuning_cents) if lies_between_semitones(hearing.spectra) else 0
            self._found.rhythm = analyse_rhythm(activations_of(hearing.spectra, quarter_tones=int(towards)))
        return self._found.rhythm

    def hearing(self, pitch_range: tuple[float, float] | None = None) -> Hearing:
        """The melody network's one pass, which the applications share. What it holds is not public."""
        from melodysuite.salience.network import PITCH_RANGE, hear

        hearings, pitch_range = self._found.hearings, pitch_range or PITCH_RANGE
        if pitch_range not in hearings:
            hearings[pitch_range] = hear(self.audio, pitch_range)
        return hearings[pitch_range]

    def __repr__(self) -> str:
        name = self.path.name if self.path else self.kind
        part = (
            ""
            if self.is_whole
            else f" from {clock(self.start)}" + (f" to {clock(self.end)}" if self.end else "")
        )
        return f"<Recording of {name}{part}>"

    def _repr_html_(self) -> str:
        from melodysuite.audio.synthesis import synthesize

        sound = self.audio if self.has_audio else synthesize(self.melody())
        return notebook.shown(repr(self)[1:-1], notebook.player(sound.samples, sound.sample_rate))

    @property
    def _content(self) -> Content:
        if isinstance(self._origin, Path):
            self._origin = content_of_file(self._origin, self.track)
        return self._origin

    @property
    def _span(self) -> Span:
        return Span(self.start, np.inf if self.end is None else self.end)

    def _decode(self, sample_rate: int) -> Audio:
        return self._content.decode(sample_rate, self._span)


def checked_part(start: float | None, end: float | None) -> tuple[float, float | None]:
    first, last = float(start or 0), np.inf if end is None else float(end)
    if not 0 <= first < last:
        raise UsageError(f"the part from {first:g} to {last:g} s is empty; give an end after the start")
    return first, None if last == np.inf else last


def _steps(melody: Melody) -> list[Note]:
    """A pitch track as one note for each stay on a semitone."""
    midi = np.nan_to_num(np.rint(hz_to_midi(melody.hz))).astype(int)
    edges = np.flatnonzero(np.diff(midi, prepend=0, append=0)).tolist()
    return [
        Note(a * melody.hop, b * melody.hop, float(melody.hz[(a + b) // 2]), int(midi[a]))
        for a, b in pairwise(edges)
        if midi[a] > 0
    ]
