"""`melodysuite index`: keep the song library."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.options import AsJson, IndexFile, Inputs, Jobs, Method
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from melodysuite.index import AddReport, FileReport, Library


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command()(add)
    group.command("list")(show)
    group.command()(remove)
    group.command()(info)
    group.command()(check)
    app.add_typer(group, name="index", help="Keep the library of songs that hum and covers search.")


def add(
    inputs: Inputs,
    index: IndexFile = None,
    method: Method = DEFAULT_METHOD,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Analyse on the Dask cluster at this address, such as tcp://host:8786."
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Give up on a file after this long. Default: grows with the file."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Add audio, MIDI, scores and pitch tracks. What is unchanged is skipped.

    \b
    melodysuite index add ~/Music
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import Library, add_files

    if scheduler and not os.environ.get("MELODYSUITE_DEBUG"):
        logging.disable()  # Dask logs pages of tracebacks for what we report in one line.
    with Library(index, create=True) as library, console.progress("Adding") as update:

        def tell(file: FileReport, so_far: AddReport) -> None:
            for warning in file.warnings:
                console.warn(warning)
            if file.error:
                console.fail(file.error)
            elif as_json:
                console.print_json(file.to_dict())
            elif file.status != "unchanged":
                console.say(f"{file.status} {console.shown(file.path)}")
            update(len(so_far.files), so_far.total)

        report = add_files(
            library,
            inputs,
            method=method,
            derivers=song_derivers(),
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            progress=tell,
        )
        if report.counts["added"] or report.counts["updated"]:
            _prepare_searches(library)
        counts = ", ".join(f"{count} {status}" for status, count in sorted(report.counts.items()))
        console.note(f"{counts}; the library holds {_songs(len(library))}")


def _prepare_searches(library: Library) -> None:
    """Spare the first hum the wait. It would do this itself, so a failure here loses nothing."""
    from melodysuite.apps.humming import HumSearcher

    with console.progress("Updating the search index") as update:
        try:
            HumSearcher(library).refresh(update)
        except (MelodySuiteError, OSError) as error:
            console.warn(f"the songs are added, but the search index is left to the next hum ({error})")


def show(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Words of a title, artist or file name.")
    ] = None,
    genre: Annotated[str | None, typer.Option(metavar="NAME", help="List this genre only.")] = None,
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """List the songs.

    \b
    melodysuite index list --genre jazz blue
    """
    from melodysuite.index import Library, list_songs

    with Library(index) as library:
        listed = list_songs(library, " ".join(words or ()), labels={"genre": genre})
    if as_json:
        for entry in listed:
            console.print_json(entry.to_dict())
    elif listed:
        rows = (
            (song.id, song.title, song.artist, genre, console.clock(song.duration), console.shown(song.path))
            for song, genre in ((entry.song, entry.labels["genre"]) for entry in listed)
        )
        console.print_table(("Id", "Title", "Artist", "Genre", "Length", "File"), rows)
    else:
        console.note("no songs match" if words or genre else "the library is empty")


def remove(
    names: Annotated[list[str], typer.Argument(metavar="SONG...", help="Files, folders, ids or titles.")],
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
            console.say(f"removed {console.shown(song.path)}")


def info(index: IndexFile = None, as_json: AsJson = False) -> None:
    """Show where the library is and what it holds."""
    from melodysuite.index import Library, describe_library

    with Library(index) as library:
        about = describe_library(library)
    if as_json:
        console.print_json(about.to_dict())
        return
    rows = [
        ("Library", about.path),
        ("Format", about.format_version),
        ("Songs", about.songs),
        *((f"  {kind}", count) for kind, count in about.kinds.items()),
        ("Confirmed hums", about.confirmed_hums),
        ("Music", f"{about.duration / 3600:.2f} hours"),
        ("Size", f"{about.size_bytes / 1e6:.2f} MB"),
        ("Analysed by", ", ".join(f"{name} ({count})" for name, count in about.analysers.items())),
    ]
    console.print_table((), rows)


def check(index: IndexFile = None, as_json: AsJson = False) -> None:
    """Check that the library is whole, and list files that are missing or changed."""
    from melodysuite.index import Library, check_library

    with Library(index) as library:
        report = check_library(library)
    for problem in report.problems:
        console.fail(f"{library.path}: {problem}")
    if as_json:
        console.print_json(report.to_dict())
        return
    for state, paths in (("missing", report.missing), ("changed", report.changed)):
        for path in paths:
            console.say(f"{state} {console.shown(path)}")
    if report.missing or report.changed:
        console.note("`index add` finds moved files and analyses changed ones; `index remove` forgets songs")
    if report.ok:
        console.say(f"ok: {_songs(report.songs)}")


def _songs(count: int) -> str:
    return f"{count} song{'' if count == 1 else 's'}"
