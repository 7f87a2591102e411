"""Mock concerts with a known tonic: real voices and instruments bent to ragas, over real tanpuras."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft

from melodysuite.apps.tonic.evidence import RATE
from melodysuite.audio.decode import load_audio
from melodysuite.formats.pitch_tracks import read_pitch_track
from melodysuite.melody import true_runs
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.units import NOTE_NAMES, midi_to_hz
from training.datasets.corpus import read_index
from training.synthesis import concert_instruments
from training.synthesis.ragas import HOP, Line, improvise, random_scale

_SOURCE_RATE = 16000
_CLIPS_PER_SINGER = 6
_TUNINGS = {"P": 0.74, "M": 0.18, "N": 0.08}
_HELD_OUT = ("abpaudel", "freesound-ac1", "Ani", "bug", "tammy", "saxophone")


@dataclass(frozen=True, eq=False)
class Performer:
    """The voiced stretches of one real voice or instrument, end to end."""

    name: str
    samples: np.ndarray
    cycles: np.ndarray
    """How many periods have passed at each sample."""

    @property
    def hz(self) -> float:
        return float(self.cycles[-1] / len(self.cycles) * _SOURCE_RATE)

    def perform(self, line: Line, tonic_hz: float, random: np.random.Generator) -> np.ndarray:
        """Read the sound at a varying speed, so that its pitch follows the line and keeps its own jitter."""
        hz = concert_instruments.per_sample(tonic_hz * 2 ** (line.pitch / 12))
        cycles = (np.cumsum(hz) / RATE + random.uniform(0, self.cycles[-1])) % self.cycles[-1]
        place = np.interp(cycles, self.cycles[::80], np.arange(0, len(self.cycles), 80))
        below = np.minimum(place.astype(int), len(self.samples) - 2)
        sound = self.samples[below] + (place - below) * (self.samples[below + 1] - self.samples[below])
        return sound * concert_instruments.per_sample(line.level)


@dataclass(frozen=True, eq=False)
class Tanpura:
    name: str
    samples: np.ndarray
    tonic_hz: float
    tuning: str

    def play(self, tonic_hz: float, length: int, random: np.random.Generator) -> np.ndarray:
        loop = soxr.resample(self.samples, RATE * tonic_hz / self.tonic_hz, RATE, "LQ")
        return np.resize(np.roll(loop, random.integers(len(loop))), length)


@dataclass(frozen=True)
class Cast:
    singers: list[Performer]
    instruments: list[Performer]
    tanpuras: list[Tanpura]

    @classmethod
    def load(cls, data: Path) -> Cast:
        sung, played = read_index(data, "mir1k", split="train"), read_index(data, "bach10")
        singers = [
            _performer(name, data / "mir1k", [row for row in sung if row["singer"] == name], "lead")
            for name in sorted({row["singer"] for row in sung})
        ]
        instruments = [
            _performer(
                name, data / "bach10", [row for row in played if row["instrument"] == name][:3], "audio"
            )
            for name in sorted({row["instrument"] for row in played} - {"bassoon"})
        ]
        tanpuras = [_tanpura(data / "tonic", row) for row in read_index(data, "tonic", table="drones.csv")]
        return cls(singers, instruments, tanpuras)

    def part(self, *, held_out: bool) -> Cast:
        """Some singers, an instrument and two makes of tanpura are kept for validation."""
        return Cast(
            [each for each in self.singers if each.name.startswith(_HELD_OUT) == held_out],
            [each for each in self.instruments if each.name.startswith(_HELD_OUT) == held_out],
            [each for each in self.tanpuras if each.name.startswith(_HELD_OUT) == held_out],
        )


@dataclass(frozen=True, eq=False)
class Concert:
    samples: np.ndarray
    tonic_hz: float
    drone: str
    """One of "clear", "faint" and "none"."""
    tuning: str


def mock_concert(cast: Cast, tonic_hz: float, seconds: float, random: np.random.Generator) -> Concert:
    carnatic, scale = bool(random.random() < 0.5), random_scale(random)
    line = improvise(scale, seconds, random, carnatic=carnatic)
    length = len(line.pitch) * round(HOP * RATE)
    tuning = str(random.choice(list(_TUNINGS), p=list(_TUNINGS.values())))
    if tuning == "P" and 7 not in scale and not carnatic:
        tuning = "M" if 5 in scale else "N"
    sung = random.random() < (0.8 if tonic_hz < 270 else 0.5)
    parts = [(_lead(cast, line, tonic_hz, sung, random), 0.0 if random.random() < 0.97 else -60.0)]
    if sung and random.random() < 0.65:
        parts.append((_shadow(cast, line, tonic_hz, carnatic, random), random.uniform(-18, -2)))
    if random.random() < 0.65:
        drums = concert_instruments.drums(tonic_hz, length, random, carnatic=carnatic)
        parts.append((drums, random.uniform(-18, 0)))
    drone_db = random.choice([random.uniform(-20, 2), random.uniform(-38, -20), -99], p=[0.55, 0.33, 0.12])
    if parts[0][1] < 0:
        parts, drone_db = [], 0
    if drone_db > -99:
        parts.append((_drone(cast, tonic_hz, tuning, length, random), drone_db))
    if random.random() < 0.2:
        parts.append(
            (
                concert_instruments.sympathetic_strings(tonic_hz, scale, length, random),
                random.uniform(-35, -15),
            )
        )
    if random.random() < 0.2:
        parts.append((concert_instruments.mains_hum(length, random), random.uniform(-45, -22)))
    parts.append((random.standard_normal(length, dtype=np.float32), random.uniform(-55, -20)))
    mix = sum(sound * (10 ** (decibels / 20) / (sound.std() + 1e-9)) for sound, decibels in parts)
    drone = "clear" if drone_db >= -20 else "faint" if drone_db > -99 else "none"
    return Concert(_in_a_hall(np.asarray(mix, dtype=np.float32), random), tonic_hz, drone, tuning)


def _lead(cast: Cast, line: Line, tonic_hz: float, sung: bool, random: np.random.Generator) -> np.ndarray:
    if not sung and random.random() < 0.5:
        return concert_instruments.lute(line, tonic_hz, random)
    return _suited(cast.singers if sung else cast.instruments, line, tonic_hz, random)


def _shadow(cast: Cast, line: Line, tonic_hz: float, bowed: bool, random: np.random.Generator) -> np.ndarray:
    """A violin or harmonium follows a moment behind, and often an octave above a low voice."""
    tonic_hz *= 2 if tonic_hz < 185 and random.random() < 0.6 else 1
    if bowed or random.random() < 0.2:
        sound = _suited(cast.instruments, line, tonic_hz, random)
    else:
        sound = concert_instruments.harmonium(line, tonic_hz, random)
    return np.roll(sound, round(random.uniform(0.1, 0.9) * RATE))


def _suited(
    performers: list[Performer], line: Line, tonic_hz: float, random: np.random.Generator
) -> np.ndarray:
    """Changing the speed moves the formants too, so prefer a performer near the line's pitch."""
    wanted = tonic_hz * 2 ** (line.pitch.mean() / 12)
    distance = [abs(np.log2(each.hz / wanted)) + random.uniform(0, 0.6) for each in performers]
    return performers[int(np.argmin(distance))].perform(line, tonic_hz, random)


