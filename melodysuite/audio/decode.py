"""Files and arrays to `Audio`."""

import numbers
import os
import warnings
from contextlib import ExitStack
from dataclasses import dataclass

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import ArrayLike

from melodysuite.audio import ANALYSIS_RATE, BLOCK_SAMPLES, Audio
from melodysuite.audio.containers import is_cut_short, open_sound, warn_of_other_tracks
from melodysuite.audio.downmix import Downmix
from melodysuite.audio.limits import past_limits, refuse_if_too_long
from melodysuite.audio.ogg_links import ogg_links
from melodysuite.audio.stream_decoder import MissedSeekError, StreamDecoder
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.units import MAX_HOURS, clock

_LENGTH_DOUBT_SECONDS = 0.25  # A stated length may count the delay of the encoder.
_ANTIPHASE_NOTE = "has a part in antiphase, which a mono mix would lose; using the left channel alone"


def load_audio(
    path: str | os.PathLike[str],
    *,
    sample_rate: int = ANALYSIS_RATE,
    start: float = 0.0,
    end: float = np.inf,
    track: int | None = None,
) -> Audio:
    """Decode a file, or its part between two times, to mono. A damaged file gives what it has, and warns."""
    may_seek, first_channel_only = True, False
    while True:
        mix = Downmix(sample_rate, first_channel_only=first_channel_only)
        try:
            reached = _feed(mix, path, track, start, end, may_seek=may_seek)
        except MissedSeekError:
            may_seek = False
            continue
        if not mix.cancels_a_source:
            break
        _warn(f"{path}: {_ANTIPHASE_NOTE}")
        first_channel_only = True
    audio = mix.finish()
    cut_short = reached.seconds < end - 0.01 and (
        is_cut_short(path) or reached.seconds < reached.promised - 0.25
    )
    if not len(audio.samples) and start and reached.seconds:
        cause = f"ends at {clock(reached.seconds)}, before the start at {clock(start)}"
        raise InputError(path, cause, "give an earlier start")
    if not len(audio.samples) and (cut_short or reached.failures):
        raise InputError(path, "is too damaged to give any sound", "copy or record it again")
    if cut_short:
        _warn(f"{path}: is truncated; using the {audio.duration:.1f} s that are there")
    elif reached.failures:
        _warn(f"{path}: is damaged or truncated; what could not be decoded counts as silence")
    if mix.invalid_samples:
        _warn(f"{path}: {mix.invalid_samples} samples are NaN or infinite, and count as silence")
    return audio


@dataclass
class _Reached:
    seconds: float = 0.0
    promised: float = 0.0
    failures: int = 0


def _feed(
    mix: Downmix, path: str | os.PathLike[str], track: int | None, start: float, end: float, *, may_seek: bool
) -> _Reached:
    """Decode each link of a file in turn. Any file but a chain of Ogg streams is one link."""
    reached, links = _Reached(), ogg_links(path)
    for link in [*links] if links else [None]:
        if (offset := reached.seconds) >= end:
            break
        if excess := past_limits(ANALYSIS_RATE, 1, offset - start):
            raise InputError(path, *excess)
        with ExitStack() as opened:
            try:
                container, stream = opened.enter_context(open_sound(path, track, link))
            except InputError:
                if not offset:
                    raise
                reached.failures += 1  # A recorder that is stopped leaves the mere head of a last link.
                continue
            if track is None and not offset:
                warn_of_other_tracks(path, container, stream)
            if end - start > MAX_HOURS * 3600:
                refuse_if_too_long(path, container, stream, start=start - offset)
            first, length = start - offset, (container.duration or 0) / av.time_base
            # Only the end of a link that is not wanted is decoded, to learn its exact length.
            is_wanted = not links or not length or first < length + _LENGTH_DOUBT_SECONDS
            decoder = StreamDecoder(path, container, stream, mix if is_wanted else Downmix(mix.sample_rate))
            decoder.read(max(first, 0) if is_wanted else length, end - offset, may_seek=may_seek)
            reached.seconds += decoder.seconds
            reached.promised += _promised_seconds(container, stream)
            reached.failures += decoder.failures
    return reached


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
