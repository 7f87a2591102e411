"""Analyses kept on disk between runs of a training or benchmark command."""

from __future__ import annotations

import argparse
import pickle
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.formats.outputs import atomic_output
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import Recording, analyser_identity
from melodysuite.spectrum.chroma import Chroma, chroma_from_audio

Value = TypeVar("Value")
DEFAULT_CACHE = Path("build/analysis-cache")
MELODY_EDITION = f"{DEFAULT_METHOD}-{analyser_identity()}"


def data_and_cache(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    return parser


def remembered(path: Path, make: Callable[[], Value]) -> Value:
    """The value kept at `path`, made first if need be. It is a pickle: use only a folder that you trust."""
    if path.exists():
        return pickle.loads(path.read_bytes())
    value = make()
    with atomic_output(path) as scratch:
        scratch.write_bytes(pickle.dumps(value))
    return value


class CachedSound:
    """A sound under a unique `name`. Its lines are kept by the weights that heard them."""

    def __init__(self, folder: Path, name: str, make: Callable[[], Audio]) -> None:
        self._folder, self.name, self._make = folder, name, make

    @classmethod
    def of_file(cls, folder: Path, data: Path, name: str) -> CachedSound:
        return cls(folder, name, lambda: load_audio(data / name))

    def middle(self, seconds: int) -> CachedSound:
        def cut() -> Audio:
            start = max(0, (len(self.audio.samples) - seconds * ANALYSIS_RATE) // 2)
            return Audio(self.audio.samples[start : start + seconds * ANALYSIS_RATE], ANALYSIS_RATE)

        return CachedSound(self._folder, f"{self.name}-middle{seconds}", cut)

    def kept(self, kind: str, make: Callable[[], Value]) -> Value:
        return remembered(self._folder / kind / f"{self.name}.pickle", make)

    @cached_property
    def audio(self) -> Audio:
        halves = self.kept("audio", lambda: self._make().samples.astype(np.float16))
        return Audio(halves.astype(np.float32), ANALYSIS_RATE)

    @cached_property
    def analysed(self) -> Recording:
        """Shared, so that the network hears the sound once for all results."""
        return Recording(self.audio)

    def melody(self) -> Melody:
        return self.kept(MELODY_EDITION, lambda: self.analysed.melody())

    def bass(self) -> Melody:
        return self.kept(f"bass-{MELODY_EDITION}", lambda: self.analysed.bass())

    def chroma(self) -> Chroma:
        return self.kept("chroma", lambda: chroma_from_audio(self.audio))

    def recording(self) -> Recording:
        """For code that takes a `Recording` and asks it only for its sound and its default melody."""
        return _WithCachedMelody(self)


class _WithCachedMelody(Recording):
    def __init__(self, sound: CachedSound) -> None:
        super().__init__(sound.audio)
        self._sound = sound

    def melody(self, **options: Any) -> Melody:
        assert options.items() <= {"method": DEFAULT_METHOD, "lead": "auto", "solo": False}.items()
        return self._sound.melody()
