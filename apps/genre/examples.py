"""A user's labelled recordings: one subfolder per genre, a table, or a library."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.inputs import absolute, find_inputs
from melodysuite.formats.labels import Labelled, read_labels
from melodysuite.index import Library, Song

_TABLE_NAMES = ("labels.csv", "index.csv")


def find_examples(source: str | os.PathLike[str]) -> tuple[list[Labelled], list[InputError]]:
    """The labelled files, each once, and what could not be listed. `group` is the artist, if known."""
    path, errors = absolute(source), []
    table = (
        next((path / name for name in _TABLE_NAMES if (path / name).is_file()), None)
        if path.is_dir()
        else path
    )
    if table:
        examples = read_labels(
            table, label=("genre", "label", "style", "class"), group=("artist", "performer", "group")
        )
        if examples and all(one.label == one.group for one in examples):
            raise InputError(table, "has artists but no genres", "add a column 'genre'")
    else:
        found = find_inputs([path], kinds=["audio"])
        examples, errors = (
            [one for file in found.files if (one := _by_folder(path, file))],
            list(found.errors),
        )

    unique: dict[Path, Labelled] = {}
    for example in _in_one_spelling(examples):
        if (earlier := unique.setdefault(example.path, example)).label != example.label:
            cause = f"lines {earlier.line} and {example.line} give {example.path.name} different genres"
            raise InputError(table or path, cause, "give each file one genre")
    return list(unique.values()), errors


def library_examples(library: Library) -> dict[Labelled, Song]:
    """The recordings whose genre is the user's own or their file's tag. A guess teaches nothing."""
    genres = {song_id: genre for song_id, genre in library.genres().items() if genre.source != "guess"}
    songs = [
        song for song in library.songs() if song.id in genres and song.kind == "audio" and not song.absent
    ]
    examples = (Labelled(Path(song.location), genres[song.id].name, song.artist, 0) for song in songs)
    return dict(zip(_in_one_spelling(examples), songs, strict=True))


def _in_one_spelling(examples: Iterable[Labelled]) -> Iterator[Labelled]:
    """Spellings such as "Jazz" and "jazz" are one genre, and likewise one artist."""
    spelling: dict[str, str] = {}
    for example in examples:
        label = spelling.setdefault(_tidy(example.label).casefold(), _tidy(example.label))
        yield replace(example, label=label, group=_tidy(example.group).casefold())


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _by_folder(root: Path, file: Path) -> Labelled | None:
    """From `genre/file` or `genre/artist/.../file`."""
    folders = file.relative_to(root).parts[:-1]
    return Labelled(file, folders[0], folders[1] if len(folders) > 1 else "", 0) if folders else None
