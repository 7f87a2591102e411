"""`melodysuite index add` and `index refresh`."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_songs import counted
from melodysuite.apps.cli.options import AsJson, IndexFile, Inputs, Jobs, Method
from melodysuite.errors import MelodySuiteError
from melodysuite.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from melodysuite.index import AddReport, FileReport, Library
    from melodysuite.runtime.workers import WorkerPool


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
            metavar="SECONDS", help="Give up on a song after this long. Default: grows with the song."
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Read old titles in this encoding, such as cp1251 or shift_jis. Default: detected (auto).",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Add audio, MIDI, scores and pitch tracks.

    What is unchanged is skipped. Each tune of a book, and each track of a cue sheet, becomes a song.

    \b
    melodysuite index add ~/Music
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import add_files
    from melodysuite.index.library import library_unless_empty
    from melodysuite.runtime.workers import WorkerPool

    if scheduler and not os.environ.get("MELODYSUITE_DEBUG"):
        logging.disable()  # Dask logs pages of tracebacks for what we report in one line.
    with library_unless_empty(index) as library, WorkerPool() as pool:
        with _reporting("Adding", as_json) as tell:
            report = add_files(
                library,
                inputs,
                method=method,
                derivers=song_derivers(),
                jobs=jobs,
                scheduler=scheduler,
                time_limit=time_limit,
                encoding=encoding,
                progress=tell,
                _pool=pool,
            )
        _finish(library, report, pool)


def refresh(index: IndexFile = None, jobs: Jobs = None, as_json: AsJson = False) -> None:
    """Analyse again what an older analyser made.

    Songs keep their ids, titles, confirmed hums and corrections.
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import Library, refresh_library
    from melodysuite.runtime.workers import WorkerPool

    with Library(index) as library, WorkerPool() as pool:
        with _reporting("Refreshing", as_json) as tell:
            report = refresh_library(library, derivers=song_derivers(), jobs=jobs, progress=tell)
        _finish(library, report, pool)


@contextmanager
def _reporting(label: str, as_json: bool) -> Iterator[Callable[[FileReport, AddReport], None]]:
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


def _finish(library: Library, report: AddReport, pool: WorkerPool) -> None:
    from melodysuite.formats.folders import describe_passed_over

    if report.counts["added"] or report.counts["updated"]:
        _prepare_searches(library, pool)
    for song in report.kept_absent:
        console.warn(
            f"{console.shown(song.path)}: {song.title!r} is no longer one of its songs, but stays for its "
            f"confirmed hums or corrections; `melodysuite index remove {song.id}` forgets it"
        )
    if passed_over := describe_passed_over(report.passed_over):
        console.note(f"passed over {passed_over}")
    counts = ", ".join(f"{count} {status}" for status, count in sorted(report.counts.items()))
    held = f"the library holds {counted(songs, 'song')}" if (songs := len(library)) else "there are no songs"
    console.note(f"{counts or 'nothing to do'}; {held}")


def _prepare_searches(library: Library, pool: WorkerPool) -> None:
    """Spare the first search the wait. It would do this itself, so a failure here loses nothing.

    A worker that has just analysed a song has most of what this needs loaded.
    """
    from melodysuite.apps.derivers import INDEXING, update_search_indexes

    with console.progress(INDEXING):
        try:
            pool.run(update_search_indexes, library.path, time_limit=math.inf)
        except MelodySuiteError as error:
            console.warn(f"the songs are added, but the search index is left to the next search ({error})")
