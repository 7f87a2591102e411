"""The instruments of a mock concert that the data has no recordings of."""

import numpy as np

from melodysuite.apps.tonic.evidence import RATE
from melodysuite.spectrum.smoothing import sliding_mean
from training.synthesis.ragas import HOP, Line

_TABLE = 2048
_FIRST_STRING = {"P": 3 / 4, "M": 2 / 3, "N": 15 / 16}
# A loaded drumhead has harmonic overtones, and a lowest mode a little sharp of their fundamental.
_DRUM_MODES = np.array([1.07, 1, 2, 3, 4, 5])


def per_sample(values: np.ndarray) -> np.ndarray:
    """Values of a `Line`, at the sample rate."""
    step = round(HOP * RATE)
    return (values[:, None] + np.diff(values, append=values[-1])[:, None] * np.arange(step) / step).ravel()


def tone(hz: np.ndarray, random: np.random.Generator, *, slope: float) -> np.ndarray:
    """A random timbre whose harmonics fall as their number to the power `slope`."""
    numbers = np.arange(1, max(2, int(0.5 * RATE / hz.max())))
    levels = random.lognormal(0, 0.7, len(numbers)) / numbers**slope
    table = np.fft.irfft(np.append(0, levels * np.exp(2j * np.pi * random.random(len(numbers)))), _TABLE)
    return (table / table.std()).astype(np.float32)[(np.cumsum(hz) * (_TABLE / RATE)).astype(int) % _TABLE]


def harmonium(line: Line, tonic_hz: float, random: np.random.Generator) -> np.ndarray:
    """Tempered keys, often doubled at the octave below, and held through the singer's breaths."""
    hz = per_sample(tonic_hz * 2 ** ((line.svara + random.normal(0, 0.04)) / 12))
    sound = tone(hz, random, slope=0.8) + random.choice([0, 0.6]) * tone(hz / 2, random, slope=0.8)
    return sound * per_sample(sliding_mean(np.maximum(line.level > 0.1, random.random()), 21))


def lute(line: Line, tonic_hz: float, random: np.random.Generator) -> np.ndarray:
    """A sitar, sarod or veena: plucked and bent notes, with strokes on drone strings at Sa between them."""
    frames = np.arange(len(line.pitch))
    plucks = line.onsets[(random.random(len(line.onsets)) < 0.7) | (line.onsets == 0)]
    age = HOP * (frames - plucks[np.searchsorted(plucks, frames, "right") - 1])
    pitch = np.where(random.random() < 0.5, line.pitch, 0.3 * line.pitch + 0.7 * line.svara)
    sound = tone(per_sample(tonic_hz * 2 ** (pitch / 12)), random, slope=random.uniform(0.2, 1))
    sound = sound * per_sample(np.exp(-age / random.uniform(0.3, 1.2)))
    strokes = per_sample(np.exp(-((frames * HOP) % random.uniform(0.4, 3)) / 0.4)) * random.uniform(0, 0.3)
    high_sa = tonic_hz * (2 if tonic_hz < 200 else 1)
    return sound + strokes * sum(tone(np.full(len(sound), high_sa * k), random, slope=1) for k in (1, 2))


def electronic_drone(tonic_hz: float, tuning: str, length: int, random: np.random.Generator) -> np.ndarray:
    """Plucked like a tanpura, or held like a sruti box, which sounds Sa, the Pa or Ma above, and upper Sa."""
    first, held = _FIRST_STRING[tuning], random.random() < 0.35
    strings = (1, 2 * first, 2) if held else (first, 1, 1, 1 / 2)
    cycle, sound = random.uniform(2.5, 6), np.zeros(length, dtype=np.float32)
    times = np.arange(length, dtype=np.float32) / RATE
    for number, ratio in enumerate(strings):
        hz = np.full(length, tonic_hz * ratio * 2 ** (random.normal(0, 2) / 1200))
        decay = 1 if held else np.exp(-((times + cycle * (1 - number / 5)) % cycle) / random.uniform(1.5, 6))
        sound += tone(hz, random, slope=random.uniform(0.2, 1.3)) * decay * random.lognormal(0, 0.5)
    return sound


def drums(tonic_hz: float, length: int, random: np.random.Generator, *, carnatic: bool) -> np.ndarray:
    """A mridangam tuned to Sa, or a tabla tuned to Sa or now and then to Pa or Ma; each with a bass head."""
    hz = tonic_hz * (1 if carnatic else random.choice([1, 3 / 2, 4 / 3], p=[0.85, 0.1, 0.05]))
    lowest = 115 if carnatic else random.uniform(200, 250)
    hz *= 2 ** (np.ceil(np.log2(lowest / hz)) + random.normal(0, 8) / 1200)
    times = np.arange(RATE, dtype=np.float32) / RATE
    click = random.standard_normal(RATE) * np.exp(-times / 0.015)
    strokes = [2 * click, 1.5 * np.roll(click, 3)]
    for _ in range(3):
        modes = np.sin(2 * np.pi * np.outer(times, hz * _DRUM_MODES * random.normal(1, 0.003, 6)))
        levels = random.lognormal(0, 0.9, 6) * [0.5, 0.3, 1, 0.8, 0.4, 0.2] * (hz * _DRUM_MODES < RATE / 2)
        strokes.append(0.6 * (modes @ levels) * np.exp(-times / random.uniform(0.06, 0.35)) + click)
    bass = random.uniform(65, 115) * (1 + random.uniform(-0.1, 0.5) * np.minimum(times / 0.4, 1))
    strokes.append(2 * np.sin(2 * np.pi * np.cumsum(bass) / RATE) * np.exp(-times / random.uniform(0.1, 0.3)))
    sound = np.zeros(length + RATE, dtype=np.float32)
    for start in range(0, length, round(RATE * random.uniform(0.1, 0.3 if carnatic else 0.8))):
        if random.random() < 0.8:
            sound[start : start + RATE] += strokes[random.integers(len(strokes))] * random.lognormal(0, 0.4)
    return sound[:length]


def sympathetic_strings(
    tonic_hz: float, scale: list[int], length: int, random: np.random.Generator
) -> np.ndarray:
    """Strings that ring on at notes of the raga, as on a sitar, a sarangi or a swarmandal."""
    notes = random.choice(scale, random.integers(1, 4)) + 12 * (tonic_hz < 200)
    return np.sum(
        [tone(np.full(length, tonic_hz * 2 ** (note / 12)), random, slope=1.5) for note in notes], 0
    )


def mains_hum(length: int, random: np.random.Generator) -> np.ndarray:
    """As steady as a drone, and nothing to do with Sa."""
    return tone(np.full(length, random.choice([50.0, 60.0, 100.0])), random, slope=random.uniform(1, 2))
