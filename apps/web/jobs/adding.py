"""Adding files as `index add` does, with progress and with a Cancel that tells the truth. Runs in threads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from melodysuite.apps.derivers import song_derivers
from melodysuite.apps.web.jobs.batches import Batch
from melodysuite.apps.web.jobs.channel import Cancelled, Channel
from melodysuite.errors import InputError
from melodysuite.index import AddReport, FileReport, Library, add_uploads, sync_library
from melodysuite.index.db.files import read_file_state
from melodysuite.index.ingest.upload_copies import earlier_uploads
from melodysuite.runtime.progress import reporting_to
from melodysuite.runtime.workers import WorkerPool

# Up to this many files go to the worker that is running already, which is quicker than starting several.
_FEW_FILES = 8
_MOST_MESSAGES = 200


def may_be_known(library: Library, upload: Path) -> bool:
    """Whether this is, or may replace, a file that the library has or had."""
    fingerprint = read_file_state(upload).fingerprint
    return bool(
        library.recognise(upload)
        or earlier_uploads(library, upload.name)
        or any(one.song.fingerprint == fingerprint for one in library.removed())
    )


def add_one(library: Library, upload: Path, pool: WorkerPool, channel: Channel | None = None) -> FileReport:
    """Raises what `index add` would report of the file."""
    cancelled = channel.is_cancelled if channel else None
    if channel:
        channel.begin_storing()
        channel.report("Adding it to the library")
    with reporting_to(channel.report if channel else None):
        report = add_uploads(
            library, [upload], derivers=song_derivers(), jobs=1, cancelled=cancelled, _pool=pool
        )
    if not report.files:
        raise Cancelled("the work was cancelled")
    if error := report.files[0].error:
        raise InputError(upload.name, error.cause, error.remedy)
    return report.files[0]


def add_batch(library: Library, batch: Batch, channel: Channel, pool: WorkerPool, jobs: int) -> None:
    workers: dict[str, Any] = (
        {"jobs": 1, "_pool": pool} if len(batch.arrived) <= _FEW_FILES else {"jobs": jobs}
    )

    def add(**options: Any) -> AddReport:
        chosen = batch.chosen()
        return add_uploads(library, chosen, **options, **workers) if chosen else AddReport()

    _run(add, "Adding", channel, batch)


def sync(library: Library, channel: Channel, jobs: int) -> None:
    _run(lambda **options: sync_library(library, jobs=jobs, **options), "Scanning", channel)


def _run(add: Callable[..., AddReport], stage: str, channel: Channel, batch: Batch | None = None) -> None:
    """However it ends, the job's `report` says what is in the library by then."""
    channel.begin_storing()
    channel.tell(stage=stage, share=None)
    so_far = AddReport(len(batch.arrived) if batch else 0)

    def progress(_: FileReport, report: AddReport) -> None:
        nonlocal so_far
        so_far, done = report, len(report.files)
        channel.tell(stage=f"{stage}: {done} of {report.total} done", share=done / max(report.total, 1))

    try:
        # A worker is stopped at its next report.
        with reporting_to(lambda *_: channel.stop_if_cancelled()):
            so_far = add(derivers=song_derivers(), progress=progress, cancelled=channel.is_cancelled)
    finally:
        channel.tell(report=_summary(so_far, batch, cancelled=channel.is_cancelled()))
    if len(so_far.files) < so_far.total:
        channel.stop_if_cancelled()


def _summary(report: AddReport, batch: Batch | None, *, cancelled: bool) -> dict[str, Any]:
    """Songs are counted, but for the files that failed or were not reached."""
    named = batch.as_sent if batch else str
    counts: Counter[str] = Counter()
    for file in report.files:
        counts[file.status] += len(file.song_ids) or 1
    if cancelled:
        counts["cancelled"] = max(report.total - len(report.files), 0)
    passed_over = {reason: list(names) for reason, names in batch.passed_over.items()} if batch else {}
    for reason, paths in report.passed_over.items() if batch else ():
        passed_over.setdefault(reason, []).extend(map(named, paths))
    warnings = [warning for file in report.files for warning in file.warnings]
    warnings += [
        f"{song.title} is no longer in its file; it stays for what you made of it"
        for song in report.kept_absent
    ]
    return {
        "added": 0,
        **counts,
        "errors": [named(error) for error in report.errors[:_MOST_MESSAGES]],
        "warnings": [named(warning) for warning in warnings[:_MOST_MESSAGES]],
        "passed_over": passed_over,
    }
