"""Telling the user how an add, a sync or a refresh goes, and how it ended."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_output import counted

if TYPE_CHECKING:
    from melodysuite.index import AddReport, FileReport, Library, Song


@contextmanager
def reporting(label: str, as_json: bool) -> Iterator[Callable[[FileReport, AddReport], None]]:
    with console.progress(label) as update:

        def tell(file: FileReport, so_far: AddReport) -> None:
            for warning in file.warnings:
                console.warn(warning)
            if file.error:
                console.fail(file.error)
            elif as_json:
                console.print_json(file.to_dict())
            elif file.status != "unchanged":
                songs = f" ({len(file.song_ids)} songs)" if len(file.song_ids) > 1 else ""
                console.say(f"{file.status} {console.shown(file.path)}{songs}")
            update(len(so_far.files), so_far.total)

        yield tell


def summarise(library: Library, report: AddReport) -> None:
    from melodysuite.formats.folders import describe_passed_over

    for song in report.followed:
        console.note(f"song {song.id} had lost its file, and is now its copy {console.shown(song.location)}")
    _warn_of_strays(library, report)
    if passed_over := describe_passed_over(report.passed_over):
        console.note(f"passed over {passed_over}")
    counts = ", ".join(f"{count} {status}" for status, count in sorted(report.counts.items()))
    held = f"the library holds {counted(songs, 'song')}" if (songs := len(library)) else "there are no songs"
    console.note(f"{counts or 'nothing to do'}; {held}")


def _warn_of_strays(library: Library, report: AddReport) -> None:
    """Of songs that have the user's data and no file."""
    maybe: dict[int, Song] = {song.id: other for song, other in report.unsure}
    strays = {song.id: song for song in (*report.kept_absent, *(song for song, _ in report.unsure))}
    made = library.user_data(strays)
    for song in strays.values():
        stays = f"stays as song {song.id}, with {made.get(song.id, 'what you made of it')}"
        if other := maybe.get(song.id):
            doubt = f"{console.shown(other.location)} may be {song.title!r}, which has lost its file"
            remedy = f"if it is, run `melodysuite index relink {song.id} {other.id}`"
            console.warn(f"{doubt} and {stays}; {remedy}")
        else:
            loss = f"{console.shown(song.path)}: {song.title!r} is no longer one of its songs"
            remedy = f"`index relink {song.id} FILE` gives it a file, and `index remove {song.id}` removes it"
            console.warn(f"{loss}, but {stays}; {remedy}")
