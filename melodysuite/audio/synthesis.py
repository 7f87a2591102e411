"""Sound from a melody, and WAV files."""

import os
import wave

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.errors import UsageError
from melodysuite.formats.outputs import atomic_output
from melodysuite.melody import Melody

# Enough overtones for a bass line to be heard on a laptop.
_PARTIALS = (0.3, 0.14, 0.08, 0.04)
_BLOCK = 2**16


def synthesize(melody: Melody, *, sample_rate: int = ANALYSIS_RATE) -> Audio:
    """A soft tone that follows the melody and is silent in its rests."""
    samples = np.zeros(round(melody.duration * sample_rate), dtype=np.float32)
    sounding = np.flatnonzero(melody.voiced)
    if not len(sounding):
        return Audio(samples, sample_rate)
    ramp = np.hanning(max(3, round(0.01 * sample_rate) | 1))
    edge, phase = len(ramp) // 2, 0.0
    for start in range(0, len(samples), _BLOCK):
        stop = min(start + _BLOCK, len(samples))
        hz = melody.hz_at(np.arange(start - edge, stop + edge) / sample_rate).astype(np.float64)
        if not hz.any():
            continue
        # Smoothing pitch and gate alike glides between frames and holds the pitch through each fade.
        gate = np.convolve(hz > 0, ramp / ramp.sum(), "valid")
        pitch = np.convolve(hz, ramp / ramp.sum(), "valid") / np.maximum(gate, 1e-9)
        turns = (phase + np.cumsum(pitch) / sample_rate) % 1
        phase, angle = turns[-1], (2 * np.pi * turns).astype(np.float32)
        for number, level in enumerate(_PARTIALS, 1):
            samples[start:stop] += level * gate * (number * pitch < sample_rate / 2) * np.sin(number * angle)
    return Audio(samples, sample_rate)


def write_wav(path: str | os.PathLike[str], *channels: Audio, gains: tuple[float, ...] = ()) -> None:
    """Write 16-bit WAV, as long as the longest channel."""
    if len({channel.sample_rate for channel in channels}) != 1:
        raise UsageError("a WAV file needs one or more channels of the same sample rate")
    length = max(len(channel.samples) for channel in channels)
    scale = 32767 * np.array(gains or 1, dtype=np.float32)
    with atomic_output(path) as scratch, scratch.open("wb") as raw, wave.open(raw, "wb") as file:
        file.setparams((len(channels), 2, channels[0].sample_rate, length, "NONE", ""))
        for start in range(0, length, _BLOCK):
            stop = min(start + _BLOCK, length)
            block = np.column_stack([channel.padded(start, stop) for channel in channels]) * scale
            file.writeframesraw(np.rint(np.clip(block, -32767, 32767)).astype(np.int16).tobytes())


def write_sonification(path: str | os.PathLike[str], melody: Melody, original: Audio | None = None) -> None:
    """A WAV of the melody as a tone: alone, or on the right with the `original` on the left.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> import melodysuite
        >>> melodysuite.write_sonification("tone.wav", melodysuite.Melody.from_hz([440] * 50, hop=0.01))
        >>> melodysuite.Recording("tone.wav").audio.duration
        0.5
    """
    if original is None:
        write_wav(path, synthesize(melody))
        return
    peak = max([1e-3, *(float(np.abs(block).max()) for block in original.blocks())])
    write_wav(path, original, synthesize(melody, sample_rate=original.sample_rate), gains=(0.9 / peak, 0.7))
