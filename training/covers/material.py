"""The recordings that the cover detector is fitted on, and the real ones that are kept for reporting."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.covers.description import Description, describe, describe_parts
from melodysuite.notes import Note, melody_from_notes
from melodysuite.spectrum.chroma import chroma_from_notes
from melodysuite.units import midi_to_hz
from training.analysis_cache import CachedSound, remembered
from training.corpus import read_index
from training.covers.lead_sheet import read_lead_sheet
from training.covers.versions import Version, make_version, record

RENDERED_WORKS, WRITTEN_WORKS = range(1, 51), range(51, 151)
_RENDERED_SECONDS = 65
EXCERPT_SECONDS = 20


@dataclass(frozen=True, eq=False)
class Take:
    """One version of a work. For a real recording, the artist stands in for the work."""

    work: str
    description: Description
    sections: np.ndarray | None = None
    """For each second, the section of the song; None if it has them all."""

    def excerpt(self, start: int) -> Take:
        end = start + EXCERPT_SECONDS
        sections = None if self.sections is None else self.sections[start:end]
        return replace(self, description=self.description.cut(start, end), sections=sections)

    def lies_within(self, other: Take) -> bool:
        """Whether the other version plays most of what this one plays."""
        if self.sections is None or other.sections is None:
            return True
        return bool(np.isin(self.sections, other.sections).mean() > 0.7)


def describe_sound(sound: CachedSound) -> Description:
    return describe_parts(sound.melody(), sound.bass(), sound.chroma())


def describe_version(version: Version) -> Description:
    """The version as a MIDI file of it would be described."""
    melody, bass, backing = (
        [
            Note(onset, offset, hz, int(midi))
            for (onset, offset, midi), hz in zip(p, midi_to_hz(p[:, 2]), strict=True)
        ]
        for p in (version.melody, version.bass, version.backing)
    )
    chroma = chroma_from_notes(melody + bass + backing)
    return describe_parts(melody_from_notes(melody), melody_from_notes(bass), chroma)


def rendered_takes(data: Path, cache: Path) -> Iterator[Take]:
    """Three versions of each work as sound."""
    for work in RENDERED_WORKS:
        sheet = read_lead_sheet(pop909_file(data, work))
        for number in range(3):
            rng = np.random.default_rng([work, number])
            version = make_version(sheet, rng, seconds=_RENDERED_SECONDS)
            sound = CachedSound(cache, f"pop909/{work:03}-{number}", partial(record, version, rng))
            yield Take(str(work), describe_sound(sound), version.sections)


def original_takes(data: Path) -> Iterator[Take]:
    """The MIDI files that the rendered versions came from."""
    return (Take(str(work), describe(pop909_file(data, work))) for work in RENDERED_WORKS)


def simple_tunes(data: Path) -> list[Take]:
    """Nursery and folk tunes, which resemble each other far more than songs do."""
    return [Take(path.name, describe(path)) for path in tune_files(data, reporting=False)]


def tune_files(data: Path, *, reporting: bool) -> list[Path]:
    return sorted((data / "mirqbsh" / "midi").glob("*.mid"))[int(reporting) :: 2]


def written_takes(data: Path, cache: Path, works: range = WRITTEN_WORKS, count: int = 2) -> list[Take]:
    """Versions at full length, as notes: rendering them would take an hour."""

    def make() -> list[Take]:
        takes = []
        for work in works:
            sheet = read_lead_sheet(pop909_file(data, work))
            for number in range(count):
                version = make_version(sheet, np.random.default_rng([work, number]))
                takes.append(Take(str(work), describe_version(version), version.sections))
        return takes

    return remembered(cache / f"written-{works.start}-{works.stop}-{count}.pickle", make)


def unrelated_sounds(data: Path, cache: Path, *, reporting: bool) -> Iterator[tuple[str, CachedSound]]:
    """Real recordings with their artist. Half of the artists are for fitting, half for reporting."""
    for name in ("songs", "karaoke", "genre"):
        for row in read_index(data, name):
            if zlib.crc32(row["artist"].encode()) % 2 == reporting:
                yield row["artist"], CachedSound.of_file(cache, data, f"{name}/{row['audio']}")


def pop909_file(data: Path, work: int) -> Path:
    return data / "pop909" / f"{work:03}.mid"
