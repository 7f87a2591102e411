"""Features and frame targets for the note network."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.evidence import BELL_FRAMES, note_evidence
from melodysuite.apps.transcription.features import Frames, describe_frames
from melodysuite.apps.transcription.segmentation import segment
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.melody import Melody
from melodysuite.recording import Recording
from melodysuite.spectrum.stft import HOP
from melodysuite.units import hz_to_midi
from training.analysis_cache import Value, remembered
from training.corpus import read_index
from training.melody_net.stems import Stem, read_labels
from training.transcription import takes
from training.transcription.takes import Take

# Every seventh clip of ssvd's training split is kept back, to choose the decoder's settings on.
_VALIDATION_STEP = 7
_POP_LEADS = {"melodia": 80, "learned": 110}
_LYRIC_CLIPS = 200


@dataclass(frozen=True, eq=False)
class Example:
    frames: Frames
    notes: np.ndarray

    def targets(self) -> np.ndarray:
        """Shape (frames, 4), in the order of `Evidence`."""
        index = np.arange(len(self.frames.pitch))
        targets = np.zeros((len(index), 4), dtype=np.float32)
        for onset, offset, pitch in self.notes:
            for column, time in enumerate((onset, offset)):
                bell = np.exp(-(((index - time / HOP) / BELL_FRAMES) ** 2) / 2)
                targets[:, column] = np.maximum(targets[:, column], bell)
            inside = slice(round(onset / HOP), round(offset / HOP))
            targets[inside, 2] = 1
            error = np.abs(self.frames.pitch[inside] - pitch)
            # The swings of a vibrato belong to the note, so the target falls off slowly.
            targets[inside, 3] = np.clip(1.4 - error, 0, 1)
        return targets


@dataclass(frozen=True)
class Material:
    """The examples of each kind, as heard by one extraction method. Each has a seed of its own."""

    data: Path
    cache: Path
    method: str

    def sight_singing(self, *, validation: bool = False) -> Iterator[Example]:
        """ssvd as it is, then bent and run together, alone and over backings."""
        variants = ("plain", "solo", "band") if self.method == "learned" else ("plain", "legato band")
        for index, row in enumerate(read_index(self.data, "ssvd", split="train")):
            if (index % _VALIDATION_STEP == 0) == validation:
                for variant in variants:
                    yield self._kept(f"{row['audio']}-{variant}", partial(self._sight_sung, row, variant))

    def pop_leads(self) -> Iterator[Example]:
        for index in range(_POP_LEADS[self.method]):
            yield self._kept(f"pop-{index}", partial(self._pop_lead, index))

    def lyrics(self, teacher: Mapping[str, np.ndarray]) -> Iterator[Example]:
        """Karaoke mixes. `teacher` labels their notes, from the voice alone and its true pitch."""
        for row in self._karaoke[:: len(self._karaoke) // _LYRIC_CLIPS]:
            alone, mixed = self._kept(row["lead"], partial(self._karaoke_clip, row))
            notes = segment(alone, note_evidence(alone.features, teacher), accompanied=True).notes
            rows = np.array([(note.onset, note.offset, hz_to_midi(note.hz)) for note in notes])
            yield Example(mixed, rows)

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

    def _kept(self, name: str, make: Callable[[np.random.Generator], Value]) -> Value:
        random = np.random.default_rng(zlib.crc32(f"{self.method}-{name}".encode()))
        return remembered(
            self.cache / f"note-examples-{self.method}" / f"{name}.pickle", partial(make, random)
        )

    def _heard(self, samples: np.ndarray, *, solo: bool = False) -> Frames:
        audio = Audio(samples, ANALYSIS_RATE)
        return describe_frames(Recording(audio).melody(method=self.method, solo=solo), audio)

    def _produced(self, take: Take, random: np.random.Generator, *, with_band: bool) -> Example:
        backings = (
            [self._backings[i] for i in random.integers(len(self._backings), size=4)] if with_band else []
        )
        solo = not with_band and random.random() < 0.5
        return Example(self._heard(takes.produced(take.samples, backings, random), solo=solo), take.notes)

    def _sight_sung(self, row: dict[str, str], variant: str, random: np.random.Generator) -> Example:
        take = takes.recorded(self.data / "ssvd" / row["audio"], self.data / "ssvd" / row["notes"])
        if variant == "plain":
            return Example(self._heard(take.samples), take.notes)
        take = takes.bent(take if variant == "band" else takes.legato(take, random), random)
        return self._produced(take, random, with_band=variant != "solo")

    def _pop_lead(self, index: int, random: np.random.Generator) -> Example:
        donor = (
            Stem.of(*self._voice(self._karaoke[random.integers(len(self._karaoke))]))
            if index % 3 == 0
            else None
        )
        take = takes.pop_lead(random, self.data / "pop909" / f"{random.integers(1, 601):03}.mid", donor)
        return self._produced(take, random, with_band=random.random() < 0.45)

    def _voice(self, row: dict[str, str]) -> tuple[np.ndarray, np.ndarray]:
        samples = load_audio(self.data / "mir1k" / row["lead"]).samples
        return samples, read_labels(self.data / "mir1k" / row["f0"], len(samples))

    def _karaoke_clip(self, row: dict[str, str], random: np.random.Generator) -> tuple[Frames, Frames]:
        voice, hz = self._voice(row)
        backings = (
            [load_audio(self.data / "mir1k" / row["backing"]).samples] if random.random() < 0.85 else []
        )
        alone = describe_frames(Melody.from_hz(hz, hop=HOP), Audio(voice, ANALYSIS_RATE))
        return alone, self._heard(takes.produced(voice, backings, random))
