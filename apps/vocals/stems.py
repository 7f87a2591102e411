"""Finding a user's stems: for each song, the voice and what accompanies it."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.inputs import absolute, find_inputs
from melodysuite.formats.labels import locate
from melodysuite.formats.tables import read_table

_VOICE = ("lead", "vocals", "vocal", "voice", "vox")
_BACKING = (
    "backing",
    "accompaniment",
    "instrumental",
    "no_vocals",
    "drums",
    "bass",
    "other",
    "guitar",
    "piano",
)
_GROUP = ("singer", "artist", "group")
_STEM_NAME = re.compile(rf"(?:(.*?)[ ._-]+)??\(?({'|'.join(_VOICE + _BACKING)})\)?", re.IGNORECASE)


@dataclass(frozen=True)
class SongStems:
    voice: Path
    backing: tuple[Path, ...]
    group: str
    """Songs of one group stay on one side of each cross-validation split."""


def find_stems(source: str | os.PathLike[str]) -> list[SongStems]:
    """Read a table with the columns lead, backing and perhaps singer, or pair a folder's files by name."""
    path = absolute(source)
    return _in_folder(path) if path.is_dir() else _in_table(path)


def _in_folder(folder: Path) -> list[SongStems]:
    voices: dict[Path, Path] = {}
    backings: dict[Path, list[Path]] = defaultdict(list)
    for file in find_inputs([folder], kinds=["audio"]).files:
        if match := _STEM_NAME.fullmatch(file.stem):
            song = file.parent / (match[1] or "")
            if match[2].lower() in _VOICE:
                voices[song] = file
            else:
                backings[song].append(file)
    # A subfolder with several songs is taken for one singer's, unless it is the only one.
    by_folder = len({voice.parent for voice in voices.values()}) > 1
    songs = [
        SongStems(voice, tuple(backings[song]), str(voice.parent if by_folder else song))
        for song, voice in voices.items()
        if song in backings
    ]
    if not songs:
        raise InputError(
            folder, "holds no pairs of stems", "name them like song.lead.wav and song.backing.wav"
        )
    return songs


def _in_table(path: Path) -> list[SongStems]:
    table = read_table(path, headings=_VOICE + _BACKING)
    voices, backings, groups = (table.column(*names) for names in (_VOICE, _BACKING, _GROUP))
    if not table.header and table.width > 1:
        voices, backings, groups = 0, 1, 2
    if voices is None or backings is None or not table.rows:
        raise InputError(path, "lists no pairs of stems", "give it the header 'lead,backing,singer'")
    columns = (
        table.texts(column) for column in (voices, backings, table.width if groups is None else groups)
    )
    songs = []
    for row, (voice, backing, group) in enumerate(zip(*columns, strict=True)):
        if not (voice and backing):
            raise table.error(row, "a stem is missing", "name both files or delete that line")
        songs.append(SongStems(locate(path.parent, voice), (locate(path.parent, backing),), group or voice))
    return songs
