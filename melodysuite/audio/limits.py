"""What is accepted as sound."""

import os

import av
from av.audio.stream import AudioStream
from av.container import InputContainer

from melodysuite.audio.containers import open_sound
from melodysuite.errors import InputError
from melodysuite.units import MAX_HOURS

MIN_RATE, MAX_RATE = 4000, 768000
MAX_CHANNELS = 64
# A recording of just the longest length may come out longer, by rounding or by its codec's last frame.
_GRACE_SECONDS = 1


def past_limits(rate: float, channels: int, seconds: float) -> tuple[str, str] | None:
    """The cause and the remedy."""
    if not MIN_RATE <= rate <= MAX_RATE:
        return f"has a sample rate of {rate} Hz", f"use a rate from {MIN_RATE} to {MAX_RATE} Hz"
    if channels > MAX_CHANNELS:
        return f"has {channels} channels", f"mix it down to at most {MAX_CHANNELS}"
    if seconds > MAX_HOURS * 3600 + _GRACE_SECONDS:
        return (
            f"is longer than the limit of {MAX_HOURS} hours",
            "split it, or choose a part with --start and --end",
        )
    return None


def refuse_if_too_long(
    path: str | os.PathLike[str], container: InputContainer, stream: AudioStream, *, start: float = 0.0
) -> None:
    seconds = (container.duration or 0) / av.time_base
    if seconds > MAX_HOURS * 3600 and container.format.name in ("mp3", "aac"):
        # Their length may be a guess from the bit rate of a quiet opening, so count the packets.
        with open_sound(path) as (again, track):
            try:
                ticks = sum(packet.duration or 0 for packet in again.demux(track))
            except av.FFmpegError:
                ticks = 0
            seconds = float(ticks * (track.time_base or 0))
    codec = stream.codec_context
    if excess := past_limits(codec.sample_rate or MIN_RATE, codec.layout.nb_channels, seconds - start):
        raise InputError(path, *excess)
