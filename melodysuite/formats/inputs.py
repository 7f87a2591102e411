"""Finding the inputs among files and folders, and telling what each one is."""

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from melodysuite.errors import InputError
from melodysuite.formats.album_images import AUDIO_SUFFIXES, CueSheets, is_cue_sheet
from melodysuite.formats.folders import UNREAD_SCORE, PassedOver, kind_by_suffix, walk
from melodysuite.formats.symbolic_kinds import SYMBOLIC_SUFFIXES, is_symbolic
from melodysuite.formats.text import PRAAT_BINARY, is_text, read_bytes

Kind: TypeAlias = Literal["audio", "symbolic", "pitch track", "notes"]
"""MIDI files and scores are "symbolic"; "notes" is a text table of notes."""

# A note table in a folder is nearly always a copy of a song beside it, so it is taken only by name.
ALL_KINDS: tuple[Kind, ...] = ("audio", "symbolic", "pitch track")

SONIFICATION_SUFFIX = ".sonified.wav"

_HEAD_BYTES = 16384
_KIND_OF_SUFFIX: dict[str, Kind] = {
    **dict.fromkeys(AUDIO_SUFFIXES, "audio"),
    **dict.fromkeys(SYMBOLIC_SUFFIXES, "symbolic"),
}
_NAME_OF_KIND = {"audio": "recording", "symbolic": "MIDI or score file", "notes": "note table"}
_WANTED = {"symbolic": ["MIDI", "score"], "notes": ["note table"]}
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
    passed_over: PassedOver = field(default_factory=dict)
    """What else the folders hold, by kind, such as "picture" or "recycle bin"."""


def kind_of(path: str | os.PathLike[str]) -> Kind:
    """Judge by content. Whatever is neither a score nor text is left to the audio decoder."""
    path, _ = file_and_part(path)
    head = read_bytes(path, _HEAD_BYTES)
    if _AUDIO_SIGNATURE.match(head):
        return "audio"
    if is_symbolic(path):
        return "symbolic"
    if kind_by_suffix(Path(path)) == UNREAD_SCORE:
        raise InputError(path, "is a score in a format that is not read", "export it as MusicXML or MIDI")
    if not is_text(head):
        is_workbook = Path(path).suffix.lower() in (".numbers", ".ods", ".xls", ".xlsx")
        return "pitch track" if is_workbook or head.startswith(PRAAT_BINARY) else "audio"
    from melodysuite.formats.table_kinds import text_kind

    return "notes" if text_kind(path) == "notes" else "pitch track"


def find_inputs(
    paths: Iterable[str | os.PathLike[str]], *, kinds: Collection[Kind] = ALL_KINDS
) -> FoundInputs:
    """Every file that is named, and the files of these `kinds` in and below every folder that is named.

    In folders, hidden and system files, our own sonifications and files of other kinds are passed over.
    A cue sheet that is named stands for its audio. A name such as `book.abc#7` is kept as it is.
    """
    found = FoundInputs()
    seen: set[str] = set()
    sheets = CueSheets()
    for path in map(absolute, paths):
        if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long.
            files = _files_in_folder(path, kinds, sheets, found)
        elif is_cue_sheet(path) and os.path.lexists(path):
            if not (files := sheets.audio_of(path)):
                found.errors.append(InputError(path, "has no audio beside it", "check its FILE line"))
        elif os.path.lexists(file_and_part(path)[0]):
            files = [path]
        else:
            files = []
            found.errors.append(InputError(path, "does not exist", "check the name"))
        for file in files:
            if (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                found.files.append(file)
    return found


def file_and_part(path: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """`book.abc#7` names a tune of a book and `album.flac#7` a track, unless a file has that very name."""
    file, _, part = os.fspath(path).rpartition("#")
    if part and not os.path.lexists(path) and os.path.isfile(file):  # noqa: PTH113 - It may be any text.
        return Path(file), part
    return Path(path), None


def absolute(path: str | os.PathLike[str]) -> Path:
    """An absolute path with no `..` in it. Links are kept unless a `..` depends on them."""
    whole = Path(path).absolute()
    return Path(os.path.realpath(whole.parent), whole.name).resolve() if ".." in whole.parts else whole


def _files_in_folder(
    folder: Path, kinds: Collection[Kind], sheets: CueSheets, found: FoundInputs
) -> list[Path]:
    """Adds to the errors of `found`, and to what it has passed over."""
    files = []
    others: PassedOver = {}
    failures = len(found.errors)
    for file in walk(folder, found.errors, others):
        if is_cue_sheet(file):
            if not sheets.audio_of(file):
                others.setdefault("stray cue sheet", []).append(file)
        elif (kind := _kind_in_folder(file)) in kinds:
            files.append(file)
        else:
            others.setdefault(_NAME_OF_KIND.get(kind, kind), []).append(file)
    if not files and len(found.errors) == failures:
        *first, last = (name for kind in kinds for name in _WANTED.get(kind, [kind]))
        wanted = f"{', '.join(first)} or {last}" if first else last
        found.errors.append(InputError(folder, f"holds no {wanted} files", "check the folder"))
    for kind, paths in others.items():
        found.passed_over[kind] = list(dict.fromkeys([*found.passed_over.get(kind, ()), *paths]))
    return files


def _kind_in_folder(path: Path) -> str:
    """A `Kind`, or else what to call the file.

    A telling suffix is believed, so that a damaged song is reported rather than passed over.
    """
    if path.name.endswith(SONIFICATION_SUFFIX):
        return "sonification"
    if named := _KIND_OF_SUFFIX.get(path.suffix.lower()) or kind_by_suffix(path):
        return named
    if path.name.endswith((".f0.csv", ".notes.csv")):
        return "pitch track" if path.name.endswith(".f0.csv") else "notes"
    from melodysuite.formats.table_kinds import text_kind

    try:
        head = read_bytes(path, _HEAD_BYTES)
        if _AUDIO_SIGNATURE.match(head):
            return "audio"
        if is_symbolic(path):
            return "symbolic"
        return (text_kind(path) or "text file") if is_text(head) else "other file"
    except InputError:
        return "other file"
