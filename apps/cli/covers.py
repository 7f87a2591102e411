"""`melodysuite covers`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.index_adding import quieten_dask
from melodysuite.apps.cli.index_output import ListFormat, check_format, counted, print_export
from melodysuite.apps.cli.options import AsJson, End, IndexFile, Jobs, Start, Top, Track, one_of
from melodysuite.errors import UsageError
from melodysuite.index.db.songs import KINDS
from melodysuite.index.search.wording import higher_or_lower

if TYPE_CHECKING:
    from melodysuite.apps.covers import CoverResult, Grouping, Work
    from melodysuite.index import Library

Queries = Annotated[
    list[Path] | None, typer.Argument(metavar="[IN]...", help="Files or folders.", readable=False)
]
Everything = Annotated[bool, typer.Option("--all", help="Group the whole library into works instead.")]
OfKind = Annotated[
    str | None,
    typer.Option(
        "--kind", metavar="KIND", callback=one_of(KINDS), help=f"With --all, only {', '.join(KINDS)}."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="With --all, compare on the Dask cluster at this address."
    ),
]
Confirm = Annotated[bool, typer.Option("--confirm", help="The songs named are one work, for good.")]
Dismiss = Annotated[bool, typer.Option("--dismiss", help="No two of the songs named are one work, for good.")]
Forget = Annotated[
    bool, typer.Option("--forget", help="Take back --confirm or --dismiss for the songs named.")
]

_LOG_SECONDS = 10


def register(app: typer.Typer) -> None:
    app.command()(covers)


def covers(
    inputs: Queries = None,
    everything: Everything = False,
    kind: OfKind = None,
    scheduler: Scheduler = None,
    confirm: Confirm = False,
    dismiss: Dismiss = False,
    forget: Forget = False,
    top: Top = 10,
    start: Start = None,
    end: End = None,
    track: Track = None,
    form: ListFormat = "table",
    index: IndexFile = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find the other versions of a song in your library.

    Give a recording or 20 seconds of one, a MIDI file or a score. A tune or a track
    of the library is named as FILE#NUMBER. --all keeps its verdicts, so a later run
    compares only the new songs. To decide on songs, name them by id, path or title.

    \b
    melodysuite covers song.mp3
    melodysuite covers --all
    melodysuite covers --dismiss 12 57
    """
    if everything == bool(inputs):
        raise UsageError("give either songs to look for or --all")
    if everything and (start, end) != (None, None):
        raise UsageError("--all compares whole songs; leave out --start and --end")
    if not everything and (kind or scheduler):
        raise UsageError("--kind and --scheduler are for grouping the library; add --all")
    if everything + confirm + dismiss + forget > 1:
        raise UsageError("give only one of --all, --confirm, --dismiss and --forget")
    check_format(form, as_json)
    from melodysuite.index import Library

    with Library(index) as library:
        if everything:
            _print_grouping(library, _group(library, kind, scheduler, jobs), kind, form, as_json)
        elif confirm or dismiss or forget:
            _decide(library, inputs or [], None if forget else confirm, as_json)
        else:
            _print_matches(_search(library, inputs or [], top, start, end, track, jobs), form, as_json)


def _search(
    library: Library,
    inputs: list[Path],
    top: int,
    start: float | None,
    end: float | None,
    track: int | None,
    jobs: int | None,
) -> Iterator[tuple[Path, CoverResult]]:
    from melodysuite.apps.covers import CoverSearcher
    from melodysuite.recording import Recording

    searcher = CoverSearcher(library)
    with console.progress("Updating the search index") as update:
        searcher.refresh(update)

    def search(file: Path) -> CoverResult:
        return searcher.search(Recording(file, track=track), top=top, start=start, end=end)

    return batch.run_each(batch.gather(inputs), search, jobs=jobs, label="Searching")


def _print_matches(results: Iterator[tuple[Path, CoverResult]], form: str, as_json: bool) -> None:
    if form != "table":
        found = [result for _, result in results]
        entries = (match.song.playlist_entry() for one in found for match in one.matches if match.same_work)
        print_export(form, (row for one in found for row in one.rows()), entries)
        return
    for file, result in results:
        if as_json:
            console.print_json(result.to_dict())
        else:
            _show_matches(file, result)


