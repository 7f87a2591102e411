"""One input, decoded once however many results are asked of it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from melodysuite.audio import Audio
from melodysuite.decode import audio_from_array, load_audio
from melodysuite.errors import UsageError
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings, run_method

# Raise this whenever the same file would be analysed differently.
ANALYSER_VERSION = 1

Source: TypeAlias = "str | os.PathLike[str] | np.ndarray | Audio | Melody | Recording"


class Recording:
    """A file, an array with its `sample_rate`, an `Audio` or a `Melody`, with what is known of it so far."""

    def __init__(self, source: Source, *, sample_rate: int | None = None) -> None:
        self.path: Path | None = None
        self._audio: Audio | None = None
        self._given: Melody | None = None
        self._melodies: dict[tuple[str, Settings], Melody] = {}
        if isinstance(source, Melody):
            self._given = source
        elif isinstance(source, Audio):
            self._audio = audio_from_array(source.samples, source.sample_rate)
        elif isinstance(source, str | os.PathLike):
            self.path = Path(source).absolute()
        elif sample_rate is None:
            raise UsageError("an array needs its rate; pass for example sample_rate=44100")
        else:
            self._audio = audio_from_array(np.asarray(source), sample_rate)

    @classmethod
    def of(cls, source: Source, *, sample_rate: int | None = None) -> Recording:
        """`source` itself if it is a recording already, so that its results are shared."""
        return source if isinstance(source, Recording) else cls(source, sample_rate=sample_rate)

    @property
    def has_audio(self) -> bool:
        """False for a pitch track, a MIDI file or a score."""
        return self._given is None

    @property
    def audio(self) -> Audio:
        if self._audio is None:
            if self.path is None:
                raise UsageError("a melody has no sound to analyse; pass the recording itself")
            self._audio = load_audio(self.path)
        return self._audio

    def melody(self, *, method: str = DEFAULT_METHOD, **options: Any) -> Melody:
        """The melody; the options are those of `extract`."""
        if self._given is not None:
            return self._given
        key = (method, Settings(**options))
        if key not in self._melodies:
            self._melodies[key] = run_method(method, self.audio, key[1])
        return self._melodies[key]


def extract(
    source: Source, *, sample_rate: int | None = None, method: str = DEFAULT_METHOD, **options: Any
) -> Melody:
    """The melody of a recording."""
    return Recording.of(source, sample_rate=sample_rate).melody(method=method, **options)
