"""Giving a song its file again: when the user says which it is, or takes a removal back."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

from melodysuite.errors import UsageError
from melodysuite.formats.inputs import file_and_part
from melodysuite.index.db import catalogue, removal, user_data
from melodysuite.index.db.songs import Deriver, Song
from melodysuite.index.ingest.adding import add_files
from melodysuite.index.ingest.analysis import method_of
from melodysuite.index.ingest.recognition import compare
from melodysuite.index.ingest.reuniting import Reunions, join
from melodysuite.index.library import Library
from melodysuite.runtime.workers import WorkerPool


def relink_song(
    library: Library,
    song_id: int,
    file: str | os.PathLike[str] | Song,
    *,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    _pool: WorkerPool | None = None,
) -> Song:
    """Give a song another file, on the user's word that it is the same music.

    The song keeps its id and all that the user made of it. Its corrections move in time if the sound shows
    by how much. If the file was in the library as another song, that one's hums and decisions come along. Its
    own corrections or names, where they cannot, are set aside as a removed song.

    Args:
        file: A file, which is added if need be, one tune or track such as `book.abc#7`, or a song.

    Returns:
        The song as it is now.

    Raises:
        UsageError: There is no such song, or the file holds several.
        InputError: The file cannot be read.

    Example:
        >>> from melodysuite.index import Library, add_files, relink_song
        >>> with Library("relinked.db", create=True) as library:
        ...     (added,) = add_files(library, "hum.wav").files
        ...     relink_song(library, added.song_id, "song.wav").path.name
        'song.wav'
    """
    with library.snapshot() as connection:
        catalogue.require(connection, song_id)
    heir = file if isinstance(file, Song) else _song_of_file(library, file, derivers, jobs, _pool)
    with library.writing(checked=True) as connection:
        heir, song = catalogue.require(connection, heir.id), library.song(song_id)
        if song is None or song.id == heir.id:  # The add has found that out by itself.
            return heir
        if heir.absent:
            raise UsageError(f"song {heir.id} has no file itself; give the file that has the music now")
        if user_data.contradict(connection, song.id, heir.id):
            removal.set_aside(connection, [heir.id])
        offset = compare(connection, song, heir, in_place=True).offset
        keeps_new = heir.corrected and not song.corrected and not removal.removed_songs(connection, [heir.id])
        return catalogue.require(connection, join(connection, song, heir, offset, keeps_new=keeps_new))


def restore_songs(library: Library, song_ids: Iterable[int]) -> list[Song]:
    """Bring back songs that `Library.removed` lists, with all that the user made of them.

    Returns:
        The songs, under their old ids. One whose music has been added again since takes that song's place.

    Raises:
        UsageError: An id is not that of a removed song. None is restored then.

    Example:
        >>> from melodysuite.index import Library, analyse, restore_songs
        >>> with Library("restored.db", create=True) as library:
        ...     (song_id,) = library.add_analyses([analyse("hum.wav")])
        ...     _ = library.rename(song_id, title="First idea"), library.remove([song_id])
        ...     restore_songs(library, [song_id])[0].title
        'First idea'
    """
    ids = list(dict.fromkeys(map(int, song_ids)))
    with library.writing(checked=True) as connection:
        connection.next_revision()
        for song_id in ids:
            removal.put_back(connection, song_id)
    survivors = Reunions(library).settle([song.id for song in library.songs(ids) if song.missing])
    return library.songs(survivors.get(song_id, song_id) for song_id in ids)


def _song_of_file(
    library: Library,
    name: str | os.PathLike[str],
    derivers: Sequence[Deriver],
    jobs: int | None,
    pool: WorkerPool | None,
) -> Song:
    path, number = file_and_part(name)
    if os.path.isdir(path):  # noqa: PTH112 - It may be any text.
        raise UsageError(f"{path} is a folder; give the one file that has the music now")
    with library.snapshot() as connection:
        sql = "SELECT analyser FROM songs WHERE path = ?"
        known = connection.execute(sql, [connection.paths.store(path.resolve())]).fetchone()
    method = method_of(known[0] if known else "")
    report = add_files(library, path, method=method, derivers=derivers, jobs=jobs, _pool=pool)
    if report.errors:
        raise report.errors[0]
    songs = library.songs(song_id for added in report.files for song_id in added.song_ids)
    if len(songs := [song for song in songs if number in (None, song.part)]) != 1:
        cause = f"has no number {number}" if number else f"holds {len(songs)} songs"
        raise UsageError(f"{path} {cause}; name one as {path.name}#NUMBER, as `melodysuite index list` does")
    return songs[0]
