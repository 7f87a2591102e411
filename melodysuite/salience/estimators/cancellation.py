"""Semitone cancellation: instruments hold the notes of the scale, and a voice seldom does (Sutton 3.2.1)."""

from __future__ import annotations

import numpy as np

from melodysuite.audio import Audio
from melodysuite.spectrum.peaks import FrontEnd, peak_blocks
from melodysuite.spectrum.tuning import tuning_offset
from melodysuite.units import hz_to_midi

RATE = 8000
BAND = (150.0, 3000.0)
_NOTCH_CENTS = 17.0
_BLOCK_SECONDS, _MARGIN_SECONDS = 12, 2  # The margins hold the ringing of the narrowest notch.


def tuning_cents(audio: Audio) -> float:
    """How far the steady notes lie from A = 440 Hz. Only they stay sharp in a long window."""
    front_end = FrontEnd(window=0.5, hop=0.5, max_hz=2000, weighting=None, range_db=25)
    found = [
        peaks.hz[(peaks.amplitude > 0) & (peaks.hz > BAND[0])] for peaks in peak_blocks(audio, front_end)
    ]
    return 100 * tuning_offset(hz_to_midi(np.concatenate([np.zeros(0), *found])))


def cancel_semitones(audio: Audio) -> Audio:
    """`audio` at `RATE`, within `BAND`, and without a narrow band around every semitone."""
    from scipy.fft import irfft, rfft

    seconds, rate = _BLOCK_SECONDS + 2 * _MARGIN_SECONDS, audio.sample_rate
    hz = np.maximum(np.fft.rfftfreq(seconds * RATE, 1 / RATE), 1)
    off_scale = np.abs((1200 * np.log2(hz / 440) - tuning_cents(audio) + 50) % 100 - 50)
    gain = np.clip(off_scale / _NOTCH_CENTS - 0.5, 0, 1) * (hz > BAND[0]) * (hz < BAND[1])
    result = np.zeros(-(-len(audio.samples) * RATE // rate), dtype=np.float32)
    for second in range(0, int(np.ceil(audio.duration)), _BLOCK_SECONDS):
        start = (second - _MARGIN_SECONDS) * rate
        spectrum = rfft(audio.padded(start, start + seconds * rate))[: len(hz)]
        target = result[second * RATE : (second + _BLOCK_SECONDS) * RATE]
        kept = irfft(spectrum * gain[: len(spectrum)].astype(np.float32), seconds * RATE)
        target[:] = kept[_MARGIN_SECONDS * RATE :][: len(target)]
    return Audio(result, RATE)
