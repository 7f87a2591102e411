"""Analyses kept on disk between runs of a training or benchmark command."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.models.loader import weights_identity
from melodysuite.recording import Recording
from melodysuite.spectrum.chroma import Chroma, chroma_from_audio
from training.engine.cache import Key, stored

Value = TypeVar("Value")
DEFAULT_CACHE = Path("build/cache")


def data_and_cache(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    return parser


class CachedSound:
    """A sound, known by the function that makes it and that function's arguments. `name` is only a label."""

    def __init__(self, folder: Path, name: str, make: Callable[[], Audio]) -> None:
        self._folder, self.name, self._make = folder, name, make
        # Now, since making the sound may advance a random generator that `make` holds.
        self.cache_key = Key(make, cache_folder=folder)

    @classmethod
    def of_file(cls, folder: Path, data: Path, name: str) -> CachedSound:
        return cls(folder, name, partial(load_audio, data / name))

    def middle(self, seconds: int) -> CachedSound:
        return CachedSound(self._folder, f"{self.name}-middle{seconds}", partial(_middle, self, seconds))

    def kept(self, kind: str, make: Callable[[], Value], *, models: Sequence[str] = ()) -> Value:
        """Something worked out of the sound. If `Recording` works it out, name the `models` it uses."""
        analyser = [Recording, *map(weights_identity, models)] if models else []
        key = Key(self, make, analyser, cache_folder=self._folder)
        return stored(key.place(self._folder / kind, ".pickle"), make)

    @cached_property
    def audio(self) -> Audio:
        file = self.cache_key.place(self._folder / "audio", ".pickle")
        halves = stored(file, lambda: self._make().samples.astype(np.float16))
        return Audio(halves.astype(np.float32), ANALYSIS_RATE)

    @cached_property
    def analysed(self) -> Recording:
        """Shared, so that the network hears the sound once for all results."""
        return Recording(self.audio)

    def melody(self) -> Melody:
        return self.kept("melody", partial(_line, self, "melody"), models=["melody_net"])

    def bass(self) -> Melody:
        return self.kept("bass", partial(_line, self, "bass"), models=["melody_net"])

    def chroma(self) -> Chroma:
        return self.kept("chroma", partial(_chroma, self))

    def recording(self) -> Recording:
        """For code that takes a `Recording` and asks it only for its sound and its default melody."""
        return _WithCachedMelody(self)


def _middle(sound: CachedSound, seconds: int) -> Audio:
    start = max(0, (len(sound.audio.samples) - seconds * ANALYSIS_RATE) // 2)
    return Audio(sound.audio.samples[start : start + seconds * ANALYSIS_RATE], ANALYSIS_RATE)


def _line(sound: CachedSound, which: str) -> Melody:
    return sound.analysed.melody() if which == "melody" else sound.analysed.bass()


def _chroma(sound: CachedSound) -> Chroma:
    return chroma_from_audio(sound.audio)


class _WithCachedMelody(Recording):
    def __init__(self, sound: CachedSound) -> None:
        super().__init__(sound.audio)
        self._sound = sound

    def melody(self, **options: Any) -> Melody:
        assert options.items() <= {"method": DEFAULT_METHOD, "lead": "auto", "solo": False}.items()
        return self._sound.melody()
