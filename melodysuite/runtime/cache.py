"""Compiled kernels, kept in the user's cache folder.

numba's own cache writes beside the source, where pip leaves it behind to shadow the next install. It also
numbers its files through an index, which two processes can write at cross purposes. Here each compiled form
is one file, named by all that it depends on and put in place whole, so every install and process can share
one folder, and workers that start together compile each kernel once between them. Only our own kernels use
it: no setting of numba's is changed.
"""

import os
import pickle
import tempfile
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from melodysuite.runtime.cache_keys import kernel_digest

MAX_CACHE_BYTES = 100 * 2**20
_SUFFIXES = _WHOLE, _UNFINISHED = ".kernel", ".partial"
_ABANDONED_SECONDS = 3600
# No kernel takes this long to compile, so an older claim is that of a process which was killed.
_CLAIM_SECONDS, _POLL_SECONDS = 10.0, 0.02
# Code that hashes text cannot be loaded without this symbol, which only the compiler defines.
_COMPILER_SYMBOL = b"_numba_hashsecret"


def kernel_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "melodysuite", "kernels")
    return user_cache_path("melodysuite", appauthor=False) / "kernels"


class KernelCache(NullCache):
    """Stands in for numba's cache of one kernel. Whatever goes wrong here costs only a compilation."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._claims: set[Path] = set()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            path = self._path(sig, target_context)
            self._claim_or_await(path)
            payload = pickle.loads(zlib.decompress(path.read_bytes()))  # zlib's checksum notices damage.
            # numba's cache would load the whole compiler here, for most of a second. The allocator is enough.
            rtsys.initialize(target_context)
            compiled = CompileResult._rebuild(target_context, *payload)
            with suppress(OSError):
                os.utime(path)  # What is in use is evicted last.
            return compiled
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            payload = serialize.dumps(cres._reduce())
            if not cres.library.has_dynamic_globals and _COMPILER_SYMBOL not in payload:
                path = self._path(sig, cres.target_context)
                _write_whole(path, zlib.compress(payload, 1))
                _evict_once(path.parent)
        while self._claims:
            with suppress(OSError):
                self._claims.pop().unlink()

    def _claim_or_await(self, path: Path) -> None:
        """Return once the kernel is there, or it falls to this process to compile it."""
        claim = path.with_suffix(_UNFINISHED)
        deadline = time.monotonic() + _CLAIM_SECONDS
        while not path.exists() and claim not in self._claims:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with suppress(FileExistsError):
                claim.touch(exist_ok=False)
                self._claims.add(claim)
                return
            with suppress(FileNotFoundError):
                if time.time() - claim.stat().st_mtime > _CLAIM_SECONDS or time.monotonic() > deadline:
                    self._claims.add(claim)
                    return
            time.sleep(_POLL_SECONDS)

    def _path(self, signature: Any, target_context: Any) -> Path:
        argument_types, _ = sigutils.normalize_signature(signature)
        digest = kernel_digest(self._kernel, argument_types, target_context.codegen().magic_tuple())
        return kernel_folder() / f"{self._kernel.__name__}-{digest}{_WHOLE}"


def _write_whole(path: Path, content: bytes) -> None:
    handle, scratch = tempfile.mkstemp(_UNFINISHED, dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        Path(scratch).replace(path)
    finally:
        Path(scratch).unlink(missing_ok=True)


def evict(folder: Path, max_bytes: int = MAX_CACHE_BYTES) -> None:
    """Keep the most recently used kernels that fit, and drop what a killed process left unfinished."""
    files = []
    for path in folder.iterdir():
        if path.suffix in _SUFFIXES:
            with suppress(OSError):
                files.append((path, path.stat()))
    kept_bytes = 0
    for path, status in sorted(files, key=lambda file: -file[1].st_mtime):
        kept_bytes += status.st_size
        abandoned = path.suffix == _UNFINISHED and time.time() - status.st_mtime > _ABANDONED_SECONDS
        if abandoned or kept_bytes > max_bytes:
            with suppress(OSError):
                path.unlink()


_evict_once = cache(evict)
