"""Opening a media file safely, and what its container says: its sound track, and whether it is whole."""

import io
import os
import struct
import warnings
import wave
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

import av
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Disposition

from melodysuite.audio.ogg_links import Link
from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.tags import tidy_tag
from melodysuite.formats.text import read_bytes

# Only formats that hold their own sound. Playlists and scripts would have FFmpeg open whatever they name.
_SELF_CONTAINED = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "nistsphere,ogg,rm,tak,tta,voc,w64,wav,wv"
)
_PYAV_RELEASE = int(av.__version__.split(".")[0])
# Tags in a legacy code page must arrive with their bytes. PyAV 19 does that unasked, and has no option.
_KEEP_TAG_BYTES: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _PYAV_RELEASE < 19 else {}
_MOST_TRACKS_NAMED = 6
_MAX_OGG_PAGE = 65307
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_MATROSKA_SEGMENT = bytes.fromhex("18538067")


@contextmanager
def open_sound(
    path: str | os.PathLike[str], track: int | None = None, link: range | None = None
) -> Iterator[tuple[InputContainer, AudioStream]]:
    """A file's container and its main sound track, or that `track`. A `link` is one of `ogg_links`."""
    head = read_bytes(path, 12)
    # FFmpeg is given no name, so it can judge only by content, and no protocol with which to open more.
    with os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", buffering=0) as file:
        try:
            container = _open(file if link is None else cast(BinaryIO, Link(file, link)))
        # A MemoryError here comes of a damaged header that claims a chunk of gigabytes.
        except (av.FFmpegError, OSError, ValueError, MemoryError) as error:
            _open_a_good_file()
            if head[4:8] == b"ftyp" and is_cut_short(path):
                raise InputError(path, "is cut short before its index", "copy or record it again") from error
            remedy = "give a recording such as WAV, FLAC, MP3, Ogg or M4A"
            raise InputError(path, "is not audio, or is too damaged to read", remedy) from error
        with container:
            main = _chosen(path, container, track)
            codec = main.codec_context
            if _PYAV_RELEASE < 16 and codec.codec.canonical_name == "speex" and codec.sample_rate > 8000:
                cause = "is wideband Speex, which this release of PyAV decodes wrongly"
                raise InputError(path, cause, "run `pip install --upgrade av`")
            codec.thread_count = 1
            yield container, main


def _chosen(path: str | os.PathLike[str], container: InputContainer, track: int | None) -> AudioStream:
    streams = list(container.streams.audio)
    if not streams:
        raise InputError(path, "has no sound track", "give a file with sound")
    if track is not None and track > len(streams):
        only = f"only {len(streams)} sound tracks" if len(streams) > 1 else "only one sound track"
        raise InputError(path, f"has {only}, so no track {track}", "leave out --track, or give a lower one")
    wanted = streams if track is None else [streams[track - 1]]
    if not (readable := [stream for stream in wanted if stream.codec_context is not None]):
        raise InputError(path, "is in an unknown or protected codec", "convert it to FLAC or WAV")
    return max(readable, key=lambda stream: bool(stream.disposition & Disposition.default))


def warn_of_other_tracks(path: str | os.PathLike[str], container: InputContainer, heard: AudioStream) -> None:
    """A karaoke video's main track is often the one without the singer."""

    def named(number: int, stream: AudioStream) -> str:
        label = tidy_tag(stream.metadata.get("title") or stream.language)
        return f"{number} ({label[:30]})" if label and label != "und" else str(number)

    names = {stream.index: named(number, stream) for number, stream in enumerate(container.streams.audio, 1)}
    if len(names) > 1:
        own, others = names.pop(heard.index), ", ".join(list(names.values())[:_MOST_TRACKS_NAMED])
        text = (
            f"has {len(names) + 1} sound tracks, and track {own} is heard; --track chooses another: {others}"
        )
        warnings.warn(f"{path}: {text}", MelodySuiteWarning, stacklevel=3)


def _open(file: BinaryIO) -> InputContainer:
    options = {"format_whitelist": _SELF_CONTAINED, "protocol_whitelist": "none"}
    return av.open(file, "r", container_options=options, **_KEEP_TAG_BYTES)


def _open_a_good_file() -> None:
    """Before a file is blamed: if this fails too, the fault is in our use of PyAV, and comes out as such."""
    with io.BytesIO() as file:
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, 8000, 0, "NONE", ""))
            sound.writeframes(bytes(1600))
        file.seek(0)
        _open(file).close()


def has_moving_picture(container: InputContainer) -> bool:
    return any(not stream.disposition & Disposition.attached_pic for stream in container.streams.video)


def is_cut_short(path: str | os.PathLike[str]) -> bool:
    """Whether the container promises more bytes than the file has. FFmpeg passes over this in silence."""
    size = Path(path).stat().st_size
    with Path(path).open("rb") as file:
        head = file.read(4096).ljust(4096, b"\0")
        if head.startswith((b"RIFF", b"FORM")):
            promised = int.from_bytes(head[4:8], "little" if head.startswith(b"RIFF") else "big")
            # Recorders that stream write a size near 2 or 4 GB; others wrongly count the first 8 bytes.
            return size < promised < 0x7FFF0000
        if head.startswith(b"OggS"):
            return not _ends_with_last_ogg_page(file, size)
        if head[4:8] == b"ftyp":
            return _end_of_boxes(file, size) > size
    if head.startswith(b"\x1aE\xdf\xa3") and (at := head.find(_MATROSKA_SEGMENT, 0, 256) + 4) > 4:
        width = 9 - head[at].bit_length()
        unknown = (1 << 7 * width) - 1
        promised = int.from_bytes(head[at : at + width], "big") & unknown
        return size < promised != unknown
    if head.startswith(b"0&\xb2u") and (at := head.find(_ASF_FILE_PROPERTIES)) > 0:
        return size < int.from_bytes(head[at + 40 : at + 48], "little")
    return False


def _ends_with_last_ogg_page(file: BinaryIO, size: int) -> bool:
    file.seek(max(0, size - 2 * _MAX_OGG_PAGE))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    return bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _end_of_boxes(file: BinaryIO, size: int) -> int:
    end = 0
    while end + 16 <= size:
        file.seek(end)
        length, name, long_length = struct.unpack(">I4sQ", file.read(16))
        length = long_length if length == 1 else length
        if length < 8 or not name.isalnum():
            break
        end += length
    return end
