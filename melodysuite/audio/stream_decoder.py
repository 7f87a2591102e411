"""From the packets of a sound track to samples, each at the time when a player sounds it."""

import operator
import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from melodysuite.audio import BLOCK_SAMPLES, Audio
from melodysuite.audio.containers import has_moving_picture
from melodysuite.audio.downmix import Downmix
from melodysuite.audio.limits import past_limits
from melodysuite.errors import InputError
from melodysuite.runtime.progress import report
from melodysuite.runtime.threads import second_core

# The samples that encoders put before the sound, for files that do not declare their number.
_USUAL_DELAY = {"mp3": 1105, "aac": 1024, "mp2": 481, "ac3": 256, "eac3": 256, "dts": 512}
_SPEEX_DELAY = {8000: 80, 16000: 222, 32000: 508}  # By sample rate.
_SHORT_MP3_FRAME = 576
_WHOLE_FRAMES = (512, 576, 1024, 1152, 1536, 2048)
# A jump in the timestamps between these lengths, in seconds, is lost sound; a longer one is a new clock.
_MIN_GAP, _MAX_GAP = 0.06, 60.0
_MAX_FAILURES_IN_A_ROW = 2000
# By format, the codecs whose timestamps after a seek count the samples exactly; "" stands for all. Others are
# decoded from their start. WAV and its like work the time out from a stated rate of bytes, which for ADPCM
# is often wrong.
_SEEKS_EXACTLY = {
    **dict.fromkeys(("ape", "flac", "mp3", "tta", "wv"), ("",)),
    **dict.fromkeys(("aiff", "caf", "w64", "wav"), ("pcm_", "alac")),
    "mov": ("aac", "alac", "pcm_"),
    "ogg": ("opus", "vorbis"),
}
_WARM_UP_SECONDS = 1.0  # A lossy decoder needs some frames before it gives the right sound.

_Frame = tuple[av.AudioFrame, int]
"""A frame, with the ticks lost to undecodable packets just before it."""


class MissedSeekError(Exception):
    """A seek did not land before the part that is wanted."""


