"""One piece of work for each of many files, going on past those that fail."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from melodysuite.apps.cli import console
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.formats.inputs import ALL_KINDS, Kind, find_inputs
from melodysuite.runtime.threads import available_cores, map_in_threads, using_cores

Result = TypeVar("Result")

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
    return min(jobs or available_cores(), available_cores())


def run_each(
    files: Sequence[Path], work: Callable[[Path], Result], *, jobs: int | None, label: str = "Analysing"
) -> Iterator[tuple[Path, Result]]:
    """Yield each file with `work(file)`, in order. A file that fails is reported and left out.

    The cores are shared out among the files, so a single file has them all. A `UsageError` would be the
    same for every file, so it ends the command.
    """
    workers = max(min(cores(jobs), len(files)), 1)

    def attempt(path: Path) -> Result | Exception:
        try:
            with using_cores(cores(jobs) // workers):
                return work(path)
        except Exception as error:
            return error

    with console.progress(label, len(files)) as update:
        outcomes = map_in_threads(attempt, files, jobs=workers, ahead=_QUEUED_PER_WORKER)
        for done, (outcome, path) in enumerate(zip(outcomes, files, strict=True), 1):
            if workers > 1 and isinstance(outcome, Exception) and not isinstance(outcome, MelodySuiteError):
                # Threads can trip each other, in a library's first import or over memory: try once more.
                outcome = attempt(path)
            if isinstance(outcome, UsageError | BrokenPipeError):
                raise outcome
            if isinstance(outcome, Exception):
                console.fail(outcome, path)
            else:
                yield path, outcome
            update(done)
