"""`melodysuite find`."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.index_output import ListFormat, check_format, print_export
from melodysuite.apps.cli.options import AsJson, End, IndexFile, Jobs, Start, Top, Track, one_of
from melodysuite.apps.finding import NOTATIONS
from melodysuite.errors import UsageError
from melodysuite.index.search.wording import higher_or_lower
from melodysuite.runtime.threads import using_cores

if TYPE_CHECKING:
    from collections.abc import Iterator

    from melodysuite.apps.finding import Occurrence, PhraseResult

Words = Annotated[
    list[str] | None, typer.Argument(metavar="[NOTES|FILE]...", help="Typed notes, or files with a passage.")
]
Contour = Annotated[
    str | None,
    typer.Option("--contour", metavar="CODE", help="Parsons code: U for up, D for down, R for a repeat."),
]
Notation = Annotated[
    str | None,
    typer.Option(
        "--notation",
        metavar="NAME",
        callback=one_of(NOTATIONS),
        help=f"How the notes are typed: {', '.join(NOTATIONS)}. Default: worked out.",
    ),
]

_FILE_NAME = re.compile(r".*[^.\s]\.[A-Za-z][A-Za-z\d]{1,7}(#.*)?")


def register(app: typer.Typer) -> None:
    app.command()(find)


def find(
    words: Words = None,
    contour: Contour = None,
    notation: Notation = None,
    top: Top = 10,
    start: Start = None,
    end: End = None,
    track: Track = None,
    form: ListFormat = "table",
    index: IndexFile = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find every place in your library where a phrase occurs.

    Type it in any key, as letters, ABC, solfège or sargam. Octaves and rhythm help,
    but are not needed. Or give its contour, or a passage of a file.

    \b
    melodysuite find "F4 C5 F4 G4 A4 Bb4 A4 G4"
    melodysuite find "mi mi fa sol sol fa mi re do do re mi"
    melodysuite find --contour RUURDDDDRUURDR
    melodysuite find song.mp3 --start 1:05 --end 1:12
    """
    if bool(words) == (contour is not None):
        raise UsageError("give either notes, a file or --contour")
    check_format(form, as_json)
    from melodysuite.apps.finding import PhraseSearcher
    from melodysuite.index import Library
    from melodysuite.recording import Recording

    with Library(index) as library:
        searcher = PhraseSearcher(library)
        with console.progress("Updating the search index") as update:
            searcher.refresh(update)

        def search(file: Path) -> PhraseResult:
            return searcher.search(Recording(file, start=start, end=end, track=track), top=top)

        def results() -> Iterator[PhraseResult]:
            if words and not notation and any(map(_names_a_file, words)):
                files = batch.gather(map(Path, words))
                yield from (one for _, one in batch.run_each(files, search, jobs=jobs, label="Searching"))
                return
            text = " ".join(words) if words else None
            with using_cores(batch.cores(jobs)):
                yield searcher.search(text, contour=contour, notation=notation, top=top, start=start, end=end)

        if form != "table":
            _export(form, list(results()))
            return
        for result in results():
            if as_json:
                console.print_json(result.to_dict())
            else:
                _show(result)


def _export(form: str, results: list[PhraseResult]) -> None:
    """A playlist plays each occurrence and no more, and none of the near misses that a table lists."""
    from melodysuite.apps.finding.results import COLUMNS

    entries = (
        replace(match.song.playlist_entry(one.start), end=match.song.start + one.end)
        for result in results
        for match in (result.matches if result.songs_with_it else ())
        for one in match.occurrences
    )
    print_export(form, (row for result in results for row in result.rows()), entries, COLUMNS)


def _names_a_file(word: str) -> bool:
    """A file that is missing must be reported as one, and a folder called "do" must not hide a note."""
    is_like_a_path = _FILE_NAME.fullmatch(word) and not re.fullmatch(r"[SRGMPDNsrgmpdn123.,'\s]+", word)
    return bool(is_like_a_path) or (len(word) > len("sol") and os.path.exists(word))  # noqa: PTH110


def _show(result: PhraseResult) -> None:
    asked = console.shown(result.query) if isinstance(result.query, Path) else result.notes or result.query
    verdict = result.matches[0].song.title if result.found else result.message
    if not result.found and not result.songs_with_it:
        verdict = f"no match: {verdict}"
    rows = [
        (
            "" if number else f"{match.probability:.0%}",
            "" if number else match.song.title,
            *_place(occurrence),
            "" if number else console.shown(match.song.location),
        )
        for match in result.matches
        for number, occurrence in enumerate(match.occurrences if result.songs_with_it else [match])
    ]
    header = ("probability", "title", "in song", "yours is", "differs", "file")
    console.print_table(header, rows, title=f"{asked}: {verdict}")
    if (more := result.songs_with_it - len(result.matches)) > 0:
        console.note(f"Not listed: {more:,} more. --top {result.songs_with_it} lists them all.")


def _place(occurrence: Occurrence) -> tuple[str, str, int | None]:
    key = "" if occurrence.transpose is None else higher_or_lower(occurrence.transpose, brief=True)
    return f"{console.clock(occurrence.start)}-{console.clock(occurrence.end)}", key, occurrence.differences
