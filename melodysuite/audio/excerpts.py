"""Sampling a long recording: short excerpts at even steps, joined end to end."""

import os

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.containers import is_cut_short, open_sound, warn_of_other_tracks
from melodysuite.audio.downmix import Downmix
from melodysuite.audio.limits import refuse_if_too_long
from melodysuite.audio.ogg_links import ogg_links
from melodysuite.audio.stream_decoder import StreamDecoder
from melodysuite.runtime.progress import report, reporting_to

# A seek lands on an earlier index point; much earlier, and the excerpts would no longer cover the whole.
_MAX_MISS_SECONDS = 12


def excerpt_starts(duration: float, count: int, seconds: float) -> np.ndarray:
    """Each excerpt lies in the middle of its part of the whole."""
    return (np.arange(count) + 0.5) * duration / count - seconds / 2


def cut_excerpts(values: np.ndarray, per_second: float, count: int, seconds: float) -> np.ndarray:
    """Excerpts of samples or frames; all of them if they are no longer than the excerpts together."""
    if len(values) <= count * seconds * per_second:
        return values
    starts = (excerpt_starts(len(values) / per_second, count, seconds) * per_second).astype(int)
    return np.concatenate([values[start : start + round(seconds * per_second)] for start in starts])


def seek_excerpts(
    path: str | os.PathLike[str], count: int, seconds: float, track: int | None = None
) -> Audio | None:
    """Decode only the excerpts. None if the file is short, damaged or unseekable, and is best read whole."""
    with open_sound(path, track) as (container, stream):
        refuse_if_too_long(path, container, stream)
        duration = (container.duration or 0) / av.time_base
        if duration < 1.2 * count * seconds or is_cut_short(path) or ogg_links(path):
            return None
        if track is None:
            warn_of_other_tracks(path, container, stream)
        parts: list[np.ndarray] = []
        for start in excerpt_starts(duration, count, seconds):
            if not _seek(container, stream, start + (container.start_time or 0) / av.time_base):
                return None
            with reporting_to(None):
                decoder = StreamDecoder(path, container, stream, Downmix(ANALYSIS_RATE))
                samples = decoder.read_on(seconds + 0.1).samples
            report("Reading", (len(parts) + 1) / count)
            if len(samples) < seconds * ANALYSIS_RATE:
                return None
            parts.append(samples[: round(seconds * ANALYSIS_RATE)])
    return Audio(np.concatenate(parts), ANALYSIS_RATE)


def _seek(container: InputContainer, stream: AudioStream, seconds: float) -> bool:
    try:
        container.seek(int(seconds * av.time_base))
        packet = next(container.demux(stream))
    except (av.FFmpegError, OSError, StopIteration):
        return False
    return packet.pts is not None and abs(packet.pts * (stream.time_base or 0) - seconds) < _MAX_MISS_SECONDS
