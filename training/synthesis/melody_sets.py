"""Mixes with their true melody, for fitting the classical methods and for measuring any method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import platformdirs
import pretty_midi

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.spectrum.stft import resampled
from training.datasets.corpus import read_index
from training.synthesis import arrangements
from training.synthesis.ensemble_stems import whole_band
from training.synthesis.parts import mix_at
from training.synthesis.passages import Cut
from training.synthesis.real_stems import drones
from training.synthesis.stems import LABEL_HOP

CACHE = platformdirs.user_cache_path("melodysuite") / "melody-sets"
_RENDER_RATE = 32000
_SHARED_BACKINGS = ("ariel_1_", "davidson_2_", "davidson_3_")
_SONGS = {"train": range(1, 29), "test": range(701, 733)}


@dataclass(frozen=True, eq=False)
class Excerpt:
    name: str
    audio: Callable[[int], Audio]
    """The mix at a given sample rate."""
    times: np.ndarray
    hz: np.ndarray

    def hz_at(self, times: np.ndarray) -> np.ndarray:
        """The true pitch of the row nearest to each time."""
        return self.hz[np.rint(np.interp(times, self.times, np.arange(len(self.hz)))).astype(int)]


def adc2004(data: Path, *, sung: bool | None = None) -> list[Excerpt]:
    """All of it, or only the sung or the played leads."""
    rows = [row for row in read_index(data, "adc2004") if sung in (None, row["lead"] == "voice")]
    return [_recorded(data / "adc2004", row["f0"], [row["audio"]]) for row in rows]


def mir1k(data: Path, split: str, decibels: float) -> list[Excerpt]:
    """Test songs whose backing a training singer has too are left out."""
    rows = [
        row
        for row in read_index(data, "mir1k", split=split)
        if not Path(row["lead"]).name.startswith(_SHARED_BACKINGS)
    ]
    return [_recorded(data / "mir1k", row["f0"], [row["lead"], row["backing"]], decibels) for row in rows]


def solo_voices(data: Path) -> list[Excerpt]:
    """The test singers of MIR-1K with no backing."""
    return [
        _recorded(data / "mir1k", row["f0"], [row["lead"]]) for row in read_index(data, "mir1k", split="test")
    ]


def tanpuras(data: Path) -> list[Excerpt]:
    """Drones alone, in which no frame is melody."""
    excerpts = []
    for path in drones(data, validation=True):
        times = np.arange(0, load_audio(path).duration, arrangements.HOP)
        excerpts.append(Excerpt(f"drone-{path.stem}", partial(_file_audio, path), times, 0 * times))
    return excerpts


def rwc_basses(data: Path) -> list[Excerpt]:
    """A passage from each test song of RWC that has one bass part, as its arranger wrote it."""
    excerpts = []
    for number, row in enumerate(read_index(data, "rwc", split="test")):
        stored = CACHE / f"rwc-bass-{number:02}.npz"
        if not stored.exists():
            song, rng = pretty_midi.PrettyMIDI(str(data / "rwc" / row["midi"])), np.random.default_rng(number)
            band = whole_band(rng, song.instruments, Cut(song.get_end_time() / 2, 1), tune=None)
            samples = resampled(Audio(band.samples / np.float32(2**15), ANALYSIS_RATE), _RENDER_RATE).samples
            CACHE.mkdir(parents=True, exist_ok=True)
            np.savez(stored, samples=samples, bass_hz=band.bass.hz if band.bass else [])
        if len(hz := np.load(stored)["bass_hz"]):
            excerpts.append(
                Excerpt(stored.stem, partial(_stored_audio, stored), np.arange(len(hz)) * LABEL_HOP, hz)
            )
    return excerpts


def musicdelta(data: Path, decibels: float, *, sung_only: bool = False) -> list[Excerpt]:
    rows = [row for row in read_index(data, "musicdelta") if "singer" in row["lead_source"] or not sung_only]
    folder = data / "musicdelta"
    return [_recorded(folder, row["f0"], [row["lead"], row["backing"]], decibels) for row in rows]


def bach10(data: Path, split: str) -> list[Excerpt]:
    """The violin's line in the sum of four parts. The first four pieces are `train`, the rest `test`."""
    rows = read_index(data, "bach10")
    violins = [row for row in rows if row["instrument"] == "violin"]
    return [
        _recorded(
            data / "bach10", lead["f0"], [row["audio"] for row in rows if row["piece"] == lead["piece"]]
        )
        for lead in (violins[:4] if split == "train" else violins[4:])
    ]


def rendered(data: Path, style: str, split: str, *, line: str = "melody_hz") -> list[Excerpt]:
    """POP909 played by a `band` or an `orchestra`. The sound is kept in `CACHE`."""
    excerpts = []
    for number in _SONGS[split]:
        stored = CACHE / f"{style}-{number:03}.npz"
        if not stored.exists():
            performance = getattr(arrangements, style)(data / "pop909" / f"{number:03}.mid", _RENDER_RATE)
            CACHE.mkdir(parents=True, exist_ok=True)
            np.savez(stored, **vars(performance))
        hz = np.load(stored)[line]
        times = np.arange(len(hz)) * arrangements.HOP
        excerpts.append(Excerpt(stored.stem, partial(_stored_audio, stored), times, hz))
    return excerpts


def _file_audio(path: Path, sample_rate: int) -> Audio:
    return load_audio(path, sample_rate=sample_rate)


def _stored_audio(path: Path, sample_rate: int) -> Audio:
    return resampled(Audio(np.load(path)["samples"], _RENDER_RATE), sample_rate)


def _recorded(folder: Path, truth: str, stems: list[str], decibels: float | None = None) -> Excerpt:
    """The sum of `stems`; with `decibels`, a lead and a backing at that ratio."""

    def audio(sample_rate: int) -> Audio:
        parts = [load_audio(folder / stem, sample_rate=sample_rate).samples for stem in stems]
        if decibels is not None:
            return Audio(mix_at(parts[0], parts[1], decibels), sample_rate)
        length = min(map(len, parts))
        return Audio(np.sum([part[:length] for part in parts], axis=0), sample_rate)

    times, hz = np.loadtxt(folder / truth, delimiter=",", unpack=True)
    name = f"{folder.name}-{Path(truth).name.removesuffix('.f0.csv')}"
    return Excerpt(name if decibels is None else f"{name}{decibels:+g}dB", audio, times, hz)
