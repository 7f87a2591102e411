"""Telling the symbolic formats from each other and from everything else."""

import os
import re
import zipfile
from pathlib import Path

_FORMAT_BY_SUFFIX = {
    **dict.fromkeys((".mid", ".midi", ".kar", ".rmi", ".smf"), "midi"),
    **dict.fromkeys((".musicxml", ".mxl"), "musicxml"),
    **dict.fromkeys((".mscz", ".mscx"), "musescore"),
    ".abc": "abc",
    **dict.fromkeys((".krn", ".kern"), "kern"),
}
SYMBOLIC_SUFFIXES = frozenset(_FORMAT_BY_SUFFIX)
"""Suffixes that name a symbolic format. Other files, such as `.xml`, are known by their content."""

_MIDI_HEADER = b"MThd\0\0\0\6"
_TEXT_SIGNS = {
    "musicxml": re.compile(rb"<(!DOCTYPE )?score-(partwise|timewise)"),
    "musescore": re.compile(rb"<museScore version="),
    "kern": re.compile(rb"(^|\t)\*\*kern\s", re.MULTILINE),
    "abc": re.compile(rb"\A%abc|^ *X: *\d* *(%[^\n]*)?\s*^ *[A-Z%][:%].*^ *K:", re.MULTILINE | re.DOTALL),
    "ultrastar": re.compile(
        rb"\A\s*(?=#)(?=.*^ *#TITLE *:)(?=.*^ *#(MP3|AUDIO) *:|.*^ *[:*FRG]\s+-?\d+\s+\d+\s)",
        re.M | re.S | re.I,
    ),
}


def symbolic_format(path: str | os.PathLike[str]) -> str | None:
    """`midi`, `musicxml`, `musescore`, `abc`, `kern`, `ultrastar` or None: by content, or else by suffix."""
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
    if head.startswith(b"PK\3\4") and (kind := _format_of_archive(file)):
        return kind
    # Dropping zeros and byte-order marks is enough to see through UTF-16.
    text = head.replace(b"\r", b"\n").replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    for name, sign in _TEXT_SIGNS.items():
        if sign.search(text):
            return name
    return _FORMAT_BY_SUFFIX.get(file.suffix.lower())


def _format_of_archive(file: Path) -> str | None:
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return None
    if "META-INF/container.xml" not in names:  # Any other archive may hold many scores.
        return None
    if any(name.endswith(".mscx") for name in names):
        return "musescore"
    is_score = any(name.endswith((".xml", ".musicxml")) and "/" not in name for name in names)
    return "musicxml" if is_score else None


def is_symbolic(path: str | os.PathLike[str]) -> bool:
    """Whether the file is MIDI, a score or a karaoke chart. One that cannot be opened goes by its suffix.

    Example:
        >>> from melodysuite.symbolic import is_symbolic
        >>> is_symbolic("song.wav"), is_symbolic("reels.abc")
        (False, True)
    """
    return symbolic_format(path) is not None
