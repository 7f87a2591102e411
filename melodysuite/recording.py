"""One input, decoded once however many results are asked of it."""

from __future__ import annotations

import os
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.errors import InputError, UsageError
from melodysuite.formats.inputs import Kind, absolute, file_and_part, kind_of
from melodysuite.formats.tags import Tags
from melodysuite.learning.model_files import network_identity
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings, check_method, run_method, sample_rate_for
from melodysuite.notes import Note, melody_from_notes
from melodysuite.units import hz_to_midi

if TYPE_CHECKING:
    from music21.stream import Stream
    from pretty_midi import PrettyMIDI

    from melodysuite.rhythm.analysis import Rhythm
    from melodysuite.salience import Salience
    from melodysuite.spectrum.chroma import Chroma
    from melodysuite.symbolic import SymbolicSong

# Raise this when a change of code would analyse the same file differently. Weights speak for themselves.
ANALYSER_VERSION = 2
_MAX_TOP = 50

Source: TypeAlias = (
    "str | os.PathLike[str] | np.ndarray | Audio | Melody | SymbolicSong | PrettyMIDI | Stream | Recording"
)


def analyser_identity() -> str:
    """Names the code and the weights that hear a recording. What was kept under another name is stale."""
    return f"{ANALYSER_VERSION}-{network_identity()}"


