"""Which cue sheet describes which audio file. Nothing here opens audio."""

import os
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.cue_sheets import MAX_SHEET_BYTES, Track, file_names, read_sheet
from melodysuite.formats.text import read_text

_SUFFIXES = (
    "3g2 3gp aac ac3 aif aifc aiff amr ape asf au avi caf dsf dts flac flv m2ts m4a m4b m4v mka mkv mov mp2 "
    "mp3 mp4 mpc mpeg mpg mts oga ogg ogv opus rf64 spx tak tta w64 wav wave weba webm wma wmv wv"
)
AUDIO_SUFFIXES = frozenset(f".{suffix}" for suffix in _SUFFIXES.split())

_Pairs = dict[Path, dict[Path, int]]
"""For each sheet, the best first: its audio files, and which of its FILE lines each one is."""


def is_cue_sheet(path: Path) -> bool:
    return path.suffix.lower() == ".cue"


class CueSheets:
    """The sheets of the folders that it is asked about. It reads each once, so make one for each scan."""

    def __init__(self) -> None:
        self._folders: dict[Path, _Pairs] = {}

    def beside(self, audio: Path) -> Path | None:
        """The sheet in its folder that describes an audio file."""
        return next((sheet for sheet, files in self._pairs(audio.parent).items() if audio in files), None)

    def audio_of(self, sheet: Path) -> list[Path]:
        """The audio files in its folder that a sheet describes."""
        return list(self._pairs(sheet.parent).get(sheet, ()))

    def tracks_of(self, audio: Path) -> tuple[Track, ...]:
        """The tracks that the sheet beside an audio file lists in it. A broken sheet is an `InputError`."""
        if not (sheet := self.beside(audio)):
            return ()
        return read_sheet(sheet)[self._pairs(audio.parent)[sheet][audio]].tracks

    def _pairs(self, folder: Path) -> _Pairs:
        if folder not in self._folders:
            self._folders[folder] = _pair_up(folder)
        return self._folders[folder]


def _pair_up(folder: Path) -> _Pairs:
    """Images get converted and renamed while their sheets stay as they were, so names are tried loosely."""
    try:
        files = sorted(path for path in folder.iterdir() if not path.name.startswith("._"))
    except OSError:
        return {}
    sheets = {sheet: _names_in(sheet) for sheet in filter(is_cue_sheet, files)}
    audio = [file for file in files if sheets and file.suffix.lower() in AUDIO_SUFFIXES]
    by_name, by_stem = _grouped(audio, lambda file: file.name), _grouped(audio, lambda file: file.stem)
    ranked = []
    for sheet, names in sheets.items():
        named = {file: i for i, name in enumerate(names) for file in by_name.get(_plain(name), ())}
        converted = {file: i for i, name in enumerate(names) for file in by_stem.get(_stem(name), ())}
        # "album.cue" or "album.flac.cue"
        namesakes = by_name.get(_plain(sheet.stem)) or by_stem.get(_plain(sheet.stem), [])
        if len(names) <= 1 and not named and not converted:
            alone = audio if len(audio) == len(sheets) == 1 and names else []
            converted = dict.fromkeys(namesakes or alone, 0)
        elif len(names) == 1 and namesakes and not converted.keys() & namesakes:
            # Two discs ripped as "CDImage.wav", of which one was renamed together with its sheet.
            named, converted = {}, dict.fromkeys(namesakes, 0)
        ranked.append((not named, not namesakes, sheet, {**converted, **named}))
    return {sheet: places for _, _, sheet, places in sorted(ranked)}


def _names_in(sheet: Path) -> list[str]:
    try:
        return file_names(read_text(sheet, max_bytes=MAX_SHEET_BYTES))
    except InputError:
        return []  # Whoever reads its tracks says what is wrong with it.


def _grouped(files: Sequence[Path], name_of: Callable[[Path], str]) -> dict[str, list[Path]]:
    groups: dict[str, list[Path]] = {}
    for file in files:
        groups.setdefault(_plain(name_of(file)), []).append(file)
    return groups


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _stem(name: str) -> str:
    return _plain(os.path.splitext(name)[0])  # noqa: PTH122 - The name may be any text.
