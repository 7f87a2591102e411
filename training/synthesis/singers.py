"""Additive voices, whistles and synthesisers: the ranges and styles that the recorded stems lack."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.melody import true_runs
from melodysuite.runtime.jit import kernel
from melodysuite.units import hz_to_midi, midi_to_hz
from training.synthesis.expression import Line, performed_pitch, vibrato, wander, written_pitch
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES, Stem

# Envelopes are decibels at these frequencies, one row per label frame.
_GRID_STEP = 31.25
_GRID = np.arange(257) * _GRID_STEP
_HARMONICS = np.arange(1, 65)
_VOWELS = np.array(
    [
        [700, 1150, 2600],
        [480, 1750, 2500],
        [300, 2100, 2800],
        [450, 800, 2650],
        [330, 700, 2500],
        [550, 1400, 2450],
    ]
)

Sound = tuple[np.ndarray, np.ndarray]
"""Samples, and their pitch in Hz on the label grid."""


def sing(rng: np.random.Generator, line: Line, frames: int, donor: Stem, *, operatic: bool) -> Sound:
    """Sing `line` on the vowels of a recorded singer, or on modelled ones."""
    depth = rng.uniform(0.5, 1.6) if operatic else rng.uniform(0, 0.8) ** 2
    midi = performed_pitch(
        rng, line, frames, glide=rng.uniform(0.03, 0.13), depth=depth, looseness=rng.uniform(0.15, 1.1)
    )
    borrowed, donor_hz = _envelopes(donor)
    syllables = [(a, b) for a, b in true_runs(donor_hz > 0) if b - a > 15] if rng.random() < 0.55 else []
    envelopes = np.zeros((frames, len(_GRID)))
    tract = rng.uniform(0.92, 1.05) + 0.008 * max(0, np.nanmean(midi) - 52)
    tilt = rng.uniform(3, 9)
    consonants = np.zeros(frames)
    for start, stop, pitch in line:
        if syllables:
            first, last = syllables[rng.integers(len(syllables))]
            shape = borrowed[np.linspace(first + 2, min(last - 4, first + 50), stop - start).astype(int)]
        else:
            shape = _vowel(rng, tract, float(midi_to_hz(pitch)), tilt)
        envelopes[start:stop] = shape - shape.max() + rng.normal(0, 3)
        if rng.random() < 0.3 and stop - start > 20:
            gap = slice(stop - int(rng.integers(4, 11)), stop)
            midi[gap], consonants[gap] = np.nan, rng.uniform(0, 1) ** 2
    for start, stop in true_runs(np.isfinite(midi)):
        envelopes[start:stop] = gaussian_filter1d(envelopes[start:stop], 2.5, axis=0, mode="nearest")
    samples, hz = _voice(rng, midi_to_hz(midi), envelopes + _colour(rng, operatic))
    hiss = _noise(rng, len(samples), rng.uniform(2500, 7000)) * _per_sample(consonants)
    return samples + 0.4 * samples.std() * hiss, hz


def plain_voice(rng: np.random.Generator, line: Line, frames: int) -> Sound:
    """One vowel with an even vibrato, as a simple voice synthesiser sings."""
    phase = 2 * np.pi * rng.uniform(4.8, 6.8) * np.arange(frames) * LABEL_HOP
    hz = midi_to_hz(written_pitch(line, frames) + rng.uniform(0.2, 0.8) * np.sin(phase))
    partials = np.maximum(hz, 1)[:, None] * _HARMONICS
    formants = _VOWELS[rng.integers(len(_VOWELS))] * rng.normal(1.05, 0.07, 3)
    peaks = sum(
        rng.uniform(0.4, 1) / (1 + ((partials - centre) / rng.uniform(60, 220)) ** 2) for centre in formants
    )
    gains = (rng.uniform(0, 0.6) ** 2 + peaks) / _HARMONICS ** rng.uniform(0.5, 1.3)
    return _tone(rng, hz, 20 * np.log10(gains) - 60 * (partials > rng.uniform(3500, 9000)))


def resynthesise(rng: np.random.Generator, donor: Stem, *, operatic: bool) -> Sound:
    """A recorded singer's phrase, slower, in another register, and with vibrato added."""
    envelopes, hz = _envelopes(donor)
    rows = np.arange(0, len(hz) - 1, rng.uniform(0.4, 0.8) if operatic else rng.uniform(0.7, 1.1))[:1200]
    midi = hz_to_midi(hz[rows.astype(int)])
    for start, stop in true_runs(np.isfinite(midi)):
        midi[start:stop] = gaussian_filter1d(midi[start:stop], 2 if operatic else 1, mode="nearest")
    midi += rng.uniform(46, 78) - np.nanmedian(midi)
    midi += vibrato(rng, len(midi), rng.uniform(0.4, 1.5) if operatic else rng.uniform(0, 0.3))
    shifted = np.minimum(np.arange(len(_GRID)) / rng.uniform(0.88, 1.2), len(_GRID) - 1).astype(int)
    return _voice(rng, midi_to_hz(midi), envelopes[rows.astype(int)][:, shifted] + _colour(rng, operatic))


