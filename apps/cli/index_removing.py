"""`melodysuite index remove`, `index removed` and `index restore`."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_songs import chosen_songs
from melodysuite.apps.cli.options import AsJson, IndexFile

if TYPE_CHECKING:
    from melodysuite.index import Library, RemovedSong


def remove(
    names: Annotated[
        list[str], typer.Argument(metavar="SONG...", help="Files, FILE#NUMBER, folders, ids or titles.")
    ],
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Take songs out of the library. Their files are left alone.

    A song that has corrections, confirmed hums or a name of yours can be restored.

    \b
    melodysuite index remove ~/Music/demos 17
    """
    from melodysuite.index import Library

    with Library(index) as library:
        if not (songs := chosen_songs(library, names)):
            return
        with library.writing(checked=True):
            made = library.user_data(songs)
            library.remove(songs)
            for name in filter(None, names):
                library.forget_folder(name)
    for song in songs.values():
        goes = made.get(song.id)
        if as_json:
            console.print_json({**song.to_dict(), "status": "removed", "user_data": goes and goes.to_dict()})
        else:
            console.say(f"removed {console.shown(song.location)}" + (f", with {goes}" if goes else ""))
    if made:
        console.note("`melodysuite index restore` undoes that")


def removed(
    forget: Annotated[
        list[str] | None,
        typer.Option(metavar="SONG", help="Delete this removed song for good: its id, title or file."),
    ] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """List the removed songs that can be restored."""
    from melodysuite.index import Library

    with Library(index) as library:
        entries = _named(library, forget) if forget else library.removed()
        if forget and entries:
            library.forget_removed(entry.song.id for entry in entries)
    if as_json:
        for entry in entries:
            console.print_json(entry.to_dict() | ({"status": "forgotten"} if forget else {}))
    elif forget:
        for entry in entries:
            console.say(f"deleted {entry.song.title} for good, with {entry.user_data}")
    elif entries:
        rows = (
            (
                one.song.id,
                one.song.title,
                time.strftime("%Y-%m-%d", time.localtime(one.removed)),
                one.user_data,
            )
            for one in entries
        )
        console.print_table(("Id", "Title", "Removed", "With"), rows)
    else:
        console.note("there is no removed song to restore")


def restore(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SONG]...", help="From `index removed`. Default: the last removal."),
    ] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Undo a removal, with the corrections, hums and names.

    \b
    melodysuite index restore 17
    """
    from melodysuite.index import Library, restore_songs

    with Library(index) as library:
        if names:
            entries = _named(library, names)
        elif entries := library.removed():
            entries = [entry for entry in entries if entry.removed == entries[0].removed]
        else:
            console.fail("there is no removed song to restore; `melodysuite index add` adds a file again")
        songs = restore_songs(library, (entry.song.id for entry in entries)) if entries else []
    for song in songs:
        if as_json:
            console.print_json({**song.to_dict(), "status": "restored"})
        else:
            console.say(f"restored {console.shown(song.location)} as song {song.id}")
        if song.missing:
            console.warn(
                f"song {song.id} has lost its file; `melodysuite index relink {song.id} FILE` gives it one"
            )


def _named(library: Library, names: Sequence[str]) -> list[RemovedSong]:
    entries = library.removed()
    chosen: dict[int, RemovedSong] = {}
    for name in names:
        place = os.path.realpath(name)
        matches = [entry for entry in entries if name == str(entry.song.id)] or [
            entry
            for entry in entries
            if place in (entry.song.location, str(entry.song.path))
            or name.casefold() == entry.song.title.casefold()
        ]
        if not matches:
            console.fail(f"no removed song is called {name!r}; see `melodysuite index removed`")
        chosen |= {entry.song.id: entry for entry in matches}
    return list(chosen.values())
