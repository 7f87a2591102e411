"""The recordings that the cover detector is fitted on, and the real ones that are kept for reporting."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from melodysuite.apps.covers.chord_tones import pack_chord_tones, unpack_chord_tones
from melodysuite.apps.covers.description import Description, describe_lines
from melodysuite.index import Line
from melodysuite.notes import Note
from melodysuite.spectrum.chroma import chroma_from_notes
from melodysuite.units import midi_to_hz
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound
from training.engine.cache import Cache
from training.models.covers.lead_sheet import LeadSheet, harmonised, read_lead_sheet
from training.models.covers.versions import Version, make_version, record
from training.models.humming.corpus import HumCorpus, solo_line

EXCERPT_SECONDS = 20
_RENDERED_SECONDS, _SHORT_SECONDS = 65, 30


@dataclass(frozen=True, eq=False)
class Take:
    """One version of a work. For a recording with no known version, its artist stands in for the work."""

    work: str
    description: Description
    sections: np.ndarray | None = None
    """For each second, the section of the song; None if it has them all."""

    def excerpt(self, start: int) -> Take:
        end = start + EXCERPT_SECONDS
        sections = None if self.sections is None else self.sections[start:end]
        return replace(self, description=self.description.cut(start, end), sections=sections)

    def melody_alone(self) -> Take:
        whole = self.description
        values = whole.values.copy()
        values[:, 1:] = 0
        return replace(self, description=Description(values, whole.tune, bare=True))

    def lies_within(self, other: Take) -> bool:
        """Whether the other version plays most of what this one plays."""
        if self.sections is None or other.sections is None:
            return True
        return bool(np.isin(self.sections, other.sections).mean() > 0.7)


def describe_sound(sound: CachedSound) -> Description:
    lines = Line.of(sound.melody()), Line.of(sound.bass())
    return describe_lines(*lines, sound.chroma(), unpack_chord_tones(chord_tones_of(sound)))


def chord_tones_of(sound: CachedSound) -> bytes | None:
    return sound.kept("chord-tones", lambda: pack_chord_tones(sound.analysed), models=["rhythm_net"])


def describe_melody(source: Line | CachedSound) -> Description:
    """A bare melody, written or sung."""
    return describe_lines(source if isinstance(source, Line) else solo_line(source), None, None)


def describe_version(version: Version) -> Description:
    """The version as a MIDI file of it would be described."""
    rows = np.vstack([version.melody, version.bass, version.backing])
    notes = [
        Note(onset, offset, hz, int(midi))
        for (onset, offset, midi), hz in zip(rows.tolist(), midi_to_hz(rows[:, 2]).tolist(), strict=True)
    ]
    return describe_lines(Line.of(version.melody), Line.of(version.bass), chroma_from_notes(notes))


def rendered_takes(corpus: HumCorpus, works: range) -> Iterator[Take]:
    """Three versions of each POP909 song as sound."""
    for work in works:
        sheet = _pop909_sheet(corpus, work)
        for number in range(3):
            rng = np.random.default_rng([work, number])
            version = make_version(sheet, rng, seconds=_RENDERED_SECONDS)
            sound = CachedSound(corpus.cache, f"pop909/{work:03}-{number}", partial(record, version, rng))
            yield Take(str(work), describe_sound(sound), version.sections)


def written_takes(corpus: HumCorpus, works: range, *, seconds: float | None = None) -> Iterator[Take]:
    """Two versions of each POP909 song as notes."""
    for work in works:
        yield from _two_versions(str(work), _pop909_sheet(corpus, work), seconds)


def harmonised_tunes(corpus: HumCorpus, *, reporting: bool) -> Iterator[Take]:
    """Two versions of each simple tune. On their three chords, these resemble each other most of all."""
    for name, line in simple_tunes(corpus, reporting=reporting).items():
        notes = line.notes()
        assert notes is not None
        yield from _two_versions(name, harmonised(notes), None)


def rendered_tunes(corpus: HumCorpus) -> Iterator[Take]:
    """Half a minute of each simple tune for fitting, as sound."""
    for name, line in simple_tunes(corpus, reporting=False).items():
        notes, rng = line.notes(), np.random.default_rng(zlib.crc32(name.encode()))
        assert notes is not None
        version = make_version(harmonised(notes), rng, seconds=_SHORT_SECONDS)
        sound = CachedSound(corpus.cache, f"harmonised/{name}", partial(record, version, rng))
        yield Take(name, describe_sound(sound), version.sections)


def simple_tunes(corpus: HumCorpus, *, reporting: bool) -> dict[str, Line]:
    """Half of mirqbsh's nursery and folk tunes."""
    return {name: lines[0] for name, lines in list(corpus.songs("mirqbsh").items())[reporting::2]}


def pop_melodies(corpus: HumCorpus, *, reporting: bool) -> dict[str, Line]:
    """Half of ioacas's melodies. The songs of its test hums are all in the half for reporting."""
    tested = {f"ioacas/{row['song']}" for row in read_index(corpus.data, "ioacas", split="test")}
    hummed = {f"ioacas/{row['song']}" for row in read_index(corpus.data, "ioacas", split="train")}
    return {
        name: lines[0]
        for name, lines in corpus.songs("ioacas").items()
        if (name in tested or (name not in hummed and _is_for_reporting(name))) == reporting
    }


def unrelated_sounds(corpus: HumCorpus, *, reporting: bool) -> list[tuple[str, CachedSound]]:
    """Real recordings with their artist. Half of the artists are for fitting, half for reporting."""
    steps = {"songs": corpus.every, "karaoke": corpus.every, "genre": 3 * corpus.every}
    return [
        (row["artist"], corpus.sound(f"{name}/{row['audio']}"))
        for name, step in steps.items()
        for row in read_index(corpus.data, name)[::step]
        if _is_for_reporting(row["artist"]) == reporting
    ]


def _is_for_reporting(name: str) -> bool:
    return zlib.crc32(name.encode()) % 2 == 1


def _pop909_sheet(corpus: HumCorpus, work: int) -> LeadSheet:
    return Cache(corpus.cache)(read_lead_sheet, corpus.data / "pop909" / f"{work:03}.mid")


def _two_versions(work: str, sheet: LeadSheet, seconds: float | None) -> Iterator[Take]:
    for number in range(2):
        version = make_version(
            sheet, np.random.default_rng([zlib.crc32(work.encode()), number]), seconds=seconds
        )
        yield Take(work, describe_version(version), version.sections)
