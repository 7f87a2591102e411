"""Naming output files, and writing each whole or not at all."""

import os
import re
import secrets
import shutil
import sys
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from melodysuite.errors import InputError

# File systems allow 255 bytes; the rest is for a suffix.
_MAX_STEM_BYTES = 230
_unfinished: set[Path] = set()


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block ends well."""
    target = Path(path)
    scratch = None
    try:
        if target.is_dir():
            raise InputError(target, "is a folder", "name a file")
        # A pipe or a device such as /dev/null is written to, not replaced.
        special = target.exists() and not target.is_file()
        final = Path(os.path.realpath(target))
        folder = Path(tempfile.gettempdir()) if special else final.parent
        folder.mkdir(parents=True, exist_ok=True)
        scratch = folder / f".{secrets.token_hex(6)}.partial{target.suffix[:16]}"
        _unfinished.add(scratch)
        yield scratch
        if special:
            with scratch.open("rb") as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        else:
            scratch.replace(final)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        remedy = "choose a writable place with free space"
        if sys.platform == "win32" and isinstance(error, PermissionError) and target.is_file():
            remedy = "close it in the program that has it open, or choose another name"
        raise InputError(target, cause, remedy) from error
    finally:
        if scratch:
            _discard(scratch)


def discard_unfinished() -> None:
    """Remove what other threads are still writing, before the process ends without them."""
    for scratch in list(_unfinished):
        _discard(scratch)


def _discard(scratch: Path) -> None:
    with suppress(OSError):
        scratch.unlink()
    _unfinished.discard(scratch)


def refuse_to_overwrite(output: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    if (identity := file_identity(output)) and identity in map(file_identity, inputs):
        raise InputError(output, "is an input, and would be overwritten", "choose another name or folder")


def file_identity(path: str | os.PathLike[str]) -> tuple[int, int | str] | None:
    """The same for every name of one file: links, and other spellings where case is ignored."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    # Some network and cloud drives on Windows number no files.
    return status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path))


def stem_of(path: PurePath) -> str:
    """The name without its suffix; `song.f0.csv` and `song.notes.csv` are both `song`."""
    if tune := re.fullmatch(r"\.\w+#([\w -]+)", path.suffix):  # One tune of a book, as in book.abc#7.
        return f"{path.stem}-{tune[1]}"
    inner = PurePath(path.stem)
    return inner.stem if inner.suffix.lower() in (".f0", ".notes") else path.stem


def distinct_stems(paths: Sequence[PurePath]) -> list[str]:
    """A stem for each file, distinct even where the file system ignores case.

    Files that share one get the folders that tell them apart (`live-song`), then their suffix (`song-mp3`).
    """
    stems = [stem_of(path) for path in paths]
    groups: dict[str, list[int]] = {}
    for i, stem in enumerate(stems):
        groups.setdefault(_folded(stem), []).append(i)
    for group in (group for group in groups.values() if len(group) > 1):
        levels = list(zip(*(_folder_names(paths[i]) for i in group), strict=False))
        shared = next((depth for depth, names in enumerate(levels) if len(set(names)) > 1), len(levels))
        neighbours = Counter(paths[i].parent for i in group)
        for i in group:
            suffix = [paths[i].suffix.lstrip(".")] if neighbours[paths[i].parent] > 1 else []
            stems[i] = "-".join(filter(None, [*_folder_names(paths[i])[shared:], stems[i], *suffix]))
    taken: set[str] = set()
    # Files that kept their own stem choose first.
    for i in sorted(range(len(paths)), key=lambda i: stems[i] != stem_of(paths[i])):
        base = stems[i]
        while len(os.fsencode(base)) > _MAX_STEM_BYTES:
            base = base[:-1]
        stems[i], copy = base, 1
        while _folded(stems[i]) in taken:
            copy += 1
            stems[i] = f"{base}-{copy}"
        taken.add(_folded(stems[i]))
    return stems


def _folder_names(path: PurePath) -> list[str]:
    """A drive or a share counts as a folder, by its letters alone: with its punctuation, a name is a path."""
    folders = path.parent.parts[1:] if path.anchor else path.parent.parts
    return ["-".join(re.findall(r"\w+", path.drive)), *folders]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
