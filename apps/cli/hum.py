"""`melodysuite hum`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.index_output import ListFormat, check_format, print_export
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, IndexFile, Inputs, Jobs, OutDir, Start, Top, Track
from melodysuite.index.search.wording import higher_or_lower

if TYPE_CHECKING:
    from melodysuite.apps.humming import HumResult

Plot = Annotated[
    bool, typer.Option("--plot", help="Draw the hum over the matched passage, as <stem>.hum.png.")
]
Confirm = Annotated[
    str | None,
    typer.Option("--confirm", metavar="SONG", help="Keep the hum as a version of SONG: a path, id or title."),
]


def register(app: typer.Typer) -> None:
    app.command()(hum)


def hum(
    inputs: Inputs,
    top: Top = 10,
    plot: Plot = False,
    out_dir: OutDir = None,
    confirm: Confirm = None,
    start: Start = None,
    end: End = None,
    track: Track = None,
    form: ListFormat = "table",
    index: IndexFile = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find the song that you hum, sing or whistle.

    Record 8 to 30 seconds of any part of it, in any key and tempo.

    \b
    melodysuite hum memo.m4a --plot
    melodysuite hum memo.m4a --confirm "Auld Lang Syne"
    """
    check_format(form, as_json)
    from melodysuite.apps.humming import HumSearcher, plot_match
    from melodysuite.apps.humming.results import COLUMNS
    from melodysuite.index import Library
    from melodysuite.recording import Recording

    with Library(index) as library:
        song = None if confirm is None else library.find(confirm)
        files = batch.gather(inputs)
        names = OutputNames(files, out_dir=out_dir)
        searcher = HumSearcher(library)
        with console.progress("Updating the search index") as update:
            searcher.refresh(update)

        def search(file: Path) -> tuple[HumResult, Path | None]:
            recording = Recording(file, start=start, end=end, track=track)
            result = searcher.search(recording, top=top)
            picture = names.main(file, ".hum.png") if plot and result.matches else None
            if picture:
                plot_match(result, picture)
            if song:
                searcher.confirm(recording, song)
            return result, picture

        results = []
        for file, (result, picture) in batch.run_each(files, search, jobs=jobs, label="Searching"):
            if as_json:
                extras = {"plot": picture, "confirmed": song.path if song else None}
                console.print_json(result.to_dict() | {key: path for key, path in extras.items() if path})
                continue
            if form == "table":
                _show(file, result)
            results.append(result)
            if picture:
                console.note(f"Drew {console.shown(picture)}")
            if song:
                console.note(f"Kept {console.shown(file)} as a version of {song.title}")
    if form != "table":
        entries = (match.song.playlist_entry(match.start) for result in results for match in result.matches)
        print_export(form, (row for result in results for row in result.rows()), entries, COLUMNS)


def _show(file: Path, result: HumResult) -> None:
    verdict = result.matches[0].song.title if result.found else f"no match: {result.message}"
    rows = [
        (
            f"{match.probability:.0%}",
            match.song.title,
            match.song.artist,
            f"{console.clock(match.start)}-{console.clock(match.end)}",
            higher_or_lower(match.transpose, brief=True),
            console.shown(match.song.location),
        )
        for match in result.matches
    ]
    header = ("probability", "title", "artist", "in song", "you hummed", "file")
    console.print_table(header, rows, title=f"{console.shown(file)}: {verdict}")
    if result.found:
        console.say(f"You hummed it {higher_or_lower(result.matches[0].transpose)}.")
