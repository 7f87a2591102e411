"""The code page of text that is not Unicode."""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from pathlib import Path

from melodysuite.errors import UsageError
from melodysuite.formats.code_pages import WESTERN, Reading, decoded, rank_readings
from melodysuite.formats.garbling import garbling, is_jumble, looks_western

# In the scores of `rank_readings`.
_CLEAR_LEAD = 3.5
_LEAST_LEAD = 0.3
_LEAST_SCORE = 0.5
_SHARED_SCORE = 1.0

_SURELY_GARBLED = 2
_SAMPLE_LINES, _SAMPLE_WIDTH = 30, 120
_MAX_NAMES_BESIDE = 500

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
    """What the innermost `assuming_encoding` says, or else MELODYSUITE_ENCODING."""
    return _stated.get() or checked_encoding(os.environ.get("MELODYSUITE_ENCODING") or None)


def decode_names(
    names: Sequence[bytes],
    path: str | os.PathLike[str] | None = None,
    neighbours: Callable[[], Sequence[bytes]] = tuple,
) -> list[str | None]:
    """Short texts of one file, such as its title and artist. `None` stands for one that is too doubtful.

    Args:
        path: The file. Its name, and the names around it, are evidence.
        neighbours: Gives such texts of the files beside it. It is called only in case of doubt.
    """
    texts = [as_utf8(name) for name in names]
    legacy = [name for name, text in zip(names, texts, strict=True) if text is None]
    page, is_sure = code_page_of(b"\n".join(legacy), path, neighbours) if legacy else (WESTERN, False)
    return [
        decoded(name, page) if text is None and is_sure else text
        for name, text in zip(names, texts, strict=True)
    ]


def repaired(text: str, path: str | os.PathLike[str] | None = None) -> str:
    """Unicode text, mended if a program once took its bytes for Western ones: "Êàòþøà" is "Катюша"."""
    raw = western_bytes(text)
    if raw is None or looks_western(text):
        return text
    if (mended := as_utf8(raw)) is not None:
        return mended
    is_garbled = garbling(text, WESTERN) >= _SURELY_GARBLED
    return (decode_names([raw], path)[0] if is_garbled else None) or text


def western_bytes(text: str) -> bytes | None:
    """The bytes of text that was decoded as Latin-1 or Windows-1252; None if it cannot have been."""
    for encoding in ("latin-1", WESTERN):
        with suppress(UnicodeEncodeError):
            return text.encode(encoding)
    return None


def code_page_of(
    content: bytes,
    path: str | os.PathLike[str] | None = None,
    neighbours: Callable[[], Sequence[bytes]] = tuple,
) -> tuple[str, bool]:
    """The stated or else the likeliest code page of text that is not Unicode, and whether to trust it."""
    sample = _sample(content)
    if (stated := stated_encoding()) and decoded(sample, stated) is not None:
        return stated, True
    readings = rank_readings(sample, _own_names(path))
    if _lead(readings) < _CLEAR_LEAD:
        names = f"{_own_names(path)}/{_names_beside(path)}"
        readings = rank_readings(sample, names, _shared_code_page(neighbours(), names))
    if not readings:
        return WESTERN, False
    best = readings[0]
    # What looks like Western text is left as that, as the tag formats say it is.
    is_western = best.text == decoded(sample, WESTERN) and looks_western(best.text)
    return best.code_page, is_western or (_lead(readings) >= _LEAST_LEAD and best.score >= _LEAST_SCORE)


def as_utf8(name: bytes) -> str | None:
    """None if it is not UTF-8, or is so only by chance, as two Chinese characters may be."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(name)
    except UnicodeDecodeError:
        return None
    if text.isascii():
        return text if name.isascii() else None
    return None if is_jumble(text) else text


def _sample(content: bytes) -> bytes:
    """The first few different lines that are not ASCII."""
    lines = (line for line in re.finditer(rb"[^\r\n\0]+", content) if not line[0].isascii())
    different = dict.fromkeys(_telling_part(line[0]) for line in islice(lines, 10 * _SAMPLE_LINES))
    return b"\n".join(islice(different, _SAMPLE_LINES))


def _telling_part(line: bytes) -> bytes:
    first = len(line) - len(line.lstrip(bytes(range(128))))
    return line[max(0, first - _SAMPLE_WIDTH // 4) :][:_SAMPLE_WIDTH]


def _lead(readings: Sequence[Reading]) -> float:
    return readings[0].score - readings[1].score if len(readings) > 1 else _LEAST_LEAD


def _shared_code_page(texts: Sequence[bytes], names: str) -> str | None:
    """The code page that reads all of these well, if there is one."""
    sample = _sample(b"\n".join(text for text in texts if as_utf8(text) is None))
    readings = rank_readings(sample, names) if sample else []
    return readings[0].code_page if readings and readings[0].score >= _SHARED_SCORE else None


def _own_names(path: str | os.PathLike[str] | None) -> str:
    """The song, the album and the artist, as collections are usually laid out."""
    return "/".join(Path(path).absolute().parts[-3:]) if path else ""


def _names_beside(path: str | os.PathLike[str] | None) -> str:
    if not path:
        return ""
    try:
        with os.scandir(Path(path).parent) as entries:
            return "/".join(entry.name for entry in islice(entries, _MAX_NAMES_BESIDE))
    except OSError:
        return ""
