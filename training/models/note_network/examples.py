"""Features and frame targets for the note network."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.notes.evidence import BELL_FRAMES, note_evidence
from melodysuite.apps.transcription.notes.features import Frames, describe_frames
from melodysuite.apps.transcription.notes.segmentation import segment
from melodysuite.apps.transcription.notes.syllables import as_syllables
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.melody import Melody
from melodysuite.recording import Recording
from melodysuite.spectrum.stft import HOP
from melodysuite.units import hz_to_midi
from training.datasets.corpus import read_index
from training.datasets.pop909 import song_file
from training.engine.cache import Cache
from training.models.note_network import takes
from training.models.note_network.takes import Take
from training.synthesis import bands
from training.synthesis.ensemble_stems import pop_ensembles
from training.synthesis.made_stems import metronome
from training.synthesis.real_stems import TRAINING_CHORALES
from training.synthesis.stems import Stem, read_labels

SHARES = {"sight-singing": 30, "lyrics": 28, "pop leads": 20, "chorales": 11, "ensembles": 11}
# Every seventh clip of ssvd's training split is kept back, to validate and to choose the decoder's settings.
VALIDATION_STEP = 7
_SONGS_PER_ENSEMBLE = 5
_PERCUSSION_CHANCE = 0.25


class Example(NamedTuple):
    features: np.ndarray
    targets: np.ndarray
    """Shape (frames, 4), in the order of `Evidence`."""

    @classmethod
    def of(cls, frames: Frames, notes: np.ndarray) -> Example:
        index = np.arange(len(frames.pitch))
        targets = np.zeros((len(index), 4))
        for onset, offset, pitch in notes:
            for column, time in enumerate((onset, offset)):
                bell = np.exp(-(((index - time / HOP) / BELL_FRAMES) ** 2) / 2)
                targets[:, column] = np.maximum(targets[:, column], bell)
            inside = slice(round(onset / HOP), round(offset / HOP))
            targets[inside, 2] = 1
            # Any octave of a doubled line will do. The swings of a vibrato belong to the note.
            error = np.abs((frames.pitch[inside] - pitch + 6) % 12 - 6)
            targets[inside, 3] = np.clip(1.4 - error, 0, 1)
        return cls(frames.features.astype(np.float16), targets.astype(np.float16))


@dataclass(frozen=True)
class Material:
    """The examples of each kind, as heard by one extraction method. Each has a seed of its own."""

    data: Path
    cache: Cache
    method: str
    pop_songs: range

    def known_notes(self, pop_leads: int) -> dict[str, list[Example]]:
        examples = {
            "sight-singing": list(self._sight_singing()),
            "pop leads": [self._kept(f"pop-{n}", self._pop_lead) for n in range(pop_leads)],
            "chorales": list(self._chorales()),
        }
        if self.method == "learned":
            examples["ensembles"] = self.cache(self._ensembles)
        return examples

    def lyrics(self, teacher: Path, clips: int) -> dict[str, list[Example]]:
        """Karaoke mixes. The `teacher` graph labels their notes, from the voice alone and its true pitch."""
        rows = self._karaoke[:: max(len(self._karaoke) // clips, 1)]
        return {
            "lyrics": [self._kept(row["lead"], partial(self._karaoke_clip, row, teacher)) for row in rows]
        }

    def _sight_singing(self) -> Iterator[Example]:
        """ssvd as it is, then bent and run together, alone and over backings."""
        variants = ("plain", "solo", "band") if self.method == "learned" else ("plain", "legato band")
        for index, row in enumerate(read_index(self.data, "ssvd", split="train")):
            if index % VALIDATION_STEP:
                for variant in variants:
                    yield self._kept(
                        f"{row['audio']}-{variant}", partial(self._recorded, "ssvd", row, variant)
                    )

    def _chorales(self) -> Iterator[Example]:
        variants = ("plain", "room", "band") if self.method == "learned" else ("plain",)
        for row in read_index(self.data, "bach10"):
            if row["piece"] in TRAINING_CHORALES:
                for variant in variants:
                    name = f"{row['audio']}-{variant}"
                    yield self._kept(name, partial(self._recorded, "bach10", row, variant))

    def _ensembles(self) -> list[Example]:
        random, examples = np.random.default_rng(0), []
        for stems in pop_ensembles(self.data, list(self.pop_songs[::_SONGS_PER_ENSEMBLE]), seed=1).values():
            for stem in stems:
                assert stem.backing is not None
                take = takes.of_stem(stem)
                samples = takes.produced(take.samples, [stem.backing.samples], random)
                examples.append(Example.of(self._heard(samples), take.notes))
        return examples

    @cached_property
    def _karaoke(self) -> list[dict[str, str]]:
        return read_index(self.data, "mir1k", split="train")

    @cached_property
    def _backings(self) -> list[np.ndarray]:
        paths = [self.data / "mir1k" / row["backing"] for row in self._karaoke[::8]]
        paths += [
            self.data / "musicdelta" / row["backing"] for row in read_index(self.data, "musicdelta")
        ] * 2
        return [load_audio(path).samples[: 15 * ANALYSIS_RATE] for path in paths]

    def _kept(self, name: str, make: Callable[[np.random.Generator], Example]) -> Example:
        random = np.random.default_rng(zlib.crc32(f"{self.method}-{name}".encode()))
        return self.cache(make, random)

    def _heard(self, samples: np.ndarray, *, solo: bool = False) -> Frames:
        audio = Audio(samples, ANALYSIS_RATE)
        return describe_frames(Recording(audio).melody(method=self.method, solo=solo), audio)

    def _produced(self, take: Take, random: np.random.Generator, *, with_band: bool) -> Example:
        """With no band, there may still be drums or a metronome."""
        backings = []
        if with_band:
            backings = [self._backings[index] for index in random.integers(len(self._backings), size=4)]
        elif random.random() < _PERCUSSION_CHANCE:
            backings = [bands.play_drums(random) if random.random() < 0.5 else metronome(random)]
        solo = not backings and random.random() < 0.5
        return Example.of(self._heard(takes.produced(take.samples, backings, random), solo=solo), take.notes)

    def _recorded(
        self, folder: str, row: dict[str, str], variant: str, random: np.random.Generator
    ) -> Example:
        take = takes.recorded(self.data / folder / row["audio"], self.data / folder / row["notes"])
        if variant == "plain":
            return Example.of(self._heard(take.samples), take.notes)
        if variant in ("solo", "legato band"):
            take = takes.legato(take, random)
        return self._produced(takes.bent(take, random), random, with_band=variant.endswith("band"))

    def _pop_lead(self, random: np.random.Generator) -> Example:
        donor = None
        if random.random() < 1 / 3:
            donor = Stem.of(*self._voice(self._karaoke[random.integers(len(self._karaoke))]))
        take = takes.pop_lead(random, song_file(self.data, random.choice(self.pop_songs)), donor)
        if not take.samples.any():  # Some patches are silent at the ends of the range.
            return self._pop_lead(random)
        return self._produced(take, random, with_band=random.random() < 0.45)

    def _voice(self, row: dict[str, str]) -> tuple[np.ndarray, np.ndarray]:
        samples = load_audio(self.data / "mir1k" / row["lead"]).samples
        return samples, read_labels(self.data / "mir1k" / row["f0"], len(samples))

    def _karaoke_clip(self, row: dict[str, str], teacher: Path, random: np.random.Generator) -> Example:
        voice, hz = self._voice(row)
        alone = describe_frames(Melody.from_hz(hz, hop=HOP), Audio(voice, ANALYSIS_RATE))
        heard = as_syllables(segment(alone, note_evidence(alone.features, teacher), accompanied=True), None)
        notes = np.array([(note.onset, note.offset, hz_to_midi(note.hz)) for note in heard.notes])
        backings = (
            [load_audio(self.data / "mir1k" / row["backing"]).samples] if random.random() < 0.85 else []
        )
        return Example.of(self._heard(takes.produced(voice, backings, random)), notes)
