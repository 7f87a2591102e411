"""`melodysuite index info`, `index check` and `index backup`."""

from pathlib import Path
from typing import Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_output import counted
from melodysuite.apps.cli.options import AsJson, IndexFile


def info(index: IndexFile = None, as_json: AsJson = False) -> None:
    """Show where the library is and what it holds."""
    from melodysuite.index import Library, describe_library

    with Library(index) as library:
        about = describe_library(library)
    if as_json:
        console.print_json(about.to_dict())
        return
    rows = [
        ("Format", about.format_version),
        ("Songs", about.songs),
        *((f"  {kind}", count) for kind, count in about.kinds.items()),
        ("Confirmed hums", about.confirmed_hums),
        ("Corrected songs", about.corrected),
        *([("Removed songs", about.removed)] if about.removed else []),
        *(("Folder", folder) for folder in about.folders),
        ("Music", f"{about.duration / 3600:.2f} hours"),
        ("Size", f"{about.size_bytes / 1e6:.2f} MB"),
        *(("Analysed by", f"{name} ({count})") for name, count in about.analysers.items() if name),
    ]
    console.print_table((), rows, title=f"Library {about.path}")
    if about.outdated:
        console.say(f"An older analyser made {counted(about.outdated, 'song')}, which searches still find.")
        console.say("To analyse them again, run `melodysuite index refresh`.")


def check(index: IndexFile = None, as_json: AsJson = False) -> None:
    """Check the library, and list missing and changed files."""
    from melodysuite.index import Library, check_library

    with Library(index) as library:
        report = check_library(library)
    for problem in report.problems:
        console.fail(f"{library.path}: {problem}")
    if as_json:
        console.print_json(report.to_dict())
        return
    for state, paths in (("missing", report.missing), ("changed", report.changed), ("gone", report.absent)):
        for path in paths:
            console.say(f"{state} {console.shown(path)}")
    for song_id, other_id in report.unsure:
        console.say(
            f"unsure whether song {other_id} is song {song_id}; if so: `index relink {song_id} {other_id}`"
        )
    if report.missing or report.changed:
        console.note("`index sync` finds moved files and analyses changed ones; `index remove` forgets songs")
    if report.ok:
        console.say(f"ok: {counted(report.songs, 'song')}")


def backup(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.", readable=False)],
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """Write a whole, checked copy of the library.

    This is safe during an add, and while the page is being served.

    \b
    melodysuite index backup /media/stick/songs.db
    """
    from melodysuite.index import Library, backup_library

    with Library(index) as library:
        copy = backup_library(library, target)
    if as_json:
        console.print_json(copy.to_dict())
        return
    held = f"{counted(copy.songs, 'song')}, {counted(copy.confirmed_hums, 'confirmed hum')}"
    console.say(f"wrote {console.shown(copy.path)} ({held}, {copy.size_bytes / 1e6:.2f} MB)")
    if copy.uploads:
        console.say(f"wrote {console.shown(copy.path)}.songs ({counted(copy.uploads, 'file')} from the page)")
