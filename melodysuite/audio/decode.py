"""Files and arrays to `Audio`."""

import numbers
import os
import warnings

import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import ArrayLike

from melodysuite.audio import ANALYSIS_RATE, BLOCK_SAMPLES, Audio
from melodysuite.audio.containers import is_cut_short, open_sound
from melodysuite.audio.downmix import Downmix
from melodysuite.audio.limits import past_limits, refuse_if_too_long
from melodysuite.audio.stream_decoder import MissedSeekError, StreamDecoder
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.units import MAX_HOURS, clock

_ANTIPHASE_NOTE = "has a part in antiphase, which a mono mix would lose; using the left channel alone"


def load_audio(
    path: str | os.PathLike[str], *, sample_rate: int = ANALYSIS_RATE, start: float = 0.0, end: float = np.inf
) -> Audio:
    """Decode a file, or its part between two times, to mono. A damaged file gives what it has, and warns."""
    may_seek, first_channel_only = True, False
    while True:
        mix = Downmix(sample_rate, first_channel_only=first_channel_only)
        with open_sound(path) as (container, stream):
            if end - start > MAX_HOURS * 3600:
                refuse_if_too_long(path, container, stream, start=start)
            decoder, promised = (
                StreamDecoder(path, container, stream, mix),
                _promised_seconds(container, stream),
            )
            try:
                audio = decoder.read(start, end, may_seek=may_seek)
            except MissedSeekError:
                may_seek = False
                continue
        if not mix.cancels_a_source:
            break
        _warn(f"{path}: {_ANTIPHASE_NOTE}")
        first_channel_only = True
    cut_short = decoder.seconds < end - 0.01 and (is_cut_short(path) or decoder.seconds < promised - 0.25)
    if not len(audio.samples) and start and decoder.seconds:
        cause = f"ends at {clock(decoder.seconds)}, before the start at {clock(start)}"
        raise InputError(path, cause, "give an earlier start")
    if not len(audio.samples) and (cut_short or decoder.failures):
        raise InputError(path, "is too damaged to give any sound", "copy or record it again")
    if cut_short:
        _warn(f"{path}: is truncated; using the {audio.duration:.1f} s that are there")
    elif decoder.failures:
        _warn(f"{path}: is damaged or truncated; what could not be decoded counts as silence")
    if mix.invalid_samples:
        _warn(f"{path}: {mix.invalid_samples} samples are NaN or infinite, and count as silence")
    return audio


def audio_from_array(
    samples: ArrayLike,
    source_rate: int,
    *,
    sample_rate: int = ANALYSIS_RATE,
    start: float = 0.0,
    end: float = np.inf,
) -> Audio:
    """Mix an array to mono at `sample_rate`. Of two dimensions, the shorter is the channels."""
    if not isinstance(source_rate, numbers.Real):
        raise UsageError(f"the sample rate {source_rate!r} is not a number; pass for example 44100")
    if excess := past_limits(source_rate, 1, 0):
        raise UsageError(f"the array {excess[0]}; {excess[1]}")
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise UsageError("the channels differ in length; pass a rectangular array") from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise UsageError(
            f"{array.dtype} of shape {array.shape} is not sound; pass real samples in one or two dimensions"
        )
    array = np.atleast_2d(array)
    array = array.T if array.shape[0] > array.shape[1] > 0 or not len(array) else array
    if start and start * source_rate >= array.shape[1]:
        raise UsageError(f"the array ends before the start at {clock(start)}; give an earlier start")
    array = array[:, round(start * source_rate) : None if end == np.inf else round(end * source_rate)]
    if excess := past_limits(source_rate, len(array), array.shape[1] / source_rate):
        raise UsageError(f"the array {excess[0]}; {excess[1]}")
    mix = _mixed(array, source_rate, sample_rate)
    if mix.cancels_a_source:
        _warn(f"the array {_ANTIPHASE_NOTE}")
        mix = _mixed(array[:1], source_rate, sample_rate)
    if mix.invalid_samples:
        _warn(f"{mix.invalid_samples} samples are NaN or infinite, and count as silence")
    return mix.finish()


def _mixed(channels: np.ndarray, source_rate: int, sample_rate: int) -> Downmix:
    mix = Downmix(sample_rate)
    for first in range(0, channels.shape[1], BLOCK_SAMPLES):
        block = channels[:, first : first + BLOCK_SAMPLES]
        # Python's integers arrive as 64 bits, which says nothing of their full scale.
        mix.add(block.astype(np.float32) if block.dtype.itemsize == 8 else block, source_rate)
    return mix


def _promised_seconds(container: InputContainer, stream: AudioStream) -> float:
    """The length in the header of formats that state no size in bytes; 0 if it is only a guess."""
    name = container.format.name
    stated = name in ("flac", "ape", "wv", "tta") or (name == "mp3" and bool(stream.start_time))
    return float((stream.duration or 0) * (stream.time_base or 0)) if stated else 0.0


def _warn(text: str) -> None:
    warnings.warn(text, MelodySuiteWarning, stacklevel=3)
