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
from training.datasets.pop909 import song_file
from training.engine.cache import Cache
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


def mir1k_rows(data: Path, split: str) -> list[dict[str, str]]:
    """Test songs whose backing a training singer has too are left out."""
    rows = read_index(data, "mir1k", split=split)
    return [row for row in rows if not Path(row["lead"]).name.startswith(_SHARED_BACKINGS)]


def mir1k(data: Path, split: str, decibels: float) -> list[Excerpt]:
    rows = mir1k_rows(data, split)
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
        samples, hz = Cache(CACHE)(_whole_song_passage, data / "rwc" / row["midi"], number)
        if len(hz):
            audio = partial(resampled, Audio(samples, _RENDER_RATE))
            excerpts.append(Excerpt(f"rwc-bass-{number:02}", audio, np.arange(len(hz)) * LABEL_HOP, hz))
    return excerpts


def _whole_song_passage(midi: Path, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The sound, and the pitch of its bass, which is empty if there is not just one."""
    song = pretty_midi.PrettyMIDI(str(midi))
    band = whole_band(
        np.random.default_rng(seed), song.instruments, Cut(song.get_end_time() / 2, 1), tune=None
    )
    samples = resampled(Audio(band.samples / np.float32(2**15), ANALYSIS_RATE), _RENDER_RATE).samples
    return samples, band.bass.hz if band.bass else np.zeros(0)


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
        if (song := song_file(data, number)).exists():
            performance = partial(Cache(CACHE), getattr(arrangements, style), song, _RENDER_RATE)
            hz = getattr(performance(), line)
            times = np.arange(len(hz)) * arrangements.HOP
            excerpts.append(
                Excerpt(f"{style}-{number:03}", partial(_performed_audio, performance), times, hz)
            )
    return excerpts


def _file_audio(path: Path, sample_rate: int) -> Audio:
    return load_audio(path, sample_rate=sample_rate)


def _performed_audio(performance: Callable[[], arrangements.Performance], sample_rate: int) -> Audio:
    return resampled(Audio(performance().samples, _RENDER_RATE), sample_rate)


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
