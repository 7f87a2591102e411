"""Sound with a known melody."""

import wave

import numpy as np

RATE = 16000
# (MIDI number or None for a rest, seconds)
TUNE = [(None, 0.3), (60, 0.4), (62, 0.4), (64, 0.4), (67, 0.8), (None, 0.4), (69, 0.4), (65, 0.4), (62, 0.8)]


def pitch_per_sample(tune=TUNE, *, rate=RATE, transpose=0.0, vibrato_cents=25.0):
    """Hz at every sample, 0 in rests."""
    steps = [np.full(round(seconds * rate), np.nan if midi is None else midi) for midi, seconds in tune]
    midi = np.concatenate(steps) + transpose
    midi += vibrato_cents / 100 * np.sin(2 * np.pi * 5.5 * np.arange(len(midi)) / rate)
    return np.nan_to_num(440 * 2 ** ((midi - 69) / 12))


def voice(hz, *, rate=RATE):
    """A sung "ah" that follows `hz`, one value per sample."""
    phase = 2 * np.pi * np.cumsum(hz) / rate
    signal = np.zeros(len(hz))
    for harmonic in range(1, 25):
        frequency = harmonic * hz
        formants = sum(np.exp(-(((frequency - centre) / 250) ** 2)) for centre in (700, 1200, 2700))
        signal += (frequency < 3900) * (0.4 + formants) / harmonic * np.sin(harmonic * phase)
    ramp = np.hanning(round(0.02 * rate))
    return (0.2 * signal * (hz > 0) * np.convolve(hz > 0, ramp / ramp.sum(), "same")).astype(np.float32)


def sing(tune=TUNE, *, rate=RATE, **options):
    return voice(pitch_per_sample(tune, rate=rate, **options), rate=rate)


def write_wav(path, samples, rate=RATE):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes((np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())
    return path
