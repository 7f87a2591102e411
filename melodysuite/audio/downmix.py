"""Blocks of any rate and channel count, joined into one mono signal at one rate."""

import numpy as np
import soxr

from melodysuite.audio import BLOCK_SAMPLES, Audio
from melodysuite.audio.spool import Spool

# A channel that correlates with the loudest below this is wired in antiphase, and would cancel it.
_ANTIPHASE = -0.2
_FADE_SAMPLES = 1024
# An offset is removed only above this share of the signal's deviation, so that digital silence stays 0.
_NOTABLE_OFFSET, _GROSS_OFFSET = 0.02, 0.5
# Larger floats are damage: not even 32-bit integers stored as floats reach this.
_MAX_SAMPLE = 2.0**32
_MAX_PEAK = 16.0
# A partial is cancelled where the channels' difference has this many times the power of their sum.
_CANCELLED_RATIO = 30.0
# Wide orchestral stereo has up to 0.05 of its power cancelled, and a voice in antiphase 0.1 to 0.6.
_CANCELLED_SHARE = 0.1
_PROBE_SECONDS, _PROBES_PER_BLOCK, _MELODY_HZ = 0.064, 6, (150, 3000)


class Downmix:
    """Takes blocks with `add`, and gives the whole with `finish`."""

    def __init__(self, sample_rate: int, *, first_channel_only: bool = False) -> None:
        self.sample_rate = sample_rate
        self.invalid_samples = 0
        self._first_channel_only = first_channel_only
        self._spool = Spool(sample_rate)
        self._probed_power = self._cancelled_power = 0.0
        self._source_rate = sample_rate
        self._resampler: soxr.ResampleStream | None = None
        self._covariance = np.zeros((0, 0))
        self._signs = np.ones(0, dtype=np.float32)
        self._offset: np.float32 | None = None

    def add(self, block: np.ndarray, source_rate: int) -> None:
        """Append samples of shape (channels, samples), integer or float. `block` is left as it is."""
        if block.size == 0:
            return
        block = self._as_float(block[:1] if self._first_channel_only else block)
        mono = self._mixed(block)
        if len(block) == 2 and self._signs[0] == self._signs[1]:
            self._probe(block, source_rate)
        if self._offset is None:
            # A gross offset is taken off before resampling, where it would ring at both ends.
            self._offset = _offset_of(Audio(mono, source_rate), above=_GROSS_OFFSET)[0]
        self._append(mono - self._offset, source_rate)

    def add_silence(self, samples: int, source_rate: int) -> None:
        for start in range(0, samples, BLOCK_SAMPLES):
            self._append(np.zeros(min(BLOCK_SAMPLES, samples - start), dtype=np.float32), source_rate)

    def finish(self) -> Audio:
        self._drain()
        audio = self._spool.finish()
        offset, peak = _offset_of(audio, above=_NOTABLE_OFFSET)
        if not offset and peak <= _MAX_PEAK:
            return audio
        corrected = Spool(self.sample_rate)
        for block in audio.blocks():
            corrected.append((block - offset) / (peak if peak > _MAX_PEAK else 1))
        return corrected.finish()

    @property
    def cancels_a_source(self) -> bool:
        """Whether something loud is in antiphase while the rest is not, so that no downmix has both."""
        return self._cancelled_power > _CANCELLED_SHARE * self._probed_power

    def _probe(self, stereo: np.ndarray, rate: int) -> None:
        width = 1 << round(np.log2(_PROBE_SECONDS * rate))
        count = stereo.shape[1] // width
        frames = stereo[:, : count * width].reshape(2, count, width)[:, :: max(count // _PROBES_PER_BLOCK, 1)]
        low, high = (round(hz * width / rate) for hz in _MELODY_HZ)
        left, right = np.fft.rfft(frames * np.hanning(width).astype(np.float32), norm="forward")[
            ..., low:high
        ]
        mid, side = (np.abs(part).astype(np.float64) ** 2 for part in (left + right, left - right))
        self._probed_power += mid.sum() + side.sum()
        self._cancelled_power += side[side > _CANCELLED_RATIO * mid].sum()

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
        self._spool.append(self._resampler.resample_chunk(mono) if self._resampler else mono)

    def _drain(self) -> None:
        if self._resampler:
            self._spool.append(self._resampler.resample_chunk(np.zeros(0, dtype=np.float32), last=True))
            self._resampler = None


def _offset_of(audio: Audio, *, above: float) -> tuple[np.float32, np.float32]:
    """The mean, if it is `above` that share of the deviation and else 0; and the peak without it."""
    total = squares = lowest = highest = 0.0
    for block in audio.blocks():
        total += float(block.sum(dtype=np.float64))
        squares += float(np.einsum("i,i", block, block, dtype=np.float64))
        lowest, highest = min(lowest, float(block.min())), max(highest, float(block.max()))
    count = max(len(audio.samples), 1)
    mean = total / count
    offset = mean if mean**2 > above**2 * (squares / count - mean**2) else 0.0
    return np.float32(offset), np.float32(max(highest - offset, offset - lowest))
