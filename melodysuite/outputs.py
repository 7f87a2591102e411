"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from melodysuite.errors import InputError


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block ends well."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(6)}.partial{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        raise InputError(target, cause, "choose a writable place with free space") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
