"""One input, decoded once however many results are asked of it."""

from __future__ import annotations

import os
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.errors import InputError, UsageError
from melodysuite.formats.inputs import Kind, absolute, kind_of
from melodysuite.formats.tags import Tags
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings, check_method, run_method, sample_rate_for
from melodysuite.notes import Note, melody_from_notes
from melodysuite.units import hz_to_midi

if TYPE_CHECKING:
    from melodysuite.salience import Salience
    from melodysuite.spectrum.chroma import Chroma
    from melodysuite.symbolic import SymbolicSong

# Raise this whenever the same file would be analysed differently.
ANALYSER_VERSION = 1
_MAX_TOP = 50

Source: TypeAlias = "str | os.PathLike[str] | np.ndarray | Audio | Melody | Recording"


class Recording:
    """A file, an array with its `sample_rate`, an `Audio` or a `Melody`, with what is known of it so far.

    A file is audio, a pitch track, a MIDI file or a score, whatever its name says. It is read on first use.
    """

    def __init__(self, source: Source, *, sample_rate: int | None = None) -> None:
        self.path: Path | None = None
        self._kind: Kind | None = None
        self._audio: Audio | None = None
        self._array: tuple[np.ndarray, int] | None = None
        self._track: Melody | None = None
        self._score: SymbolicSong | None = None
        self._chroma: Chroma | None = None
        self._melodies: dict[tuple[str, Settings], Melody] = {}
        if isinstance(source, Recording):
            vars(self).update(vars(source))
        elif isinstance(source, str | os.PathLike):
            self.path = absolute(source)
        elif isinstance(source, Melody):
            self._kind, self._track = "pitch track", source
        else:
            if isinstance(source, Audio):
                sample_rate, source = source.sample_rate, source.samples
            if sample_rate is None:
                raise UsageError("an array needs its rate; pass for example sample_rate=44100")
            self._kind, self._array = "audio", (source, sample_rate)
            self._audio = self._decode(ANALYSIS_RATE)

    @classmethod
    def of(cls, source: Source, *, sample_rate: int | None = None) -> Recording:
        """`source` itself if it is a recording already, so that its results are shared."""
        return source if isinstance(source, Recording) else cls(source, sample_rate=sample_rate)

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

        if self._audio is None and self.has_audio and (found := seek_excerpts(self._file, count, seconds)):
            return found
        return Audio(cut_excerpts(self.audio.samples, ANALYSIS_RATE, count, seconds), ANALYSIS_RATE)

    @property
    def score(self) -> SymbolicSong | None:
        """The notes of a MIDI file or a score; None for anything else."""
        if self._score is None and self.kind == "symbolic":
            from melodysuite.symbolic import read_symbolic

            self._score = read_symbolic(self._file)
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
        if lead == "bass":
            return Melody.from_hz(np.zeros_like(self._track.hz), hop=self._track.hop)
        return self._track

    def _decode(self, sample_rate: int) -> Audio:
        from melodysuite.audio.decode import audio_from_array, load_audio

        if self._array is not None:
            return audio_from_array(*self._array, sample_rate=sample_rate)
        if self.has_audio:
            return load_audio(self._file, sample_rate=sample_rate)
        if self.path is None:
            raise UsageError("a melody has no sound to analyse; pass the recording itself")
        kind = "a MIDI file or a score" if self.kind == "symbolic" else "text"
        raise InputError(self.path, f"is {kind}, not audio", "give a recording")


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
    """
    return Recording.of(source, sample_rate=sample_rate).melody(
        method=method,
        lead=lead,
        solo=solo,
        min_hz=min_hz,
        max_hz=max_hz,
        strictness=strictness,
        multi_resolution=multi_resolution,
        salience=salience,
    )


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
    """
    from melodysuite.salience.functions import salience_of

    if not 1 <= top <= _MAX_TOP:
        raise UsageError(f"top={top} is out of range; use a value from 1 to {_MAX_TOP}")
    settings = Settings(min_hz=min_hz, max_hz=max_hz, multi_resolution=multi_resolution, salience=salience)
    return salience_of(
        Recording.of(source, sample_rate=sample_rate).audio, settings, default=salience, peaks=top
    )
