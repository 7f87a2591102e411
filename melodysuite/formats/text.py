"""Text as people save it, and users' text made safe to show."""

import codecs
import os
import re
import stat
import unicodedata
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.encodings import code_page_of
from melodysuite.formats.garbling import is_jumble

MAX_TEXT_BYTES = 200 * 2**20
PRAAT_BINARY = b"ooBinaryFile"

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def read_bytes(path: str | os.PathLike[str], count: int) -> bytes:
    """The first `count` bytes of an ordinary file that is not empty."""
    try:
        mode = Path(path).stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(path, "is a folder", "name a file")
        if not stat.S_ISREG(mode):
            raise InputError(path, "is a pipe or a device", "save its content to a file first")
        with Path(path).open("rb") as file:
            content = file.read(min(count, os.fstat(file.fileno()).st_size))
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        raise InputError(path, "does not exist", "check the name") from error
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "check its permissions") from error
    if not content:
        raise InputError(path, "is empty", "save or copy it again")
    return content


def unicode_encoding_of(content: bytes) -> str | None:
    """The form of Unicode that a file marks or shows; None if it is in a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:4096:2], content[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    # Legacy text is seldom valid UTF-8 by chance, so a few stray bytes do not outvote the rest.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(content)
    invalid = text.count("\ufffd")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    is_legacy = invalid and (2 * invalid > foreign or is_jumble(text.replace("\ufffd", "")))
    return None if is_legacy else "utf-8"


def as_text(content: bytes, path: str | os.PathLike[str] | None = None) -> str | None:
    """Decode a file or its start, with every line end as a newline. None if it is not text.

    The names at and around `path` help to tell a code page.
    """
    if not is_text(content):
        return None
    encoding = unicode_encoding_of(content) or code_page_of(content, path)[0]
    text = content.decode(encoding, errors="replace").rstrip("\x00\x1a")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def is_text(content: bytes) -> bool:
    """Whether a file or its start is text, in whatever encoding."""
    head = content[:16384]
    text = head.decode(unicode_encoding_of(head) or "latin-1", errors="replace").rstrip("\x00\x1a")[:4096]
    return bool(text) and not _BINARY.search(text) and text.count("\ufffd") <= 64


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A whole text file in any common encoding."""
    head = read_bytes(path, 4096)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(path, "is a workbook or an archive, not text", "save it as CSV")
    if head.startswith(PRAAT_BINARY):
        raise InputError(path, "is a binary Praat file", "save it from Praat as a text file")
    if Path(path).stat().st_size > max_bytes:
        raise InputError(path, f"is over the limit of {max_bytes >> 20} MB for text", "split it")
    text = as_text(read_bytes(path, max_bytes), path)
    if text is None:
        raise InputError(path, "is not text", "save it as CSV or plain text")
    return text


def printable(text: object) -> str:
    """One line with no control characters, so that a name or tag cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_OVERRIDES
        else char
        for char in str(text)
    )
