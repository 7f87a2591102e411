"""Blocks of any rate and channel count, joined into one mono signal at one rate."""

import numpy as np
import soxr

from melodysuite.audio import Audio

BLOCK_SAMPLES = 2**17

# A channel that correlates with the loudest below this is wired in antiphase, and would cancel it.
_ANTIPHASE = -0.2
_FADE_SAMPLES = 1024
# An offset is removed only above this share of the signal's deviation, so that digital silence stays 0.
_NOTABLE_OFFSET, _GROSS_OFFSET = 0.02, 0.5
# Larger floats are damage: not even 32-bit integers stored as floats reach this.
_MAX_SAMPLE = 2.0**32
_MAX_PEAK = 16.0


class Downmix:
    """Takes blocks with `add`, and gives the whole with `finish`. It holds one copy of the result."""

    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate
        self.seconds = 0.0
        self.invalid_samples = 0
        # A bytearray grows in place, where joining a list of blocks would need the memory twice.
        self._bytes = bytearray()
        self._source_rate = sample_rate
        self._resampler: soxr.ResampleStream | None = None
        self._covariance = np.zeros((0, 0))
        self._signs = np.ones(0, dtype=np.float32)
        self._offset: np.float32 | None = None

    def add(self, block: np.ndarray, source_rate: int) -> None:
        """Append samples of shape (channels, samples), integer or float. `block` is left as it is."""
        if block.size == 0:
            return
        mono = self._mixed(self._as_float(block))
        if self._offset is None:
            # A gross offset is taken off before resampling, where it would ring at both ends.
            self._offset = _offset_of(mono, above=_GROSS_OFFSET)
        self._append(mono - self._offset, source_rate)

    def add_silence(self, samples: int, source_rate: int) -> None:
        for start in range(0, samples, BLOCK_SAMPLES):
            self._append(np.zeros(min(BLOCK_SAMPLES, samples - start), dtype=np.float32), source_rate)

    def finish(self) -> Audio:
        self._drain()
        samples = np.frombuffer(self._bytes, dtype=np.float32)
        if len(samples):
            if offset := _offset_of(samples, above=_NOTABLE_OFFSET):
                samples -= offset
            if (peak := max(samples.max(), -samples.min())) > _MAX_PEAK:
                samples /= peak
        return Audio(samples, self.sample_rate)

    def _as_float(self, block: np.ndarray) -> np.ndarray:
        if block.dtype.kind in "iu":
            half = 2.0 ** (8 * block.dtype.itemsize - 1)
            scaled = np.multiply(block, np.float32(1 / half), dtype=np.float32, order="C")
            return scaled - np.float32(1) if block.dtype.kind == "u" else scaled
        with np.errstate(invalid="ignore", over="ignore"):
            block = np.ascontiguousarray(block, dtype=np.float32)
            if not (block.min() >= -_MAX_SAMPLE and block.max() <= _MAX_SAMPLE):
                valid = np.abs(block) <= _MAX_SAMPLE
                self.invalid_samples += block.size - int(valid.sum())
                block = np.where(valid, block, np.float32(0))
        return block

    def _mixed(self, block: np.ndarray) -> np.ndarray:
        channels, length = block.shape
        if channels == 1:
            return block[0]
        first = len(self._signs) != channels
        if first:
            self._covariance, self._signs = np.zeros((channels, channels)), np.ones(channels, np.float32)
        # Differences are blind to offsets and hum, and one in four is plenty.
        changes = block[:, 4::4] - block[:, :-4:4]
        self._covariance += np.einsum("it,jt->ij", changes, changes)
        power = np.diag(self._covariance)
        loudest = int(power.argmax())
        agreement = self._covariance[loudest] / np.sqrt(power * power[loudest] + 1e-60)
        before = self._signs
        opposed = agreement < np.where(before == before[loudest], _ANTIPHASE, 0)
        self._signs = np.where(opposed, -before[loudest], before[loudest])
        if first:
            before = self._signs = self._signs * self._signs[0]
        mono = (self._signs / channels) @ block
        if (before != self._signs).any():
            fade = np.linspace(1, 0, min(_FADE_SAMPLES, length), dtype=np.float32)
            mono[: len(fade)] += fade * (((before - self._signs) / channels) @ block[:, : len(fade)])
        return mono

    def _append(self, mono: np.ndarray, source_rate: int) -> None:
        if source_rate != self._source_rate:
            self._drain()
            self._source_rate = source_rate
            if source_rate != self.sample_rate:
                self._resampler = soxr.ResampleStream(source_rate, self.sample_rate, 1, quality="HQ")
        self.seconds += len(mono) / source_rate
        self._bytes += (self._resampler.resample_chunk(mono) if self._resampler else mono).data

    def _drain(self) -> None:
        if self._resampler:
            self._bytes += self._resampler.resample_chunk(np.zeros(0, dtype=np.float32), last=True).data
            self._resampler = None


def _offset_of(mono: np.ndarray, *, above: float) -> np.float32:
    mean = mono.mean(dtype=np.float64)
    spread = mono[:: max(1, len(mono) // 10007)].std(dtype=np.float64)
    return np.float32(mean if abs(mean) > above * spread else 0)
