"""The commands of `melodysuite index` for a song's name, genre, file and confirmed hums."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.options import AsJson, IndexFile
from melodysuite.errors import UsageError

if TYPE_CHECKING:
    from melodysuite.index import Library, Song, SongGenre, StoredLine

_ONE_SONG = "A file, FILE#NUMBER, an id or a title."


def rename(
    name: Annotated[str, typer.Argument(metavar="SONG", help=_ONE_SONG)],
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Its title.")] = None,
    artist: Annotated[str | None, typer.Option(metavar="TEXT", help="Its artist.")] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Give a song a title or an artist.

    Its file is left alone, and later adds keep the new name. An empty text restores the file's own.

    \b
    melodysuite index rename 17 --title "Scarborough Fair"
    """
    from melodysuite.index import Library

    if title is None and artist is None:
        raise UsageError("there is nothing to change; give --title or --artist")
    with Library(index) as library:
        song = library.rename(library.find(name).id, title=title, artist=artist)
    if as_json:
        console.print_json({**song.to_dict(), "status": "renamed"})
    else:
        console.say(f"song {song.id} is now {song.title}" + (f", by {song.artist}" if song.artist else ""))


def genre(
    names: Annotated[
        list[str], typer.Argument(metavar="SONG...", help="Files, FILE#NUMBER, folders, ids or titles.")
    ],
    name: Annotated[
        str | None, typer.Option("--set", metavar="NAME", help="Their genre. An empty one takes yours back.")
    ] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Show or correct the genre of songs.

    Yours counts before the file's tag, and the tag before the guess. Any name will do.

    \b
    melodysuite index genre ~/Music/Amalia 17 --set fado
    """
    from melodysuite.index import Library

    with Library(index) as library:
        songs = chosen_songs(library, names)
        if songs and name is not None:
            with library.writing():
                for song_id in songs:
                    library.set_genre(song_id, name)
        genres = library.genres(songs)
    for song in songs.values():
        found = genres.get(song.id)
        if as_json:
            about = {f"genre_{key}": getattr(found, key, None) for key in ("source", "probability", "doubt")}
            console.print_json({**song.to_dict(), "genre": found and found.name, **about})
        else:
            console.say(f"{song.title}: {_explained(found) if found else 'no genre'}")


def relink(
    name: Annotated[str, typer.Argument(metavar="SONG", help=_ONE_SONG)],
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="Its new file, FILE#NUMBER, or the id of the song that has it."),
    ],
    apart: Annotated[
        bool, typer.Option("--apart", help="Say instead that it is other music, and stop suggesting it.")
    ] = False,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Give a song its new file, where the sound left a doubt.

    It keeps its corrections, hums and names.

    \b
    melodysuite index relink 17 ~/Music/remastered/blue.flac
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import Library, relink_song

    with Library(index) as library:
        # Where other music has taken a song's file name, it is the old song that needs a file.
        displaced = [song for song in library.songs_at(name) if song.absent]
        song = displaced[0] if len(displaced) == 1 else library.find(name)
        is_id = file.isdecimal() and not os.path.lexists(file)
        if apart:
            library.keep_apart(song.id, library.find(file).id)
        else:
            aside = {entry.song.id for entry in library.removed()}
            song = relink_song(
                library, song.id, library.find(file) if is_id else file, derivers=song_derivers()
            )
            for entry in library.removed():
                if entry.song.id not in aside:
                    console.warn(
                        f"that file's song {entry.song.id} is now in `index removed`, with {entry.user_data}"
                    )
    if as_json:
        console.print_json({**song.to_dict(), "status": "kept apart" if apart else "relinked"})
    else:
        console.say(
            f"song {song.id} is {'not' if apart else 'now'} {file if apart else console.shown(song.location)}"
        )


def chosen_songs(library: Library, names: Sequence[str]) -> dict[int, Song]:
    """By id. A name that means no song is reported as a failure, and the others still count."""
    from melodysuite.index import songs_named

    songs = {}
    for name in names:
        try:
            songs.update({song.id: song for song in songs_named(library, name)})
        except UsageError as error:
            console.fail(error)
    return songs


def hums(
    name: Annotated[str | None, typer.Argument(metavar="[SONG]", help=_ONE_SONG)] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """List the confirmed hums, of one song or all."""
    from melodysuite.index import Library

    with Library(index) as library, library.snapshot():
        lines = library.hums(None if name is None else library.find(name).id)
        songs = {song.id: song for song in library.songs(line.song_id for line in lines)}
    listed = [_hum_entry(line, songs[line.song_id]) for line in lines]
    if as_json:
        for entry in listed:
            console.print_json(entry)
    elif listed:
        rows = ((e["id"], f"{e['duration']:.1f} s", e["song_id"], e["title"], e["artist"]) for e in listed)
        console.print_table(("Hum", "Length", "Song", "Title", "Artist"), rows)
    else:
        console.note("no hum has been confirmed; `melodysuite hum --confirm` keeps one")


def remove_hum(
    hum_ids: Annotated[list[int], typer.Argument(metavar="HUM...", help="Numbers from `index hums`.")],
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Forget confirmed hums. Their songs stay.

    \b
    melodysuite index remove-hum 412
    """
    from melodysuite.index import Library

    with Library(index) as library:
        with library.snapshot():
            chosen = {line.id: line for line in library.hums() if line.id in hum_ids}
            songs = {song.id: song for song in library.songs(line.song_id for line in chosen.values())}
        for unknown in sorted(set(hum_ids) - chosen.keys()):
            console.fail(f"no confirmed hum has the number {unknown}; see `melodysuite index hums`")
        if chosen:
            library.remove_hums(chosen)
    for line in chosen.values():
        if as_json:
            console.print_json({**_hum_entry(line, songs[line.song_id]), "status": "removed"})
        else:
            console.say(f"removed hum {line.id} of {songs[line.song_id].title}")


def _explained(found: SongGenre) -> str:
    if found.source != "guess":
        return f"{found} ({'yours' if found.source == 'user' else 'from its tag'})"
    odds = "" if found.probability is None else f" at {found.probability:.0%}"
    return f"{found} (a guess{odds}{f': {found.doubt}' if found.doubt else ''})"


def _hum_entry(hum: StoredLine, song: Song) -> dict[str, object]:
    about_song = {"song_id": song.id, "title": song.title, "artist": song.artist, "path": song.path}
    return {"id": hum.id, "duration": round(len(hum.midi()) * hum.hop, 2), **about_song}
