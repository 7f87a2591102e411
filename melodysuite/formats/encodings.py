"""The code page of text that is not Unicode."""

import codecs
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from melodysuite.errors import UsageError

_stated: ContextVar[str | None] = ContextVar("encoding", default=None)


def checked_encoding(encoding: str | None) -> str | None:
    """Python's name for a text encoding, or a `UsageError` if there is none of that name."""
    if encoding is None:
        return None
    try:
        b"\xc0a".decode(encoding, "replace")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise UsageError(
            f"unknown encoding {encoding!r}; give one such as cp1251, gbk or shift_jis"
        ) from None


@contextmanager
def assuming_encoding(encoding: str | None) -> Iterator[None]:
    """In this block and thread, text that is not Unicode is in this encoding. `None` changes nothing."""
    token = _stated.set(checked_encoding(encoding) or _stated.get())
    try:
        yield
    finally:
        _stated.reset(token)


def stated_encoding() -> str | None:
    """What the innermost `assuming_encoding` says."""
    return _stated.get()


def decode_names(names: Sequence[bytes], path: str | os.PathLike[str] | None = None) -> list[str | None]:
    """Short texts of one file, such as its title and artist. `None` stands for one that cannot be read."""
    import chardet

    guess = stated_encoding() or chardet.detect(b"\n".join(names))["encoding"] or "cp1252"
    return [_decode(name, guess) for name in names]


def _decode(name: bytes, code_page: str) -> str:
    try:
        return name.decode("utf-8")
    except UnicodeDecodeError:
        return name.decode(code_page, "replace")
