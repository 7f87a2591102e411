"""Files and arrays to `Audio`."""

import numbers
import os
import warnings
from collections.abc import Iterator

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import ArrayLike

from melodysuite.audio import ANALYSIS_RATE, MAX_CHANNELS, MAX_RATE, MIN_RATE, Audio
from melodysuite.audio.containers import has_moving_picture, is_cut_short, open_sound
from melodysuite.audio.downmix import BLOCK_SAMPLES, Downmix
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.units import MAX_HOURS

# The samples that encoders put before the sound, for files that do not declare their number.
_USUAL_DELAY = {"mp3": 1105, "aac": 1024, "mp2": 481, "ac3": 256, "eac3": 256}
_WHOLE_FRAMES = (576, 1024, 1152, 1536, 2048)
# A jump in the timestamps between these lengths, in seconds, is lost sound; a longer one is a new clock.
_MIN_GAP, _MAX_GAP = 0.06, 60.0
_MAX_FAILURES_IN_A_ROW = 2000


def load_audio(path: str | os.PathLike[str], *, sample_rate: int = ANALYSIS_RATE) -> Audio:
    """Decode the sound of a file to mono at `sample_rate`. A damaged file gives what it has, and warns."""
    with open_sound(path) as (container, stream):
        refuse_if_too_long(path, container, stream)
        decoder = _Decoder(path, container, stream, Downmix(sample_rate))
        audio = decoder.run()
        promised = _promised_seconds(container, stream)
    cut_short = is_cut_short(path) or audio.duration < promised - 0.25
    if not len(audio.samples) and (cut_short or decoder.failures):
        raise InputError(path, "is too damaged to give any sound", "copy or record it again")
    if cut_short:
        _warn(f"{path}: is truncated; using the {audio.duration:.1f} s that are there")
    elif decoder.failures:
        _warn(f"{path}: is damaged or truncated; what could not be decoded counts as silence")
    if decoder.mix.invalid_samples:
        _warn(f"{path}: {decoder.mix.invalid_samples} samples are NaN or infinite, and count as silence")
    return audio


def decode_stream(
    path: str | os.PathLike[str], container: InputContainer, stream: AudioStream, seconds: float
) -> Audio:
    """Somewhat more than `seconds` from where an open container stands, or as much as is left."""
    return _Decoder(path, container, stream, Downmix(ANALYSIS_RATE)).run(seconds + 0.1, from_start=False)


def audio_from_array(samples: ArrayLike, source_rate: int, *, sample_rate: int = ANALYSIS_RATE) -> Audio:
    """Mix an array to mono at `sample_rate`. Of two dimensions, the shorter is the channels."""
    if not isinstance(source_rate, numbers.Real):
        raise UsageError(f"the sample rate {source_rate!r} is not a number; pass for example 44100")
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise UsageError("the channels differ in length; pass a rectangular array") from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise UsageError(
            f"{array.dtype} of shape {array.shape} is not sound; pass real samples in one or two dimensions"
        )
    mix = Downmix(sample_rate)
    array = np.atleast_2d(array)
    array = array.T if array.shape[0] > array.shape[1] > 0 or not len(array) else array
    if excess := _past_limits(source_rate, len(array), array.shape[1] / max(source_rate, 1)):
        raise UsageError(f"the array {excess[0]}; {excess[1]}")
    for start in range(0, array.shape[1], BLOCK_SAMPLES):
        block = array[:, start : start + BLOCK_SAMPLES]
        # Python's integers arrive as 64 bits, which says nothing of their full scale.
        mix.add(block.astype(np.float32) if block.dtype.itemsize == 8 else block, source_rate)
    if mix.invalid_samples:
        _warn(f"{mix.invalid_samples} samples are NaN or infinite, and count as silence")
    return mix.finish()