def _drone(cast: Cast, tonic_hz: float, tuning: str, length: int, random: np.random.Generator) -> np.ndarray:
    # Players of high instruments use a tanpura an octave down.
    tonic_hz /= 2 if tonic_hz > 240 and random.random() < 0.6 else 1
    fitting = [each for each in cast.tanpuras if each.tuning == tuning]
    if not fitting or random.random() < 0.3:
        return concert_instruments.electronic_drone(tonic_hz, tuning, length, random)
    # Each make counts alike, however many loops it has.
    make = random.choice(sorted({each.name[:11] for each in fitting}))
    fitting = [each for each in fitting if each.name.startswith(make)]
    distance = [abs(np.log2(each.tonic_hz / tonic_hz)) + random.uniform(0, 0.8) for each in fitting]
    return _coloured(fitting[int(np.argmin(distance))].play(tonic_hz, length, random), random)


def _equaliser(bins: int, random: np.random.Generator) -> np.ndarray:
    hz = np.linspace(1, RATE / 2, bins, dtype=np.float32)
    curve = np.interp(np.log(hz), np.linspace(np.log(50), np.log(4000), 9), random.normal(0, 4, 9))
    return (10 ** (curve / 20) / np.sqrt(1 + (random.uniform(30, 170) / hz) ** 4)).astype(np.float32)


