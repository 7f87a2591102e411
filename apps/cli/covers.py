"""`melodysuite covers`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.options import AsJson, End, IndexFile, Jobs, Start, Top
from melodysuite.errors import UsageError
from melodysuite.index.search.wording import higher_or_lower

if TYPE_CHECKING:
    from melodysuite.apps.covers import CoverResult, Work

Queries = Annotated[
    list[Path] | None, typer.Argument(metavar="[IN]...", help="Files or folders.", readable=False)
]
Everything = Annotated[bool, typer.Option("--all", help="Group the whole library into works instead.")]


def register(app: typer.Typer) -> None:
    app.command()(covers)


def covers(
    inputs: Queries = None,
    everything: Everything = False,
    top: Top = 10,
    start: Start = None,
    end: End = None,
    index: IndexFile = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find the other versions of a song in your library.

    Give a recording or 20 seconds of one, a MIDI file or a score. A tune or a track
    of the library is named as FILE#NUMBER.

    \b
    melodysuite covers song.mp3
    melodysuite covers --all
    """
    if everything == bool(inputs):
        raise UsageError("give either songs to look for or --all")
    if everything and (start, end) != (None, None):
        raise UsageError("--all compares whole songs; leave out --start and --end")
    from melodysuite.apps.covers import CoverSearcher, group_works
    from melodysuite.index import Library

    with Library(index) as library:
        searcher = CoverSearcher(library)
        with console.progress("Updating the search index") as update:
            searcher.refresh(update)
        if everything:
            with console.progress("Comparing songs", len(library)) as update:
                works = group_works(library, jobs=batch.cores(jobs), progress=update)
            for work in works:
                if as_json:
                    console.print_json(work.to_dict())
                else:
                    _show_work(work)
            alone = len(library) - sum(len(copies) for work in works for copies in work.recordings)
            console.note(f"Works with several files: {len(works)}. Songs with no other version: {alone}.")
            return
        files = batch.gather(inputs or [])

        def search(file: Path) -> CoverResult:
            return searcher.search(file, top=top, start=start, end=end)

        for file, result in batch.run_each(files, search, jobs=jobs, label="Searching"):
            if as_json:
                console.print_json(result.to_dict())
            else:
                _show_matches(file, result)


def _show_matches(file: Path, result: CoverResult) -> None:
    rows = [
        (
            f"{match.probability:.0%}",
            match.song.title + (" (same recording)" if match.same_recording else ""),
            f"{console.clock(match.start)}-{console.clock(match.end)}",
            higher_or_lower(match.transpose, brief=True),
            console.shown(match.song.location),
        )
        for match in result.matches
    ]
    header = ("probability", "title", "in song", "song is", "file")
    verdict = result.matches[0].song.title if result.found else "no version found"
    console.print_table(header, rows, title=f"{console.shown(file)}: {verdict}")
    if result.found:
        best = result.matches[0]
        held = [part for part, trust in best.trust.items() if trust > 0]
        span = f"{console.clock(best.query_start)}-{console.clock(best.query_end)}"
        console.say(f"It matches {span} of your file, {higher_or_lower(best.transpose)}.")
        console.say("Evidence: " + ", ".join(f"{part} {best.contributions[part]:+.1f}" for part in held))


def _show_work(work: Work) -> None:
    rows = [
        (number, song.title, song.artist, console.shown(song.location), "same recording" if copy else "")
        for number, copies in enumerate(work.recordings, 1)
        for copy, song in enumerate(copies)
    ]
    title = f"{work.title} ({work.probability:.0%})"
    console.print_table(("recording", "title", "artist", "file", ""), rows, title=title)
    console.say()
