"""The folders that a library remembers, and the options that each was added with."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from melodysuite.index.db.connections import Connection
from melodysuite.index.db.paths import is_upload


class Options(NamedTuple):
    method: str
    encoding: str | None
    audio_track: int | None


def remembered(connection: Connection) -> dict[Path, Options]:
    rows = connection.execute("SELECT path, method, encoding, audio_track FROM folders ORDER BY path")
    return {connection.paths.read(path): Options(*options) for path, *options in rows}


def not_yet_remembered(
    connection: Connection, named: Iterable[str | os.PathLike[str]], files: Sequence[Path], options: Options
) -> list[Path]:
    """Those of the named paths that are folders with music of the user's own, and are not known as such."""
    known = remembered(connection)
    folders = [Path(os.path.realpath(path)) for path in named if os.path.isdir(path)]  # noqa: PTH112
    if not (folders := [folder for folder in folders if known.get(folder) != options]):
        return []
    parents = {file.parent for file in files if not is_upload(file)}
    # A file may be reached through a link, whether to the folder or from within it.
    above = {Path(os.path.realpath(top)) for top in parents.union(*(parent.parents for parent in parents))}
    return [folder for folder in folders if folder in above]


def remember(connection: Connection, folders: Iterable[Path], options: Options) -> None:
    rows = ([connection.paths.store(folder), *options] for folder in folders)
    connection.executemany("INSERT OR REPLACE INTO folders VALUES (?, ?, ?, ?)", rows)


def forget(connection: Connection, top: Path) -> list[Path]:
    """A folder and those below it."""
    below = [folder for folder in remembered(connection) if folder.is_relative_to(top)]
    connection.executemany("DELETE FROM folders WHERE path = ?", ([connection.paths.store(f)] for f in below))
    return below