def _coloured(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    size = next_fast_len(len(samples), real=True)
    return irfft(rfft(samples, size) * _equaliser(size // 2 + 1, random), size)[: len(samples)]


def _in_a_hall(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    size, decay = next_fast_len(len(samples), real=True), random.uniform(0.2, 1.6)
    tail = random.standard_normal(RATE) * 10 ** (-3 * np.arange(RATE) / RATE / decay)
    tail *= 10 ** (random.uniform(-25, -3) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    spectrum = rfft(samples, size) * rfft(tail.astype(np.float32), size)
    return 0.05 * irfft(spectrum * _equaliser(len(spectrum), random), size)[: len(samples)]


def _performer(name: str, folder: Path, rows: list[dict[str, str]], column: str) -> Performer:
    sounds, pitches = [], []
    for row in rows[:: max(1, len(rows) // _CLIPS_PER_SINGER)]:
        samples, melody = load_audio(folder / row[column]).samples, read_pitch_track(folder / row["f0"])
        times = np.arange(len(samples)) / _SOURCE_RATE
        hz = np.interp(times, melody.times[melody.voiced], melody.hz[melody.voiced])
        level = np.sqrt(sliding_mean(samples**2, _SOURCE_RATE // 4) + 1e-8)
        for start, stop in true_runs(melody.hz_at(times) > 0):
            if stop - start > 0.3 * _SOURCE_RATE:
                fade = np.minimum(1, np.minimum(np.arange(stop - start), np.arange(stop - start)[::-1]) / 160)
                sounds.append(samples[start:stop] / level[start:stop] * fade)
                pitches.append(hz[start:stop])
    # Reading at half the rate would fold the top octave down.
    dull = soxr.resample(soxr.resample(np.concatenate(sounds), _SOURCE_RATE, 6400), 6400, _SOURCE_RATE)
    cycles = np.cumsum(np.concatenate(pitches)) / _SOURCE_RATE
    return Performer(name, dull.astype(np.float32), cycles)


def _tanpura(folder: Path, row: dict[str, str]) -> Tanpura:
    """The table gives the pitch roughly, or only its name; the partials give it exactly."""
    name, samples = Path(row["audio"]).stem, load_audio(folder / row["audio"], sample_rate=RATE).samples
    rough = float(row["tonic_hz"] or midi_to_hz(48 + NOTE_NAMES.index(row["pitch_class"] or "C")))
    if name.startswith(("abpaudel-1_", "abpaudel-2_", "abpaudel-3_")):  # The three below that set's C.
        rough /= 2
    power = sliding_mean(np.abs(rfft(samples * np.hanning(len(samples)), 2**17)) ** 2, 17)
    trials = rough * 2 ** (np.arange(-40, 41) / 1200)
    bins = np.rint(np.outer(trials, [1, 2, 4, 5]) * 2**17 / RATE).astype(int)
    tonic_hz = float(trials[np.log(power[bins]).sum(axis=1).argmax()])
    # This loop's strings are listed as Pa and Dha, but its lowest sounds Ma.
    tuning = "M" if row["strings"] == "PDSS" else row["strings"][:1] or "P"
    return Tanpura(name, samples, tonic_hz, tuning)
