"""The commands of `melodysuite index` that list, rename and remove songs and their confirmed hums."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.options import AsJson, IndexFile, one_of
from melodysuite.errors import UsageError
from melodysuite.index.db.songs import KINDS, SORT_ORDERS

if TYPE_CHECKING:
    from melodysuite.index import Song, StoredLine

_ONE_SONG = "A file, FILE#NUMBER, an id or a title."


def show(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Words of a title, artist or file name.")
    ] = None,
    genre: Annotated[str | None, typer.Option(metavar="NAME", help="List this genre only.")] = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", callback=one_of(KINDS), help=f"List only {', '.join(KINDS)}."),
    ] = None,
    sort: Annotated[
        str, typer.Option(metavar="ORDER", callback=one_of(SORT_ORDERS), help=f"By {', '.join(SORT_ORDERS)}.")
    ] = "title",
    reverse: Annotated[bool, typer.Option("--reverse", help="Last first.")] = False,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """List or search the songs.

    Case and accents do not matter, and a typo is forgiven.

    \b
    melodysuite index list --genre jazz blue
    """
    from melodysuite.index import Library, list_songs

    with Library(index) as library:
        listed = list_songs(
            library, " ".join(words or ()), labels={"genre": genre}, kind=kind, sort=sort, reverse=reverse
        )
    if as_json:
        for entry in listed:
            console.print_json(entry.to_dict())
    elif listed:
        from melodysuite.units import clock

        rows = (
            (song.id, song.title, song.artist, genre, clock(song.duration), _file_name(song))
            for song, genre in ((entry.song, entry.labels["genre"]) for entry in listed)
        )
        console.print_table(("Id", "Title", "Artist", "Genre", "Length", "File"), rows)
    else:
        console.note("no songs match" if words or genre or kind else "the library is empty")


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


def remove(
    names: Annotated[
        list[str], typer.Argument(metavar="SONG...", help="Files, FILE#NUMBER, folders, ids or titles.")
    ],
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Forget songs. Their files are left alone.

    \b
    melodysuite index remove ~/Music/demos 17
    """
    from melodysuite.index import Library, songs_named

    with Library(index) as library:
        songs = {}
        for name in names:
            try:
                songs.update({song.id: song for song in songs_named(library, name)})
            except UsageError as error:
                console.fail(error)
        if songs:
            library.remove(songs)
    for song in songs.values():
        if as_json:
            console.print_json({**song.to_dict(), "status": "removed"})
        else:
            console.say(f"removed {console.shown(song.location)}")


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


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _hum_entry(hum: StoredLine, song: Song) -> dict[str, object]:
    about_song = {"song_id": song.id, "title": song.title, "artist": song.artist, "path": song.path}
    return {"id": hum.id, "duration": round(len(hum.midi()) * hum.hop, 2), **about_song}


def _file_name(song: Song) -> str:
    return song.path.name + (f"#{song.part}" if song.part else "") + (" (gone)" if song.absent else "")
