"""Decoded sound on its way to an `Audio`. What is long goes to a temporary file, and is read in windows."""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from melodysuite.audio import Audio
from melodysuite.errors import InputError

# Past this many samples, almost nine minutes at the analysis rate, sound is not kept in memory.
MAX_HELD_SAMPLES = 2**23
_SAMPLE_BYTES = 4


class Spool:
    """Takes float32 samples with `append`, and gives the whole with `finish`."""

    def __init__(self, sample_rate: int, *, held_share: float = 1) -> None:
        """What is kept beside a sound gets only a `held_share` of the memory that the sound may have."""
        self._sample_rate, self._most_held = sample_rate, held_share * MAX_HELD_SAMPLES * _SAMPLE_BYTES
        # A bytearray grows in place, where joining a list of blocks would need the memory twice.
        self._held = bytearray()
        self._file: _SampleFile | None = None

    def append(self, samples: np.ndarray) -> None:
        self._held += np.ascontiguousarray(samples, dtype=np.float32).data
        if self._file is None and len(self._held) > self._most_held:
            self._file = _SampleFile()
        if self._file is not None:
            self._file.append(self._held)
            self._held = bytearray()

    def finish(self) -> Audio:
        if self._file is None:
            return Audio(np.frombuffer(self._held, dtype=np.float32), self._sample_rate)
        return _SpooledAudio(self._file, self._sample_rate)


class _SpooledAudio(Audio):
    """`samples` maps the file, so it costs memory only where it is touched; `padded` never touches it."""

    _file: _SampleFile
    _first: int

    def __init__(self, file: _SampleFile, sample_rate: int, first: int = 0, stop: int | None = None) -> None:
        super().__init__(file.mapped()[first:stop], sample_rate)
        object.__setattr__(self, "_file", file)
        object.__setattr__(self, "_first", first)

    def _part(self, first: int, stop: int) -> Audio:
        return _SpooledAudio(self._file, self.sample_rate, self._first + first, self._first + stop)

    def _copy(self, start: int, target: np.ndarray) -> None:
        self._file.read_into(target, self._first + start)

    def __reduce__(self) -> tuple[type[Audio], tuple[np.ndarray, int]]:
        return Audio, (np.asarray(self.samples), self.sample_rate)


class _SampleFile:
    """It has no name, so the system removes it however the process ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        with _needing_room():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - It lives as long as this object.
        weakref.finalize(self, self._file.close)

    def append(self, data: bytearray) -> None:
        with _needing_room():
            self._file.write(data)
            self._file.flush()

    def mapped(self) -> np.ndarray:
        with self._lock:  # Mapping moves the file's position.
            return np.memmap(self._file, dtype=np.float32, mode="r+")

    def read_into(self, target: np.ndarray, start: int) -> None:
        with self._lock:
            self._file.seek(start * _SAMPLE_BYTES)
            self._file.readinto(target.data)


@contextmanager
def _needing_room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot hold the decoded sound of a long recording ({error.strerror})"
        remedy = "free 250 MB for each hour, or choose a part with --start and --end"
        raise InputError(tempfile.gettempdir(), cause, remedy) from error
