"""Oscillators with a voice's spectrum, which are still singing, and without it, which are not."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melodysuite.audio import ANALYSIS_RATE
from training.synthesis.expression import wander
from training.synthesis.stems import LABEL_HOP
from training.synthesis.studio.correction import lagging
from training.synthesis.studio.frames import BIN_HZ, filtered, held_through_rests, per_sample, power_of

_HIGHEST_PARTIAL_HZ = 7800
_SIBILANCE_HZ = 3500


def resynthesised(
    rng: np.random.Generator, samples: np.ndarray, hz: np.ndarray, new_hz: np.ndarray, formants: float = 1.0
) -> np.ndarray:
    """The voice's spectral envelope on even pulses at `new_hz`. Its consonants stay as they were."""
    # A mean over one harmonic's width leaves the envelope without the old pitch.
    totals = np.cumsum(power_of(samples), axis=1, dtype=np.float64)
    centres, reach = np.arange(len(BIN_HZ)) / formants - 0.5, held_through_rests(hz)[:, None] / BIN_HZ[1] / 2
    upper, lower = (_between_bins(totals, centres + side * reach) for side in (1, -1))
    pulses = _pulses(per_sample(held_through_rests(new_hz), len(samples)))
    source = pulses / pulses.std() + rng.uniform(0, 0.5) ** 2 * rng.standard_normal(len(samples), np.float32)
    voiced = per_sample(hz > 0, len(samples))
    tone = voiced * filtered(source, np.sqrt((upper - lower).clip(0) / reach))
    return tone * ((voiced * samples).std() / (tone.std() + 1e-9)) + (1 - voiced) * samples


def _between_bins(values: np.ndarray, bins: np.ndarray) -> np.ndarray:
    below, share = np.divmod(bins.clip(0, values.shape[1] - 1.001), 1)
    first, second = (np.take_along_axis(values, below.astype(int) + step, axis=1) for step in (0, 1))
    return first + share * (second - first)


def vocoded(
    rng: np.random.Generator, samples: np.ndarray, hz: np.ndarray, chord: tuple[int, ...] = ()
) -> np.ndarray:
    """A channel vocoder whose keyboard plays `hz`, and more softly the semitones of `chord` from it."""
    held = held_through_rests(hz)
    carrier = _oscillator(rng, held, len(samples))
    for semitones in chord:
        carrier += rng.uniform(0.3, 0.7) * _oscillator(rng, held * 2 ** (semitones / 12), len(samples))
    hiss = per_sample(~(hz > 0), len(samples)) * rng.choice([0, 0, 1]) + rng.choice([0, 0.05, 0.2])
    carrier += hiss * rng.standard_normal(len(samples), np.float32)

    count = int(rng.choice([8, 10, 12, 16, 20, 24, 32]))
    centres = np.linspace(np.log(rng.uniform(80, 250)), np.log(rng.uniform(4500, 7500)), count)
    away = (np.log(BIN_HZ + 1) - centres[:, None]) / (centres[1] - centres[0])
    bands = 1 / (1 + np.abs(away / rng.uniform(0.35, 0.65)) ** rng.choice([2, 4, 8])).astype(np.float32)
    levels = lagging(np.sqrt(power_of(samples) @ bands.T), rng.uniform(0, 0.025)).clip(0)
    # Some vocoders even out their carrier. Others leave it the slope of a sawtooth, and sound dull.
    slope = (1 + BIN_HZ / 200) ** -rng.uniform(0.2, 1.3)
    tone = filtered(carrier, levels.astype(np.float32) @ np.sqrt(bands) ** rng.choice([1, 2]) * slope)
    tone *= samples.std() / (tone.std() + 1e-9)
    if rng.random() < 0.3:
        tone += filtered(samples, BIN_HZ > _SIBILANCE_HZ)
    return tone


def synthesiser_lead(rng: np.random.Generator, hz: np.ndarray, starts: np.ndarray, count: int) -> np.ndarray:
    """A subtractive synthesiser that plays `hz`, and restarts its envelopes at the frames `starts`."""
    frames, held = np.arange(len(hz)), held_through_rests(hz)
    age = (frames - np.maximum.accumulate(np.where(np.isin(frames, starts), frames, 0))) * LABEL_HOP
    sweep = rng.choice([0, 1]) * rng.uniform(-1, 2.5) * np.exp(-age / rng.uniform(0.04, 0.4))
    drift = rng.choice([0, 0, 0.5]) * wander(rng, len(hz), 0.6)
    cutoff = (held * 2 ** (rng.uniform(1, 5) + sweep + drift)).astype(np.float32)
    ratio, resonance = BIN_HZ / cutoff[:, None], rng.choice([0.7, 0.7, 1.5, 4])
    low_pass = ((1 - ratio**2) ** 2 + (ratio / resonance) ** 2) ** -rng.choice([0.5, 0.5, 1])
    if rng.random() < 0.2:
        phase = _phase(per_sample(held, count))
        depth = per_sample(rng.uniform(0.5, 2.5) * 2 ** (sweep / 2), count)
        tone = np.sin(phase + depth * np.sin(int(rng.integers(1, 4)) * phase)) + 0.3 * np.sin(phase)
    else:
        tone = filtered(
            _oscillator(rng, held, count), low_pass * (1 + BIN_HZ / 100) ** -rng.uniform(0.6, 1.2)
        )
    sustain = rng.choice([1, rng.uniform(0.3, 1)])
    level = sustain + (1 - sustain) * np.exp(-age / rng.uniform(0.08, 0.5))
    return tone * per_sample(gaussian_filter1d(level * (hz > 0), rng.uniform(0.3, 1.5)), count)


def _oscillator(rng: np.random.Generator, hz: np.ndarray, count: int) -> np.ndarray:
    """Pulses, a square, a pulse of moving width, or a detuned stack, all with a flat spectrum."""
    pitch, kind = per_sample(hz, count), rng.choice(["saw", "saw", "square", "pulse", "stack"])
    wave = _pulses(pitch)
    if kind == "square":
        wave -= _pulses(pitch, 0.5)
    elif kind == "pulse":
        width = rng.uniform(0.15, 0.4) + rng.choice([0, 0.05]) * wander(rng, len(hz), 0.3)
        wave -= _pulses(pitch, per_sample(width, count))
    elif kind == "stack":
        detune = 2 ** (rng.uniform(4, 22) / 1200)
        wave += _pulses(pitch * detune, rng.random()) + _pulses(pitch / detune, rng.random())
    return wave / wave.std()


def _phase(hz: np.ndarray, turns: float | np.ndarray = 0.0) -> np.ndarray:
    cycles = np.cumsum(hz, dtype=np.float64) / ANALYSIS_RATE + turns
    return (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)


def _pulses(hz: np.ndarray, turns: float | np.ndarray = 0.0) -> np.ndarray:
    """Equal harmonics up to the highest that does not alias, by the closed form of their sum."""
    phase, harmonics = _phase(hz, turns), np.floor(_HIGHEST_PARTIAL_HZ / hz)
    phase[np.abs(phase) < 1e-5] = 1e-5
    return (np.sin((harmonics + 0.5) * phase) / np.sin(phase / 2) - 1) / np.sqrt(harmonics)