class StreamDecoder:
    """Feeds a stream to a `Downmix`, which works on a second core while this decodes."""

    def __init__(
        self, path: str | os.PathLike[str], container: InputContainer, stream: AudioStream, mix: Downmix
    ) -> None:
        self.failures = 0
        self.seconds = 0.0
        """The time in the file that has been reached."""
        self._path, self._container, self._stream, self._mix = path, container, stream, mix
        self._tick = float(stream.time_base or 0)
        self._start, self._end = 0.0, np.inf
        self._pending = av.AudioFifo()
        self._format: tuple[int, str, str] | None = None
        self._to_skip = 0
        self._silence = 0.0
        self._packets = 0
        self._kept_seconds = 0.0
        self._hand_over: Callable[[Callable[[], object]], object] = operator.call

    def read(self, start: float = 0.0, end: float = np.inf, *, may_seek: bool = True) -> None:
        """Feed the sound between two times in seconds. Raises `MissedSeekError` only if it `may_seek`."""
        self._start, self._end = start, end
        frames = self._frames()
        first = next(frames, None)
        if first is None:
            return
        self._align_start(first[0])
        if may_seek and self._seeks_exactly() and start - self.seconds > 2 * _WARM_UP_SECONDS:
            first, frames = self._seek(first[0])
        self._drain(chain([first], frames))

    def read_on(self, seconds: float) -> Audio:
        """The next `seconds` from wherever the container stands."""
        self._end = seconds
        self._drain(self._frames())
        return self._mix.finish()

    def _seeks_exactly(self) -> bool:
        codecs = _SEEKS_EXACTLY.get(self._container.format.name.split(",")[0], ())
        return self._stream.codec_context.codec.canonical_name.startswith(codecs)

    def _seek(self, first: av.AudioFrame) -> tuple[_Frame, Iterator[_Frame]]:
        if first.pts is None:
            raise MissedSeekError
        origin = first.pts * self._tick + self._to_skip / first.sample_rate - self.seconds
        try:
            self._container.seek(
                int((origin + self._start - _WARM_UP_SECONDS) / self._tick), stream=self._stream
            )
        except (av.FFmpegError, OSError) as error:
            raise MissedSeekError from error
        frames, failures = self._frames(), self.failures
        frame, _ = next(frames, (None, 0))
        if frame is None or frame.pts is None:
            raise MissedSeekError
        self.seconds, self._to_skip, self.failures = frame.pts * self._tick - origin, 0, failures
        if self.seconds > self._start - _WARM_UP_SECONDS / 2:
            raise MissedSeekError
        return (frame, 0), frames

    def _drain(self, frames: Iterator[_Frame]) -> None:
        with second_core() as self._hand_over:
            self._queue(frames)
            self._flush()

    def _queue(self, frames: Iterator[_Frame]) -> None:
        due: float | None = None
        for frame, lost in frames:
            rate = frame.sample_rate
            time = None if frame.pts is None else frame.pts * self._tick
            if time is not None and due is not None and _MIN_GAP < time - due < _MAX_GAP:
                self._fill(time - due, rate)
            elif lost and self._format is not None:
                self._fill(lost * self._tick, rate)
            due = None if time is None else time + frame.samples / rate
            if (found := (rate, frame.format.name, frame.layout.name)) != self._format:
                self._flush()
                self._check(rate, frame.layout.nb_channels)
                self._pending, self._format = av.AudioFifo(), found
            frame.pts = None  # The queue would insist on unbroken timestamps.
            self._pending.write(frame)
            if self._pending.samples >= BLOCK_SAMPLES:
                self._flush()
            if self.seconds + (self._pending.samples - self._to_skip) / rate >= self._end:
                break

    def _frames(self) -> Iterator[_Frame]:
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

    def _align_start(self, frame: av.AudioFrame) -> None:
        codec, container = self._stream.codec_context.codec.canonical_name, self._container
        self._check(frame.sample_rate, frame.layout.nb_channels)
        if codec in ("wmav1", "wmav2"):
            # FFmpeg's decoder drops two frames, which is one more than its own encoder adds.
            if "WMFSDKVersion" not in container.metadata:
                self._fill(frame.samples / frame.sample_rate, frame.sample_rate)
            return
        late = 0.0
        if frame.pts is not None and has_moving_picture(container):
            late = frame.pts * self._tick - (container.start_time or 0) / av.time_base
        if self._packets == 1 and frame.samples in _WHOLE_FRAMES:  # So FFmpeg has trimmed nothing.
            self._to_skip = _USUAL_DELAY.get(codec, 0)
        # At the lower rates the delay spans two frames, and FFmpeg 9 declares only the first when it writes.
        if codec == "mp3" and self._packets == 2 and frame.samples == _SHORT_MP3_FRAME:
            declared = round((self._stream.start_time or 0) * self._tick * frame.sample_rate)
            self._to_skip = _USUAL_DELAY["mp3"] - declared if declared == _SHORT_MP3_FRAME else 0
        if codec == "speex":
            self._to_skip = _SPEEX_DELAY.get(frame.sample_rate, 0)
        if _MIN_GAP < late < _MAX_GAP:
            self._to_skip = 0
            self._fill(late, frame.sample_rate)

    def _fill(self, seconds: float, rate: int) -> None:
        self._flush()
        # Timestamps alone must not make hours of a small file.
        if 0 < seconds < _MAX_GAP and self._silence < self.seconds - self._silence + 10 * _MAX_GAP:
            self._check(rate, 1)
            self._silence += seconds
            wanted = self._advance(round(seconds * rate), rate)
            self._hand_over(partial(self._mix.add_silence, wanted.stop - wanted.start, rate))

    def _flush(self) -> None:
        if self._format is None or (frame := self._pending.read()) is None:
            return
        rate, channels = self._format[0], frame.layout.nb_channels
        if frame.format.is_planar and channels >= 8:  # PyAV reads past the end of so many planes.
            (frame,) = av.AudioResampler(format=frame.format.packed).resample(frame)
        if frame.format.name in ("s64", "s64p"):  # PyAV has no array type for these.
            (frame,) = av.AudioResampler(format="flt").resample(frame)
        block = frame.to_ndarray()
        block = block if frame.format.is_planar else block.reshape(-1, channels).T
        block, self._to_skip = block[:, self._to_skip :], max(0, self._to_skip - block.shape[1])
        self._hand_over(partial(self._mix.add, block[:, self._advance(block.shape[1], rate)], rate))
        self._check(rate, channels)
        if (length := min((self._container.duration or 0) / av.time_base, self._end) - self._start) > 0:
            report("Reading", self._kept_seconds / length)

    def _advance(self, samples: int, rate: int) -> slice:
        """Move the clock past so many samples, and say which of them lie in the part that is wanted."""
        edges = (np.array([self._start, self._end]) - self.seconds) * rate
        self.seconds += samples / rate
        first, stop = np.rint(np.clip(edges, 0, samples)).astype(int).tolist()
        self._kept_seconds += (stop - first) / rate
        return slice(first, stop)

    def _check(self, rate: int, channels: int) -> None:
        if excess := past_limits(rate, channels, self._kept_seconds):
            raise InputError(self._path, *excess)
