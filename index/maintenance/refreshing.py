"""Analysing again the songs that an older analyser made, wherever their files are."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from melodysuite.index.db import storage
from melodysuite.index.db.songs import Deriver
from melodysuite.index.ingest.adding import add_files
from melodysuite.index.ingest.analysis import is_current
from melodysuite.index.ingest.reports import AddReport, FileReport
from melodysuite.index.library import Library
from melodysuite.methods import DEFAULT_METHOD, METHODS


def refresh_library(
    library: Library,
    *,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    progress: Callable[[FileReport, AddReport], object] | None = None,
) -> AddReport:
    """Add again the files of outdated songs, each by the method that it had. The options are `add_files`'.

    Returns:
        What became of each file. One that is missing has failed, and its songs stay as they are.

    Example:
        >>> from melodysuite.index import Library, refresh_library
        >>> with Library("empty.db", create=True) as library:
        ...     refresh_library(library).files
        []
    """
    with library._database.transaction(write=False) as connection:
        known = storage.known_files(connection)
    by_method: dict[str, list[Path]] = defaultdict(list)
    for file in known.values():
        if outdated := [song.analyser for song in file.songs if not is_current(song.analyser)]:
            method = outdated[0].partition("/")[0]
            by_method[method if method in METHODS else DEFAULT_METHOD].append(file.path)
    report = AddReport(sum(map(len, by_method.values())))

    def tell(file: FileReport, _: AddReport) -> None:
        report.files.append(file)
        if progress:
            progress(file, report)

    for method, paths in by_method.items():
        done = add_files(library, paths, method=method, derivers=derivers, jobs=jobs, progress=tell)
        report.kept_absent += done.kept_absent
    return report