class _Decoder:
    """Feeds a stream to a `Downmix` so that every sample lands at the time when a player sounds it."""

    def __init__(
        self, path: str | os.PathLike[str], container: InputContainer, stream: AudioStream, mix: Downmix
    ) -> None:
        self.mix = mix
        self.failures = 0
        self._path, self._container, self._stream = path, container, stream
        self._pending = av.AudioFifo()
        self._format: tuple[int, str, str] | None = None
        self._to_skip = 0
        self._silence = 0.0
        self._packets = 0

    def run(self, seconds: float = np.inf, *, from_start: bool = True) -> Audio:
        tick = float(self._stream.time_base or 0)
        due: float | None = None
        for frame, lost in self._frames():
            rate = frame.sample_rate
            time = None if frame.pts is None else frame.pts * tick
            if self._format is None and from_start:
                self._align_start(frame, time)
            elif time is not None and due is not None and _MIN_GAP < time - due < _MAX_GAP:
                self._fill(time - due, rate)
            elif lost:
                self._fill(lost * tick, rate)
            due = None if time is None else time + frame.samples / rate
            if (found := (rate, frame.format.name, frame.layout.name)) != self._format:
                self._flush()
                self._check(rate, frame.layout.nb_channels)
                self._pending, self._format = av.AudioFifo(), found
            frame.pts = None  # The queue would insist on unbroken timestamps.
            self._pending.write(frame)
            if self._pending.samples >= BLOCK_SAMPLES:
                self._flush()
            if self.mix.seconds + self._pending.samples / rate >= seconds:
                break
        self._flush()
        return self.mix.finish()

    def _frames(self) -> Iterator[tuple[av.AudioFrame, int]]:
        """Each frame, with the ticks lost to undecodable packets just before it."""
        codec = self._stream.codec_context
        lost = in_a_row = 0
        for packet in self._readable_packets():
            self._packets += 1
            try:
                frames = codec.decode(packet)
            except av.FFmpegError:
                # Tags between joined MP3 files reach the decoder too, and are no damage.
                if packet is None or not bytes(packet).startswith((b"ID3", b"TAG", b"APETAG", b"LYRICS")):
                    self.failures += 1
                lost, in_a_row = lost + ((packet and packet.duration) or 0), in_a_row + 1
                if in_a_row > _MAX_FAILURES_IN_A_ROW:
                    return
                continue
            for frame in frames:
                if frame.samples and frame.sample_rate:
                    yield frame, lost
                    lost = in_a_row = 0

    def _readable_packets(self) -> Iterator[av.Packet | None]:
        """`None` comes last, and has the decoder give up what it still holds."""
        try:
            yield from (packet for packet in self._container.demux(self._stream) if packet.size)
        except (av.FFmpegError, OSError):
            self.failures += 1
        except IndexError:  # PyAV's answer to a stream that appears midway, once all packets are read.
            pass
        yield None

    def _align_start(self, frame: av.AudioFrame, time: float | None) -> None:
        codec, container = self._stream.codec_context.codec.canonical_name, self._container
        self._check(frame.sample_rate, frame.layout.nb_channels)
        if codec in ("wmav1", "wmav2"):
            # FFmpeg's decoder drops two frames, which is one more than its own encoder adds.
            if "WMFSDKVersion" not in container.metadata:
                self.mix.add_silence(frame.samples, frame.sample_rate)
            return
        late = 0.0
        if time is not None and has_moving_picture(container):
            late = time - (container.start_time or 0) / av.time_base
        if self._packets == 1 and frame.samples in _WHOLE_FRAMES:  # So FFmpeg has trimmed nothing.
            self._to_skip = _USUAL_DELAY.get(codec, 0)
        if _MIN_GAP < late < _MAX_GAP:
            self._to_skip = 0
            self._fill(late, frame.sample_rate)

    def _fill(self, seconds: float, rate: int) -> None:
        self._flush()
        # Timestamps alone must not make hours of a small file.
        if 0 < seconds < _MAX_GAP and self._silence < self.mix.seconds - self._silence + 10 * _MAX_GAP:
            self._check(rate, 1)
            self._silence += seconds
            self.mix.add_silence(round(seconds * rate), rate)

    def _flush(self) -> None:
        if self._format is None or (frame := self._pending.read()) is None:
            return
        rate, channels = self._format[0], frame.layout.nb_channels
        if frame.format.is_planar and channels >= 8:  # PyAV reads past the end of so many planes.
            (frame,) = av.AudioResampler(format=frame.format.packed).resample(frame)
        block = frame.to_ndarray()
        block = block if frame.format.is_planar else block.reshape(-1, channels).T
        self.mix.add(block[:, self._to_skip :], rate)
        self._to_skip = max(0, self._to_skip - block.shape[1])
        self._check(rate, channels)

    def _check(self, rate: int, channels: int) -> None:
        if excess := _past_limits(rate, channels, self.mix.seconds):
            raise InputError(self._path, *excess)


def _past_limits(rate: float, channels: int, seconds: float) -> tuple[str, str] | None:
    """The cause and the remedy."""
    if not MIN_RATE <= rate <= MAX_RATE:
        return f"has a sample rate of {rate} Hz", f"use a rate from {MIN_RATE} to {MAX_RATE} Hz"
    if channels > MAX_CHANNELS:
        return f"has {channels} channels", f"mix it down to at most {MAX_CHANNELS}"
    if seconds > MAX_HOURS * 3600:
        return f"is longer than the limit of {MAX_HOURS} hours", "split it into parts"
    return None


def refuse_if_too_long(path: str | os.PathLike[str], container: InputContainer, stream: AudioStream) -> None:
    seconds = (container.duration or 0) / av.time_base
    if seconds > MAX_HOURS * 3600 and container.format.name in ("mp3", "aac"):
        # Their length may be a guess from the bit rate of a quiet opening, so count the packets.
        with open_sound(path) as (again, track):
            try:
                ticks = sum(packet.duration or 0 for packet in again.demux(track))
            except av.FFmpegError:
                ticks = 0
            seconds = float(ticks * (track.time_base or 0))
    if excess := _past_limits(stream.rate or MIN_RATE, stream.channels, seconds):
        raise InputError(path, *excess)


def _promised_seconds(container: InputContainer, stream: AudioStream) -> float:
    """The length in the header of formats that state no size in bytes; 0 if it is only a guess."""
    name = container.format.name
    stated = name in ("flac", "ape", "wv", "tta") or (name == "mp3" and bool(stream.start_time))
    return float((stream.duration or 0) * (stream.time_base or 0)) if stated else 0.0


def _warn(text: str) -> None:
    warnings.warn(text, MelodySuiteWarning, stacklevel=3)
