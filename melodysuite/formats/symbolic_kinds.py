"""Telling the symbolic formats from each other and from everything else."""

import os
import re
from pathlib import Path

_FORMAT_BY_SUFFIX = {
    **dict.fromkeys((".mid", ".midi", ".kar", ".rmi", ".smf"), "midi"),
    **dict.fromkeys((".musicxml", ".mxl"), "musicxml"),
    ".abc": "abc",
    **dict.fromkeys((".krn", ".kern"), "kern"),
}
SYMBOLIC_SUFFIXES = frozenset(_FORMAT_BY_SUFFIX)
"""Suffixes that name a symbolic format. Other files, such as `.xml`, are known by their content."""

_MIDI_HEADER = b"MThd\0\0\0\6"
_TEXT_SIGNS = {
    "musicxml": re.compile(rb"<(!DOCTYPE )?score-(partwise|timewise)"),
    "kern": re.compile(rb"(^|\t)\*\*kern\s", re.MULTILINE),
    "abc": re.compile(rb"^X: *\d+\s*^[A-Z]:.*^K:", re.MULTILINE | re.DOTALL),
}


def symbolic_format(path: str | os.PathLike[str]) -> str | None:
    """`midi`, `musicxml`, `abc`, `kern` or None: by content, and failing that by suffix."""
    file = Path(path)
    head = b""
    try:
        if file.is_file():
            with file.open("rb") as stream:
                head = stream.read(4096)
    except OSError:
        pass  # Whoever reads the file reports why it cannot be opened.
    if _MIDI_HEADER in head[:256]:  # RIFF and MacBinary wrappers put it a little way in.
        return "midi"
    # Dropping zeros and byte-order marks is enough to see through UTF-16.
    text = head.replace(b"\r", b"\n").replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    for name, sign in _TEXT_SIGNS.items():
        if sign.search(text):
            return name
    return _FORMAT_BY_SUFFIX.get(file.suffix.lower())


def is_symbolic(path: str | os.PathLike[str]) -> bool:
    """Whether the file is MIDI or a score."""
    return symbolic_format(path) is not None