def _group(library: Library, kind: str | None, scheduler: str | None, jobs: int | None) -> Grouping:
    from melodysuite.apps.covers import CoverSearcher
    from melodysuite.apps.covers.grouping import group

    quieten_dask(scheduler)
    with _logged_progress("Updating the search index") as update:
        CoverSearcher(library).refresh(update)
    with _logged_progress("Comparing songs", at_once=True) as update:
        return group(library, jobs=batch.cores(jobs), progress=update, kind=kind, scheduler=scheduler)


@contextmanager
def _logged_progress(label: str, *, at_once: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Where there is no terminal to draw a bar on, a line every few seconds."""
    due = 0.0 if at_once else time.monotonic() + _LOG_SECONDS

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            console.note(f"{label}: {done} of {total}")
            due = time.monotonic() + _LOG_SECONDS

    with console.progress(label) as update:
        yield update if sys.stderr.isatty() else log


def _print_grouping(library: Library, grouping: Grouping, kind: str | None, form: str, as_json: bool) -> None:
    from melodysuite.apps.covers.groups import COLUMNS

    grouped = [song for work in grouping.works for copies in work.recordings for song in copies]
    if form != "table":
        print_export(form, grouping.rows(), (song.playlist_entry() for song in grouped), COLUMNS)
    elif as_json:
        for work in grouping.works:
            console.print_json(work.to_dict())
    else:
        for work in grouping.works:
            _show_work(work)
        _show_shared(grouping)
    alone = sum(kind in (None, song.kind) for song in library.songs()) - len(grouped)
    console.note(f"Works with several files: {len(grouping.works)}. Songs with no other version: {alone}.")


def _decide(library: Library, names: list[Path], same_work: bool | None, as_json: bool) -> None:
    from melodysuite.apps.covers import confirm_work, dismiss_work, forget_decisions

    songs = list({song.id: song for song in map(library.find, names)}.values())
    decide, outcome = {
        True: (confirm_work, "are one work"),
        False: (dismiss_work, "are different works"),
        None: (forget_decisions, "are left to the comparison again"),
    }[same_work]
    decide(library, songs)
    if as_json:
        console.print_json({"same_work": same_work, "songs": [song.to_dict() for song in songs]})
    else:
        console.note(f"{counted(len(songs), 'song')} {outcome}: {', '.join(song.title for song in songs)}")


def _show_matches(file: Path, result: CoverResult) -> None:
    rows = [
        (
            f"{match.probability:.0%}",
            match.song.title + ("" if match.relation in ("version", "unrelated") else f" ({match.relation})"),
            f"{console.clock(match.start)}-{console.clock(match.end)}",
            higher_or_lower(match.transpose, brief=True),
            console.shown(match.song.location),
        )
        for match in result.matches
    ]
    header = ("probability", "title", "in song", "song is", "file")
    verdict = result.matches[0].song.title if result.found else "no version found"
    console.print_table(header, rows, title=f"{console.shown(file)}: {verdict}")
    for match in result.matches:
        if match.relation == "shared passage":
            span = f"{console.clock(match.query_start)}-{console.clock(match.query_end)}"
            console.say(f"Only {span} of your file is shared with {match.song.title}.")
    if result.found:
        best = result.matches[0]
        held = [part for part, trust in best.trust.items() if trust > 0]
        span = f"{console.clock(best.query_start)}-{console.clock(best.query_end)}"
        console.say(f"It matches {span} of your file, {higher_or_lower(best.transpose)}.")
        console.say("Evidence: " + ", ".join(f"{part} {best.contributions[part]:+.1f}" for part in held))


def _show_work(work: Work) -> None:
    rows = [
        (
            number,
            song.id,
            song.title,
            song.artist,
            console.shown(song.location),
            "same recording" if copy else "",
        )
        for number, copies in enumerate(work.recordings, 1)
        for copy, song in enumerate(copies)
    ]
    title = f"{work.title} ({'confirmed' if work.confirmed else f'{work.probability:.0%}'})"
    console.print_table(("recording", "id", "title", "artist", "file", ""), rows, title=title)
    console.say()


def _show_shared(grouping: Grouping) -> None:
    rows = [
        [
            cell
            for song, (start, end) in zip(shared.songs, shared.spans, strict=True)
            for cell in (song.id, song.title, f"{console.clock(start)}-{console.clock(end)}")
        ]
        for shared in grouping.shared
    ]
    if rows:
        console.print_table(("id", "title", "at") * 2, rows, title="Different works that share a passage")