def rap(rng: np.random.Generator, donor: Stem) -> Sound:
    """A recorded singer's syllables, faster, on the restless pitch of speech."""
    envelopes, hz = _envelopes(donor)
    rows = np.arange(0, len(hz) - 1, rng.uniform(1.2, 2)).astype(int)
    frames = len(rows)
    midi = rng.uniform(43, 60) + rng.uniform(1, 2.5) * wander(rng, frames, 0.06) + wander(rng, frames, 0.3)
    voiced = (hz[rows] > 0) & (wander(rng, frames, 0.025) > -0.9)
    samples, hz = _voice(rng, midi_to_hz(midi) * voiced, envelopes[rows] + _colour(rng, operatic=False))
    consonants = _per_sample((hz == 0) * gaussian_filter1d(voiced.astype(float), 3))
    return samples + samples.std() * _noise(rng, len(samples), rng.uniform(2500, 7000)) * consonants, hz


def whistle(rng: np.random.Generator, line: Line, frames: int) -> Sound:
    midi = performed_pitch(
        rng, line, frames, glide=rng.uniform(0.03, 0.1), depth=rng.uniform(0, 0.4), looseness=1
    )
    decibels = np.concatenate([[0], rng.uniform(-60, -25, 2), np.full(len(_HARMONICS) - 3, -120)])
    return _tone(rng, midi_to_hz(midi), decibels + 3 * wander(rng, frames, 0.06)[:, None])


def synthesiser(rng: np.random.Generator, line: Line, frames: int) -> Sound:
    """A fixed waveform, as chip tunes and test tones have."""
    midi = performed_pitch(rng, line, frames, glide=0.005, depth=rng.choice([0, 0, 0.25]), looseness=0)
    decibels = -rng.choice([2, 4, 6, 6, 9, 12, 20, 60]) * np.log2(_HARMONICS)
    decibels += rng.uniform(0, 5) * rng.normal(size=len(_HARMONICS))
    decibels[1::2] -= rng.choice([0, 0, 30])
    return _tone(rng, midi_to_hz(midi), np.tile(decibels, (frames, 1)))


def _envelopes(stem: Stem) -> tuple[np.ndarray, np.ndarray]:
    """The curve through the harmonic peaks of each frame, and the pitch that goes with it."""
    assert stem.hz is not None
    hz = stem.hz[:1200]
    frames = sliding_window_view(np.pad(stem.samples.astype(np.float32), (256, 512)), 512)[::LABEL_SAMPLES]
    spectrum = 20 * np.log10(np.abs(rfft(frames[: len(hz)] * np.hanning(512).astype(np.float32))) + 1)
    envelopes = np.zeros_like(spectrum)
    for frame in np.flatnonzero(hz > 0):
        partials = np.arange(hz[frame], _GRID[-2], hz[frame])
        nearest = np.rint(partials / _GRID_STEP).astype(int)
        peaks = np.maximum.reduce([spectrum[frame, nearest + step] for step in (-1, 0, 1)])
        envelopes[frame] = np.interp(_GRID, partials, peaks)
    return envelopes, hz


