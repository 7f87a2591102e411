"""Real hums with their songs."""

from __future__ import annotations

import argparse
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite import Melody, Recording
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.index import Line
from melodysuite.symbolic import read_symbolic
from training.datasets import hooktheory
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound, data_and_cache
from training.engine.cache import Cache
from training.engine.recipe import Run
from training.models.humming.generated import MelodyChain
from training.models.humming.rooms import Room, record
from training.models.humming.speech import speakers

HUM_SETS = ("mirqbsh", "ioacas")
DATASETS = (*HUM_SETS, "pop909", "hooktheory", "genre", "karaoke", "mir1k")
Songs = dict[str, list[Line]]


@dataclass(frozen=True, eq=False)
class Hum:
    song: str
    source: CachedSound | Melody

    @property
    def sound(self) -> CachedSound:
        assert isinstance(self.source, CachedSound), "a pitch track has no sound"
        return self.source

    def recording(self) -> Recording:
        return _SoloRecording(self.source) if isinstance(self.source, CachedSound) else Recording(self.source)


class _SoloRecording(Recording):
    """One whose melody is extracted once for all runs."""

    def __init__(self, sound: CachedSound) -> None:
        super().__init__(sound.audio)
        self._sound = sound

    def melody(self, **options: Any) -> Melody:
        return solo_line(self._sound).melody()


def solo_line(sound: CachedSound) -> Line:
    return sound.kept("solo", lambda: Line.of(sound.analysed.melody(solo=True)), models=["melody_net"])


def heard_songs(sounds: Sequence[CachedSound]) -> Songs:
    """By the melody that a library would keep of each."""
    return {sound.name: [Line.of(sound.melody())] for sound in sounds}


def _written_songs(data: Path, name: str) -> Songs:
    return {
        path.relative_to(data).as_posix(): list(map(Line.of, read_symbolic(path).melody_lines))
        for path in sorted((data / name).rglob("*.mid"))
    }


def _hooktheory_songs(data: Path, split: str) -> Songs:
    return {
        f"hooktheory/{name}": [Line.of(notes)] for name, notes in hooktheory.melodies(data, split).items()
    }


@dataclass(frozen=True)
class HumCorpus:
    """The data folder, with a cache of what is slow to work out. Songs are named by their path in it."""

    data: Path
    cache: Path = field(compare=False)
    every: int = 1
    """Only every so many of the hums and recordings are used."""

    @staticmethod
    def parser(description: str | None) -> argparse.ArgumentParser:
        parser = data_and_cache(description)
        parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth hum or song")
        return parser

    @staticmethod
    def of(arguments: argparse.Namespace) -> HumCorpus:
        return HumCorpus(arguments.data, arguments.cache, arguments.every)

    @staticmethod
    def of_run(run: Run[Any]) -> HumCorpus:
        return HumCorpus(run.data, run.cache.folder, run.options.every)

    @property
    def kept(self) -> Cache:
        """For what depends on the lines of MIDI files, which the melody-track model chooses."""
        return Cache(self.cache, ("melody_track",))

    def sound(self, name: str) -> CachedSound:
        return CachedSound.of_file(self.cache, self.data, name)

    def hums(self, name: str, split: str) -> list[Hum]:
        rows = read_index(self.data, name, split=split)[:: self.every]
        return [Hum(f"{name}/{row['song']}", self.sound(f"{name}/{row['query']}")) for row in rows]

    def pitch_labels(self, split: str) -> list[Hum]:
        """The hums of mirqbsh as their singers labelled them."""
        rows = read_index(self.data, "mirqbsh", split=split)
        return [
            Hum(f"mirqbsh/{r['song']}", Recording(self.data / "mirqbsh" / r["f0"]).melody()) for r in rows
        ]

    def room(self, seed: str, split: str) -> Room:
        music = [self.data / "genre" / row["audio"] for row in read_index(self.data, "genre")]
        random = np.random.default_rng(zlib.crc32(seed.encode()))
        return Room(random, music[split == "test" :: 2], speakers(split))

    def in_room(self, hum: Hum, mishap: str, split: str) -> tuple[Hum, np.ndarray]:
        """The hum recorded again with a mishap, and for each sample whether the hum is the loudest sound."""
        clean = hum.sound
        recorded = cache(lambda: record(clean.audio, mishap, self.room(mishap + clean.name, split)))
        name = f"rooms/{mishap}/{clean.name}"
        sound = CachedSound(self.cache, name, lambda: recorded()[0])
        return Hum(hum.song, sound), sound.kept("hum-is-loudest", lambda: recorded()[1])

    def talk(self, number: int, split: str) -> Hum:
        """Talk in place of a hum."""
        name = f"talk/{split}/{number}"
        room = self.room(name, split)

        def spoken() -> Audio:
            return Audio((0.1 * room.talk(room.random.uniform(4, 10))).astype(np.float32), ANALYSIS_RATE)

        return Hum("", CachedSound(self.cache, name, spoken))

    def songs(self, name: str) -> Songs:
        """The melody lines of every MIDI file of a set, as `index add` would choose them."""
        return self.kept(_written_songs, self.data, name)

    def hooktheory(self, split: str) -> Songs:
        """Sections of Western pop songs."""
        return self.kept(_hooktheory_songs, self.data, split)

    def melody_chain(self) -> MelodyChain:
        tables = [lines[0].notes() for lines in list(self.songs("pop909").values())[:700]]
        return MelodyChain([table for table in tables if table is not None and len(table) > 50])
