"""Finding the inputs among files and folders, and telling what each one is."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from melodysuite.errors import InputError
from melodysuite.formats.symbolic_kinds import is_symbolic
from melodysuite.formats.text import as_text, read_bytes

Kind: TypeAlias = Literal["audio", "symbolic", "pitch track", "notes"]
"""MIDI files and scores are "symbolic"; "notes" is a text table of notes."""

# A note table in a folder is nearly always a copy of a song beside it, so it is taken only by name.
ALL_KINDS: tuple[Kind, ...] = ("audio", "symbolic", "pitch track")

SONIFICATION_SUFFIX = ".sonified.wav"

_HEAD_BYTES = 16384
_SUFFIXES: dict[Kind, str] = {
    "audio": "3g2 3gp aac ac3 aif aifc aiff amr ape asf au avi caf dsf flac flv m2ts m4a m4b m4v mka mkv mov "
    "mp2 mp3 mp4 mpc mpeg mpg mts oga ogg ogv opus rf64 spx tta w64 wav wave weba webm wma wmv wv",
    "symbolic": "abc kar krn mid midi musicxml mxl rmi",
}
_KIND_OF_SUFFIX = {f".{suffix}": kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_AUDIO_SIGNATURE = re.compile(
    rb"(RIFF|RIFX|RF64)....(WAVE|AVI )|FORM....AIF|fLaC|OggS|ID3[\x02-\x04]"
    rb"|\xff[\xfb\xfa\xf3\xf2\xe3\xf1\xf9]"
    rb"|....ftyp(M4[ABV]|mp4|iso|qt|3g|dash)|\x1aE\xdf\xa3|0&\xb2u|caff|#!AMR|\.snd\x00|wvpk",
    re.DOTALL,
)


@dataclass
class FoundInputs:
    files: list[Path] = field(default_factory=list)
    """Absolute, each once, in the order given and by name within a folder."""
    errors: list[InputError] = field(default_factory=list)
    """Paths that are missing, and folders that are unreadable or hold nothing to read."""


def kind_of(path: str | os.PathLike[str]) -> Kind:
    """Judge by content. Whatever is neither a score nor text is left to the audio decoder."""
    head = read_bytes(path, _HEAD_BYTES)
    if _AUDIO_SIGNATURE.match(head):
        return "audio"
    if is_symbolic(path):
        return "symbolic"
    if as_text(head) is None:
        return "audio"
    from melodysuite.formats.pitch_tracks import text_kind

    return "notes" if text_kind(path) == "notes" else "pitch track"


def find_inputs(
    paths: Iterable[str | os.PathLike[str]], *, kinds: Collection[Kind] = ALL_KINDS
) -> FoundInputs:
    """Every file that is named, and the files of these `kinds` in and below every folder that is named.

    In folders, hidden files, our own sonifications and files of other kinds are passed over.
    """
    found = FoundInputs()
    seen: set[str] = set()
    for path in map(absolute, paths):
        if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long.
            failures = len(found.errors)
            files = [file for file in walk(path, found.errors) if _kind_in_folder(file) in kinds]
            if not files and len(found.errors) == failures:
                wanted = " or ".join("MIDI or score" if kind == "symbolic" else kind for kind in kinds)
                found.errors.append(InputError(path, f"holds no {wanted} files", "check the folder"))
        elif os.path.lexists(path):
            files = [path]
        else:
            files = []
            found.errors.append(InputError(path, "does not exist", "check the name"))
        for file in files:
            if (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                found.files.append(file)
    return found


def absolute(path: str | os.PathLike[str]) -> Path:
    """An absolute path with no `..` in it. Links are kept unless a `..` depends on them."""
    whole = Path(path).absolute()
    return Path(os.path.realpath(whole.parent), whole.name).resolve() if ".." in whole.parts else whole


def walk(folder: Path, errors: list[InputError]) -> Iterator[Path]:
    """The visible files in and below a folder. Links are followed, but no folder is entered twice."""

    def note(error: OSError) -> None:
        errors.append(
            InputError(error.filename, f"cannot be read ({error.strerror})", "check its permissions")
        )

    entered: set[str] = set()
    for parent, folders, names in os.walk(folder, onerror=note, followlinks=True):
        if (real := os.path.realpath(parent)) in entered:
            folders.clear()
            continue
        entered.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _kind_in_folder(path: Path) -> Kind | None:
    """A telling suffix is believed, so that a damaged song is reported rather than passed over."""
    if path.name.endswith(SONIFICATION_SUFFIX):
        return None
    if kind := _KIND_OF_SUFFIX.get(path.suffix.lower()):
        return kind
    if path.name.endswith((".f0.csv", ".notes.csv")):
        return "pitch track" if path.name.endswith(".f0.csv") else "notes"
    from melodysuite.formats.pitch_tracks import text_kind

    try:
        if _AUDIO_SIGNATURE.match(read_bytes(path, 16)):
            return "audio"
        kind = kind_of(path)
        return None if kind == "audio" or (kind == "pitch track" and not text_kind(path)) else kind
    except InputError:
        return None