def _vowel(rng: np.random.Generator, tract: float, hz: float, tilt: float) -> np.ndarray:
    formants = np.append(_VOWELS[rng.integers(len(_VOWELS))], [3300, 4200]) * tract * rng.normal(1, 0.04, 5)
    # High voices open the mouth until the first formant sits on the fundamental.
    formants[0] = max(formants[0], 1.05 * hz)
    widths = np.array([90, 110, 150, 200, 280]) * rng.uniform(0.8, 1.8)
    ratio = _GRID[:, None] / formants
    resonances = -10 * np.log10((1 - ratio**2) ** 2 + (ratio * widths / formants) ** 2).sum(axis=1)
    return np.maximum(resonances, -25) - tilt * np.log2(1 + _GRID / 200)


def _colour(rng: np.random.Generator, operatic: bool) -> np.ndarray:
    """A trained voice rings near 3 kHz, and often has a weak fundamental."""
    if not operatic:
        return rng.normal(0, 2) * np.log2(1 + _GRID / 500)
    ring = rng.uniform(3, 22) * np.exp(
        -0.5 * ((_GRID - rng.uniform(2400, 3300)) / rng.uniform(250, 500)) ** 2
    )
    return ring - rng.uniform(0, 14) * np.exp(-((_GRID / 300) ** 2))


def _voice(rng: np.random.Generator, hz: np.ndarray, envelopes: np.ndarray) -> Sound:
    position = np.minimum(hz[:, None] * _HARMONICS / _GRID_STEP, len(_GRID) - 1.001)
    below = position.astype(int)
    lower, upper = (np.take_along_axis(envelopes, below + step, axis=1) for step in (0, 1))
    decibels = lower + (upper - lower) * (position - below)
    decibels += rng.uniform(0.5, 4) * wander(rng, len(hz), 0.3)[:, None] + rng.normal(0, 0.6, decibels.shape)
    samples, hz = _tone(rng, hz, decibels - decibels[hz > 0].max())
    # Breath follows the voice: it smears the upper harmonics instead of lying under them.
    rough = np.diff(samples, prepend=0) * _noise(rng, len(samples), 0) * rng.uniform(0, 0.7) ** 2
    return samples + rough, hz


def _tone(rng: np.random.Generator, hz: np.ndarray, decibels: np.ndarray) -> Sound:
    frames, voiced = np.arange(len(hz)), hz > 0
    fade = gaussian_filter1d(voiced.astype(float), rng.uniform(0.5, 3)) ** 2 * voiced
    amplitudes = 10 ** (np.minimum(decibels, 40) / 20) * fade[:, None] * (hz[:, None] * _HARMONICS < 7800)
    held = np.interp(frames, frames[voiced], hz[voiced])
    phases = np.exp(2j * np.pi * rng.random(len(_HARMONICS)))
    return _oscillators(_per_sample(held), amplitudes, phases), hz.astype(np.float32)


def _per_sample(values: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(len(values) * LABEL_SAMPLES) / LABEL_SAMPLES, np.arange(len(values)), values)


def _noise(rng: np.random.Generator, count: int, centre_hz: float) -> np.ndarray:
    band = np.exp(-0.5 * ((np.fft.rfftfreq(count, 1 / ANALYSIS_RATE) - centre_hz) / 900) ** 2)
    noise = irfft(rfft(rng.standard_normal(count, dtype=np.float32)) * band.astype(np.float32), count)
    return noise / noise.std()


@kernel
def _oscillators(hz: np.ndarray, amplitudes: np.ndarray, phases: np.ndarray) -> np.ndarray:
    samples = np.zeros(len(hz))
    turns = np.exp(2j * np.pi * np.cumsum(hz) / ANALYSIS_RATE)
    ramp = np.arange(LABEL_SAMPLES) / LABEL_SAMPLES
    for frame in range(len(amplitudes) - 1):
        first = frame * LABEL_SAMPLES
        partial = np.ones(LABEL_SAMPLES, dtype=np.complex128)
        for harmonic in range(amplitudes.shape[1]):
            now, then = amplitudes[frame, harmonic], amplitudes[frame + 1, harmonic]
            if now == 0 and then == 0:
                break
            for index in range(LABEL_SAMPLES):
                partial[index] *= turns[first + index]
                samples[first + index] += (now + (then - now) * ramp[index]) * (
                    partial[index] * phases[harmonic]
                ).real
    return samples
