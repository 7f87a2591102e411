"""The commands of `melodysuite index` that read files: `add`, `sync` and `refresh`."""

from __future__ import annotations

import logging
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_output import counted
from melodysuite.apps.cli.index_reporting import reporting, summarise
from melodysuite.apps.cli.options import AsJson, IndexFile, Inputs, Jobs, Method, Track
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from melodysuite.index import AddReport, Library
    from melodysuite.runtime.workers import WorkerPool

Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Analyse on the Dask cluster at this address, such as tcp://host:8786."
    ),
]


def add(
    inputs: Inputs,
    index: IndexFile = None,
    method: Method = DEFAULT_METHOD,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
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
    track: Track = None,
    as_json: AsJson = False,
) -> None:
    """Add audio, MIDI, scores and pitch tracks.

    What is unchanged is skipped. Each tune of a book, and each track of a cue sheet, becomes a song.
    Folders are remembered for `index sync`.

    \b
    melodysuite index add ~/Music
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import add_files
    from melodysuite.index.library import library_unless_empty
    from melodysuite.runtime.workers import WorkerPool

    quieten_dask(scheduler)
    with library_unless_empty(index) as library, WorkerPool() as pool:
        with reporting("Adding", as_json) as tell:
            report = add_files(
                library,
                inputs,
                method=method,
                derivers=song_derivers(),
                jobs=jobs,
                scheduler=scheduler,
                time_limit=time_limit,
                encoding=encoding,
                track=track,
                progress=tell,
                _pool=pool,
            )
        _finish(library, report, pool)


def sync(
    index: IndexFile = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    forget: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Stop scanning this folder, and do nothing else.", readable=False
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Scan the folders that you have added again.

    New files are added, and changed and moved ones followed. Songs that you removed stay out, and songs whose
    files are missing stay in.
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import Library, sync_library
    from melodysuite.runtime.workers import WorkerPool

    quieten_dask(scheduler)
    with Library(index) as library, WorkerPool() as pool:
        if forget:
            _forget_folder(library, forget, as_json)
            return
        if not library.folders():
            console.note("no folder is remembered yet, so only the library's own files are looked at")
        with reporting("Syncing", as_json) as tell:
            report = sync_library(
                library, derivers=song_derivers(), jobs=jobs, scheduler=scheduler, progress=tell, _pool=pool
            )
        if missing := sum(song.missing for song in library.songs()):
            console.note(f"no file for {counted(missing, 'song')}; see `melodysuite index list --missing`")
        _finish(library, report, pool)


def refresh(index: IndexFile = None, jobs: Jobs = None, as_json: AsJson = False) -> None:
    """Analyse again what an older analyser made.

    Songs keep their ids, titles, confirmed hums and corrections.
    """
    from melodysuite.apps.derivers import song_derivers
    from melodysuite.index import Library, refresh_library
    from melodysuite.runtime.workers import WorkerPool

    with Library(index) as library, WorkerPool() as pool:
        with reporting("Refreshing", as_json) as tell:
            report = refresh_library(library, derivers=song_derivers(), jobs=jobs, progress=tell)
        _finish(library, report, pool)


def quieten_dask(scheduler: str | None) -> None:
    """It logs pages of tracebacks for what we report in one line."""
    if scheduler and not os.environ.get("MELODYSUITE_DEBUG"):
        logging.disable()


def _forget_folder(library: Library, folder: Path, as_json: bool) -> None:
    if not (forgotten := library.forget_folder(folder)):
        raise UsageError(f"{folder} is not a remembered folder; `melodysuite index info` lists those")
    for path in forgotten:
        if as_json:
            console.print_json({"path": path, "status": "forgotten"})
        else:
            console.say(f"forgot the folder {console.shown(path)}; its songs stay")


def _finish(library: Library, report: AddReport, pool: WorkerPool) -> None:
    from melodysuite.apps.derivers import update_corrected_facts

    update_corrected_facts(library)
    if report.analysed:
        _prepare_searches(library, pool)
    summarise(library, report)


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
