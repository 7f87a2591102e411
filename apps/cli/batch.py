"""One piece of work for each of many files, going on past those that fail."""

import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import TypeVar

from melodysuite.apps.cli import console
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.formats.inputs import ALL_KINDS, Kind, find_inputs

Result = TypeVar("Result")

_WORKER = "melodysuite-batch"
# Finished results wait for a slow file ahead of them; this bounds how many.
_QUEUED_PER_WORKER = 4


def gather(inputs: Iterable[Path], *, kinds: Collection[Kind] = ALL_KINDS) -> list[Path]:
    """The files that the inputs name or hold. Those that are missing are reported as failures."""
    found = find_inputs(inputs, kinds=kinds)
    for error in found.errors:
        console.fail(error)
    return found.files


def cores(jobs: int | None) -> int:
    """How many cores `--jobs` allows."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(jobs or available, available)


def run_each(
    files: Sequence[Path], work: Callable[[Path], Result], *, jobs: int | None, label: str = "Analysing"
) -> Iterator[tuple[Path, Result]]:
    """Yield each file with `work(file)`, in order. A file that fails is reported and left out.

    The work runs in threads, as decoding and the compiled loops release the GIL. A `UsageError`
    would be the same for every file, so it ends the command.
    """
    with console.progress(label, len(files)) as update:
        for done, (path, result_of) in enumerate(_start(files, work, min(cores(jobs), len(files))), 1):
            try:
                result = result_of()
            except (UsageError, BrokenPipeError):
                raise
            except Exception as error:
                console.fail(error, path)
            else:
                yield path, result
            update(done)


def workers_are_busy() -> bool:
    return any(thread.name.startswith(_WORKER) for thread in threading.enumerate())


def _start(
    files: Sequence[Path], work: Callable[[Path], Result], workers: int
) -> Iterator[tuple[Path, Callable[[], Result]]]:
    def collector(path: Path, future: Future[Result] | None) -> Callable[[], Result]:
        def collect() -> Result:
            if future is None:
                return work(path)
            error = future.exception()
            if error is None or isinstance(error, MelodySuiteError):
                return future.result()
            # Threads can trip each other, in a library's first import or over memory: try once more.
            return pool.submit(work, path).result()

        return collect

    if workers <= 1:
        yield from ((path, collector(path, None)) for path in files)
        return
    pool = ThreadPoolExecutor(workers, thread_name_prefix=_WORKER)
    submitted = ((path, pool.submit(work, path)) for path in files)
    try:
        queue = deque(islice(submitted, workers * _QUEUED_PER_WORKER))
        while queue:
            path, future = queue.popleft()
            yield path, collector(path, future)
            queue.extend(islice(submitted, 1))
        pool.shutdown()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
