"""Walking a music folder: which of the things in it are not music, and what to call them."""

import os
import re
import stat
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from melodysuite.errors import InputError

PassedOver: TypeAlias = dict[str, list[Path]]
"""Paths by kind, such as "picture" or "hidden folder". A folder stands for all that is in it."""

UNREAD_SCORE = "score to export as MusicXML"

_RECYCLE_BIN = re.compile(r"[$@]recycle\.bin|[#@.]recycle|\.trash(es|-\d+)?|network trash folder", re.I)
_SYSTEM_FOLDER = re.compile(
    r"@(eadir|__thumb|transcode|tmp|sharebin|recently-snapshot|synoresource)|[#~]snapshot|__macosx"
    r"|system volume information|temporary items|lost\+found|lost\.dir|found\.\d{3}",
    re.IGNORECASE,
)
# "...And Justice for All", ". . . Baby One More Time", ".38 Special", ".5 The Gray Chapter"
_DOTTED_TITLE = re.compile(r"\.([.… ]|\d{1,3}\W? )")
_SYSTEM_FILE = re.compile(r"\._.*|\.ds_store|thumbs\.db|desktop\.ini|.*@syno\w+|.*zone\.identifier", re.I)
# Closing any descriptor of a database drops this process's locks on it, so these are never opened.
_DATABASE = re.compile(r".*(\.db|\.db\.search|\.sqlite\w*|-wal|-shm|-journal)", re.IGNORECASE | re.DOTALL)
_SUFFIXES = {
    "picture": "bmp gif heic jpeg jpg png svg tif tiff webp",
    "playlist": "asx fpl m3u m3u8 pls wpl xspf",
    "document": "doc docx htm html nfo odt pdf rtf xls xlsx",
    "archive": "7z gz iso rar tar zip",
    "unfinished download": "!qb !ut crdownload download icloud part partial",
    "copy-protected recording": "aa aax m4p",
    "tracker module": "it mod s3m xm",
    UNREAD_SCORE: "cap capx dorico enc gp gp3 gp4 gp5 gpx ly mei mus musx nwc ptb sib tg",
}
_KIND_OF_SUFFIX = {f".{suffix}": kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}


def walk(folder: Path, errors: list[InputError], passed_over: PassedOver | None = None) -> Iterator[Path]:
    """The files in and below a folder, but for those that are hidden or belong to the system.

    Links are followed, but no folder is entered twice. What is left out is added to `passed_over`.
    """
    left_out: PassedOver = {} if passed_over is None else passed_over

    def note(error: OSError) -> None:
        errors.append(
            InputError(error.filename, f"cannot be read ({error.strerror})", "check its permissions")
        )

    def keeps(path: Path, kind: str | None) -> bool:
        if kind:
            left_out.setdefault(kind, []).append(path)
        return not kind and not _DATABASE.fullmatch(path.name)

    entered: set[str] = set()
    for parent, folders, names in os.walk(folder, onerror=note, followlinks=True):
        if (real := os.path.realpath(parent)) in entered:
            folders.clear()
            continue
        entered.add(real)
        below = (Path(parent, name) for name in sorted(folders))
        folders[:] = [path.name for path in below if keeps(path, _unwanted_folder(path))]
        files = (Path(parent, name) for name in sorted(names))
        yield from (path for path in files if keeps(path, _unwanted_file(path)))


def passed_over_by_name(name: str | os.PathLike[str]) -> str | None:
    """Why a file of a folder is passed over, if its relative path is enough to tell, such as "picture".

    The first part of the path is the folder that the user chose, which is taken whatever it is called.
    """
    path = PurePosixPath(os.fspath(name).replace(os.sep, "/"))
    kinds = (*map(_unwanted_folder_name, path.parts[1:-1]), _unwanted_file(Path(path.name)))
    database = "database" if _DATABASE.fullmatch(path.name) else None
    return next(filter(None, kinds), None) or database or kind_by_suffix(Path(path.name))


def kind_by_suffix(path: Path) -> str | None:
    """What to call a file whose suffix says that it cannot be read, such as "picture"."""
    return _KIND_OF_SUFFIX.get(path.suffix.lower())


def describe_passed_over(passed_over: Mapping[str, Sequence[Path]]) -> str:
    """Counts by kind, the commonest first: "12 pictures, 1 recycle bin". Empty if there is nothing."""
    counts = sorted((-len(paths), kind) for kind, paths in passed_over.items() if paths)
    return ", ".join(f"{-count} {kind if count == -1 else _plural(kind)}" for count, kind in counts)


def _plural(kind: str) -> str:
    noun, to, purpose = kind.partition(" to ")
    return f"{noun}s{to}{purpose}"


def _unwanted_folder(path: Path) -> str | None:
    if _is_old_recycle_bin(path):
        return "recycle bin"
    return _unwanted_folder_name(path.name) or ("hidden folder" if _is_flagged_hidden(path) else None)


def _unwanted_folder_name(name: str) -> str | None:
    if _RECYCLE_BIN.fullmatch(name):
        return "recycle bin"
    if _SYSTEM_FOLDER.fullmatch(name):
        return "system folder"
    return "hidden folder" if _is_dotted(name) else None


def _unwanted_file(path: Path) -> str | None:
    if _SYSTEM_FILE.fullmatch(path.name):
        return "system file"
    # rsync calls a file in transit ".01 Song.mp3.Xy12Ab".
    in_transit = re.fullmatch(r"\..+\.\w{3,4}\.\w{6}", path.name)
    return "hidden file" if _is_dotted(path.name) or in_transit else None


def _is_dotted(name: str) -> bool:
    return name.startswith(".") and not _DOTTED_TITLE.match(name)


def _is_flagged_hidden(path: Path) -> bool:
    """As Windows and macOS hide a folder without a dot."""
    try:
        status = path.stat()
    except OSError:
        return False
    on_windows = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    return bool(on_windows or getattr(status, "st_flags", 0) & stat.UF_HIDDEN)


def _is_old_recycle_bin(path: Path) -> bool:
    """Windows XP's bins share their names with albums, so their content decides."""
    if path.name.lower() not in ("recycler", "recycled"):
        return False
    try:
        return any(inside.name.upper().startswith(("S-1-5", "INFO2")) for inside in path.iterdir())
    except OSError:
        return False