class Recording:
    """One input, with what is known of it so far. Pass it wherever several results are wanted.

    Args:
        source: A file, an array, an `Audio`, a `Melody`, a `PrettyMIDI` or a music21 stream. A file is audio,
            a pitch track, a MIDI file or a score, whatever its name says, and is read on first use.
            `book.abc#7` is one tune of a book, and `album.flac#7` one track of a cue sheet.
        sample_rate: In Hz, for an array.
        start: Seconds. Only the part from here on is decoded, and this object's times count from here.
        end: Seconds. The part stops here.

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
    ) -> None:
        self.path: Path | None = None
        self.start, self.end = checked_part(start, end)
        self._kind: Kind | None = None
        self._audio: Audio | None = None
        self._array: tuple[np.ndarray, int] | None = None
        self._track: Melody | None = None
        self._whole_score: SymbolicSong | None = None
        self._score: SymbolicSong | None = None
        self._chroma: Chroma | None = None
        self._rhythm: Rhythm | None = None
        self._melodies: dict[tuple[str, Settings], Melody] = {}
        if isinstance(source, Recording):
            self._take_over(source)
        elif isinstance(source, str | os.PathLike):
            self.path = absolute(source)
            self._narrow_to_track(*file_and_part(self.path))
        elif isinstance(source, Melody):
            self._kind, self._track = "pitch track", source
        elif (song := _as_song(source)) is not None:
            self._kind, self._whole_score, self.path = "symbolic", song, song.path
        else:
            if isinstance(source, Audio):
                sample_rate, source = source.sample_rate, source.samples
            if sample_rate is None:
                raise UsageError("an array needs its rate; pass for example sample_rate=44100")
            self._kind, self._array = "audio", (cast(np.ndarray, source), sample_rate)
            self._audio = self._decode(ANALYSIS_RATE)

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
        if part == (other.start, other.end):
            vars(self).update(vars(other))
            return
        self.start, self.end = part
        self.path, self._kind, self._array = other.path, other._kind, other._array
        self._track, self._whole_score = other._track, other._whole_score

    @property
    def is_whole(self) -> bool:
        """False if only a part of the source is heard."""
        return not self.start and self.end is None

    @property
    def kind(self) -> Kind:
        """One of "audio", "symbolic" (MIDI or a score), "pitch track" and "notes" (a table of them)."""
        if self._kind is None:
            self._kind = kind_of(self._file)
        return self._kind

    @property
    def has_audio(self) -> bool:
        """False for a pitch track, a MIDI file or a score."""
        return self.kind == "audio"

    @property
    def audio(self) -> Audio:
        if self._audio is None:
            self._audio = self._decode(ANALYSIS_RATE)
        return self._audio

    def excerpts(self, count: int, seconds: float) -> Audio:
        """Evenly spaced excerpts, end to end; a short recording whole. A long file is not decoded in full."""
        from melodysuite.audio.excerpts import cut_excerpts, seek_excerpts

        unread = self._audio is None and self.has_audio and self.is_whole
        if unread and (found := seek_excerpts(self._file, count, seconds)):
            return found
        return Audio(cut_excerpts(self.audio.samples, ANALYSIS_RATE, count, seconds), ANALYSIS_RATE)

    @property
    def score(self) -> SymbolicSong | None:
        """The notes of a MIDI file or a score; None for anything else."""
        if self._score is None and self.kind == "symbolic":
            from melodysuite.symbolic import read_symbolic

            song = self._whole_score = self._whole_score or read_symbolic(self._file)
            self._score = song if self.is_whole else song.between(self.start, self.end)
        return self._score

    @property
    def tags(self) -> Tags:
        if self.score is not None:
            return Tags(self.score.title or None, self.score.artist or None)
        if self.path is None or not self.has_audio:
            return Tags()
        from melodysuite.audio.tags import read_tags

        return read_tags(self.path)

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
        if (method, settings) not in self._melodies:
            if self.has_audio:
                rate = sample_rate_for(method, settings)
                melody = run_method(
                    method, self.audio if rate == ANALYSIS_RATE else self._decode(rate), settings
                )
            else:
                melody = self._written_line(lead)
            self._melodies[method, settings] = melody
        return self._melodies[method, settings]

    def bass(self) -> Melody:
        """The bass line. That of a pitch track is silent."""
        return self.melody(lead="bass")

    def chroma(self) -> Chroma:
        """The strength of the twelve pitch classes over time."""
        if self._chroma is None:
            from melodysuite.spectrum.chroma import chroma_from_audio, chroma_from_notes

            if self.has_audio:
                self._chroma = chroma_from_audio(self.audio)
            else:
                self._chroma = chroma_from_notes(self.score.notes if self.score else _steps(self.melody()))
        return self._chroma

    def rhythm(self) -> Rhythm:
        """The beats, bars, chords and key of a sound. Ask for the melody first: they share its spectra."""
        if self._rhythm is None:
            from melodysuite.rhythm.activations import activations_of
            from melodysuite.rhythm.analysis import analyse_rhythm
            from melodysuite.spectrum.condensed import condensed_spectra

            self._rhythm = analyse_rhythm(activations_of(condensed_spectra(self.audio)))
        return self._rhythm

    @property
    def _file(self) -> Path:
        assert self.path is not None, "what is not a file was read when it was given"
        return self.path

    def _written_line(self, lead: str) -> Melody:
        if self.score is not None:
            lines = (self.score.bass_line,) if lead == "bass" else self.score.melody_lines
            return melody_from_notes(lines[0] if lines else ())
        if self._track is None and self.kind == "notes":
            from melodysuite.formats.note_files import read_notes

            self._track = melody_from_notes(read_notes(self._file))
        if self._track is None:
            from melodysuite.formats.pitch_tracks import read_pitch_track

            self._track = read_pitch_track(self._file)
        track = self._track
        if not self.is_whole:
            rows = slice(
                round(self.start / track.hop), None if self.end is None else round(self.end / track.hop)
            )
            signed = np.where(track.voiced, track.hz, -track.guess_hz)
            track = Melody.from_hz(signed[rows], hop=track.hop, confidence=track.confidence[rows])
        return Melody.from_hz(np.zeros_like(track.hz), hop=track.hop) if lead == "bass" else track

    def _decode(self, sample_rate: int) -> Audio:
        from melodysuite.audio.decode import audio_from_array, load_audio

        end = np.inf if self.end is None else self.end
        if self._array is not None:
            return audio_from_array(*self._array, sample_rate=sample_rate, start=self.start, end=end)
        if self.has_audio:
            return load_audio(self._file, sample_rate=sample_rate, start=self.start, end=end)
        if self.path is None:
            raise UsageError("a melody has no sound to analyse; pass the recording itself")
        kind = "a MIDI file or a score" if self.kind == "symbolic" else "text"
        raise InputError(self.path, f"is {kind}, not audio", "give a recording")


def checked_part(start: float | None, end: float | None) -> tuple[float, float | None]:
    first, last = float(start or 0), np.inf if end is None else float(end)
    if not 0 <= first < last:
        raise UsageError(f"the part from {first:g} to {last:g} s is empty; give an end after the start")
    return first, None if last == np.inf else last


def _as_song(source: object) -> SymbolicSong | None:
    if isinstance(source, Audio | np.ndarray):
        return None
    from melodysuite.symbolic import is_song_object, song_from_object

    return song_from_object(source) if is_song_object(source) else None


def _steps(melody: Melody) -> list[Note]:
    """A pitch track as one note for each stay on a semitone."""
    midi = np.nan_to_num(np.rint(hz_to_midi(melody.hz))).astype(int)
    edges = np.flatnonzero(np.diff(midi, prepend=0, append=0)).tolist()
    return [
        Note(a * melody.hop, b * melody.hop, float(melody.hz[(a + b) // 2]), int(midi[a]))
        for a, b in pairwise(edges)
        if midi[a] > 0
    ]


def extract(
    source: Source,
    *,
    sample_rate: int | None = None,
    method: str = DEFAULT_METHOD,
    lead: str = "auto",
    solo: bool = False,
    min_hz: float | None = None,
    max_hz: float | None = None,
    strictness: float = 0.0,
    multi_resolution: bool = False,
    salience: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Melody:
    """The melody of a recording.

    Args:
        source: A file, or an array of shape (samples,), (channels, samples) or (samples, channels).
            A pitch track, a MIDI file or a score gives the line that it holds.
        sample_rate: In Hz, for an array.
        method: One of `melodysuite.methods.METHODS`.
        lead: What carries the melody: "auto", "voice", "instrument" or "bass".
        solo: The recording is one unaccompanied voice, such as a hum.
        min_hz: The lowest pitch to consider.
        max_hz: The highest pitch to consider.
        strictness: From -1 (keep doubtful stretches) to 1 (keep only the surest).
        multi_resolution: Shorter windows for higher bands, in the methods that pick spectral peaks.
        salience: For the methods that track contours in a salience function: "harmonic-sum",
            "source-filter", "cepstral", or a weighted mix such as "source-filter=1,cepstral=0.5".
        start: Seconds. Only the part from here on is heard; the frames before it are unvoiced.
        end: Seconds. The melody stops here.

    Returns:
        A `Melody` with one pitch in Hz for every 10 ms, and 0 where there is none.

    Raises:
        InputError: The file cannot be read.
        UsageError: An option is unknown, out of range, or not one of this method's.

    Example:
        >>> import melodysuite
        >>> melody = melodysuite.extract("song.wav", end=4)
        >>> melody.hop, melody.hz.shape, bool(melody.voiced.any())
        (0.01, (400,), True)
    """
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    return recording.melody(
        method=method,
        lead=lead,
        solo=solo,
        min_hz=min_hz,
        max_hz=max_hz,
        strictness=strictness,
        multi_resolution=multi_resolution,
        salience=salience,
    ).delayed(recording.start)


def pitch_salience(
    source: Source,
    *,
    sample_rate: int | None = None,
    salience: str = "harmonic-sum",
    top: int = 10,
    min_hz: float | None = None,
    max_hz: float | None = None,
    multi_resolution: bool = False,
) -> Salience:
    """The `top` likeliest pitches of every 10 ms.

    `salience` is "harmonic-sum", "source-filter" or "cepstral", or several with weights, as in
    "source-filter=1,cepstral=0.5". The range is 55 to 1760 Hz unless given.

    Returns:
        For each frame, the pitches in Hz and their strengths, strongest first.

    Raises:
        InputError: The file cannot be read, or holds no sound.
        UsageError: The salience function is unknown, or a number is out of range.

    Example:
        >>> import melodysuite
        >>> melodysuite.pitch_salience(melodysuite.Recording("song.wav", end=2), top=3).hz.shape
        (200, 3)
    """
    from melodysuite.salience.functions import salience_of

    if not 1 <= top <= _MAX_TOP:
        raise UsageError(f"top={top} is out of range; use a value from 1 to {_MAX_TOP}")
    settings = Settings(min_hz=min_hz, max_hz=max_hz, multi_resolution=multi_resolution, salience=salience)
    return salience_of(
        Recording.of(source, sample_rate=sample_rate).audio, settings, default=salience, peaks=top
    )
