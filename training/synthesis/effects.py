"""What a studio, a hall or a telephone does to a stem."""

import numpy as np
from scipy.fft import irfft, rfft

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.runtime.jit import kernel

_TAPS, _PHASES = 8, 256
_OFFSETS = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES
_SINC = (np.sinc(0.9 * _OFFSETS) * np.cos(np.pi * _OFFSETS / _TAPS) ** 2).astype(np.float32)


def read_at(samples: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The signal at fractional positions, which changes its speed and pitch. Outside it lies silence."""
    return _interpolate(samples, positions, _SINC)


@kernel
def _interpolate(samples: np.ndarray, positions: np.ndarray, sinc: np.ndarray) -> np.ndarray:
    result = np.zeros(len(positions), dtype=np.float32)
    for index, position in enumerate(positions):
        first = int(position) - (_TAPS // 2 - 1)
        if 0 <= first < len(samples) - _TAPS:
            phase = np.uint64(position * _PHASES) % np.uint64(_PHASES)
            total = np.float32(0)
            for tap in range(_TAPS):
                total += sinc[phase, tap] * np.float32(samples[np.uint64(first + tap)])
            result[index] = total
    return result


def equaliser(rng: np.random.Generator, size: int) -> np.ndarray:
    """A smooth random gain curve on the bins of an FFT of `size`."""
    octaves = np.log2(np.fft.rfftfreq(size, 1 / ANALYSIS_RATE) / 500 + 0.05)
    knots = np.linspace(octaves[0], octaves[-1], 10)
    decibels = (
        np.interp(octaves, knots, rng.normal(0, rng.uniform(1, 5), len(knots))) + rng.normal(0, 1.3) * octaves
    )
    return (10 ** (decibels / 20)).astype(np.float32)


def channel(rng: np.random.Generator, size: int) -> np.ndarray:
    """The band that a telephone, a cheap microphone or an old record lets through."""
    hz = np.fft.rfftfreq(size, 1 / ANALYSIS_RATE) + 1
    low, high = rng.choice([40, 100, 200, 320]), rng.choice([3400, 3800, 3800, 5200, 7000])
    return (1 / (1 + (low / hz) ** 4) / (1 + (hz / high) ** rng.choice([10, 80]))).astype(np.float32)


def room(rng: np.random.Generator, size: int) -> np.ndarray:
    """The spectrum of a reverberant tail of unit energy, from a booth to a church, some with echoes."""
    times = np.arange(size) / ANALYSIS_RATE
    decay_seconds, delay = rng.uniform(0.3, 2.6), rng.uniform(0.005, 0.06)
    tail = rng.normal(size=size) * 10 ** (-3 * times / decay_seconds) * (times > delay)
    dull = irfft(rfft(tail) / (1 + (np.fft.rfftfreq(size, 1 / ANALYSIS_RATE) / rng.uniform(1500, 7000)) ** 2))
    dull /= np.linalg.norm(dull)
    if rng.random() < 0.25:
        gap = int(rng.uniform(0.08, 0.4) * ANALYSIS_RATE)
        dull[gap * np.arange(1, 4)] += rng.uniform(0.5, 1.2) * 0.4 ** np.arange(3)
    return rfft(dull / np.linalg.norm(dull)).astype(np.complex64)
