"""Where files are analysed: this machine's cores or a Dask cluster, behind the same interface."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import Context, copy_context
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from melodysuite.errors import InputError, MelodySuiteError, UsageError
from melodysuite.index.ingest.reading import Reading, Task, read_file
from melodysuite.runtime.threads import available_cores
from melodysuite.runtime.workers import WorkerError, WorkerPool

_CONNECT_SECONDS = 15
_QUEUED_PER_WORKER = 2  # One in hand and one waiting, so that none is idle while its result is stored.
_RECOUNT_SECONDS = 5  # Workers may join a cluster at any time.
_CANCEL_SECONDS = 0.2  # Someone is waiting to see that it has stopped.

# In a Dask worker, the processes that it analyses in. They end when it does.
_cluster_pool = WorkerPool()

Job = TypeVar("Job")
Result = TypeVar("Result")
Answer: TypeAlias = tuple[Reading | InputError, list[str]]
"""What became of a file, and the warnings about it."""


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Future[Any]]
    """Takes an importable function and its arguments."""
    count: Callable[[], int]

    def run(
        self,
        function: Callable[[Job], Result],
        jobs: Iterable[Job],
        cancelled: Callable[[], bool] | None = None,
    ) -> Iterator[tuple[Job, Result]]:
        """Results as they come. Few jobs are out at a time, so memory does not grow with the catalogue."""
        waiting = iter(jobs)
        running: dict[Future[Result], Job] = {}
        patience = _CANCEL_SECONDS if cancelled else _RECOUNT_SECONDS
        while not (cancelled and cancelled()):
            room = _QUEUED_PER_WORKER * max(self.count(), 1) - len(running)
            running.update((self.submit(function, job), job) for job in islice(waiting, max(room, 0)))
            if not running:
                return
            for future in wait(running, timeout=patience, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def _in_context(context: Context, function: Callable[..., Any], *arguments: Any) -> Any:
    return context.run(function, *arguments)


@contextmanager
def readers(
    jobs: int | None, scheduler: str | None, lent: WorkerPool | None
) -> Iterator[tuple[Workers, Callable[[Task], Answer]]]:
    """Workers, and the function by which one reads a file in a process that may crash or hang."""
    if scheduler:
        with cluster(scheduler) as workers:
            yield workers, _read_isolated
        return
    count = min(jobs or available_cores(), available_cores())
    threads = ThreadPoolExecutor(count)
    try:
        with WorkerPool() as own:
            workers = Workers(lambda *call: threads.submit(_in_context, copy_context(), *call), lambda: count)
            yield workers, partial(_read_isolated, pool=lent or own)
    finally:
        # After an interrupt, a thread ends only when its pool is closed, which for a lent one comes later.
        threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise MelodySuiteError(
            "--scheduler needs Dask; install melodysuite with its `cluster` extra"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"{address!r} is not a scheduler's address; use tcp://HOST:PORT") from error
    except (OSError, RuntimeError) as error:
        raise MelodySuiteError(
            f"no Dask scheduler answers at {address}; start `dask scheduler` there"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        except TimeoutError:
            raise MelodySuiteError(f"the cluster has no workers; start `dask worker {address}`") from None
        executor = client.get_executor(pure=False)
        try:
            yield Workers(executor.submit, lambda: sum(client.nthreads().values()))
        except (MelodySuiteError, BrokenPipeError):
            raise
        except Exception as error:
            raise MelodySuiteError(
                f"the cluster at {address} failed ({type(error).__name__}); check that it is up and has this "
                "release of melodysuite, then run the command again to do the rest"
            ) from error


def _read_isolated(task: Task, pool: WorkerPool | None = None) -> Answer:
    if pool is None and not task.path.exists():
        remedy = "give every worker the files at the same path"
        return InputError(task.path, "is not visible to the cluster's worker", remedy), []
    try:
        return (pool or _cluster_pool).run(read_file, task, time_limit=task.seconds_to_read)
    except WorkerError as error:
        return InputError(task.path, str(error), _remedy(str(error))), []
    except InputError as error:
        return error, []


def _remedy(failure: str) -> str:
    """What is wrong with a file is raised as an `InputError`, so none of these is blamed on the file."""
    if "took too long" in failure:
        return "allow it more with --time-limit"
    if "memory" in failure:
        return "use fewer --jobs"
    if "cancelled" in failure:
        return "add it again"
    return "this is a fault in melodysuite or in a library that it uses, and MELODYSUITE_DEBUG=1 shows where"
