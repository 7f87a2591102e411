"""Work in other processes, so that a file which crashes or hangs its decoder costs only itself.

The standard library's process pool loses every pending task when one worker dies, cannot stop a task,
and cannot start inside a Dask worker.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NamedTuple, Self, TypeVar

from melodysuite.errors import MelodySuiteError, MelodySuiteWarning
from melodysuite.runtime import blas
from melodysuite.runtime.garbage import collect_rarely
from melodysuite.runtime.progress import report, reporting_to
from melodysuite.runtime.threads import using_cores

__all__ = ["WorkerError", "WorkerPool", "restart_clock"]

Result = TypeVar("Result")

_ONE_THREAD = blas.ONE_THREAD | {"NUMBA_NUM_THREADS": "1"}
_WATCHDOG_EXIT = 1  # What faulthandler exits with.
_BROKEN_EXIT = 70
_LONGEST_LIMIT_SECONDS = 1e6
_watchdog_log: IO[str] | None = None


class WorkerError(MelodySuiteError):
    """A task crashed, hung, or failed in a way that nothing foresaw."""


class _Progress(NamedTuple):
    """What a worker sends while it has no answer yet."""

    stage: str
    share: float


class WorkerPool:
    """One process for each thread that is in `run`; each is kept for the next task."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def run(
        self, function: Callable[..., Result], *arguments: Any, time_limit: float
    ) -> tuple[Result, list[str]]:
        """What an importable function returns, and its warnings. Raises what it raises on purpose.

        What the function reports of its progress is reported here too.
        """
        task = pickle.dumps((function, arguments))
        process = self._take()
        assert process.stdin and process.stdout
        try:
            pickle.dump((task, time_limit), process.stdin)
            process.stdin.flush()
            while isinstance(answer := pickle.load(process.stdout), _Progress):
                report(*answer)
            value, error, messages = answer
        except BaseException as failure:
            with self._lock:
                self._busy.discard(process)
            if not isinstance(failure, EOFError | OSError | pickle.UnpicklingError):
                _end(process)
                raise
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            code = _end(process)
            cause = (
                "took too long and was stopped" if code == _WATCHDOG_EXIT else f"crashed (exit code {code})"
            )
            raise WorkerError(f"its analysis {cause}") from None
        with self._lock:
            self._busy.discard(process)
            self._idle.append(process)
        if error is not None:
            raise error
        return value, messages

    def close(self) -> None:
        """End every worker at once, busy or not."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                _end(self._idle.pop())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerError("its analysis was cancelled")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            process = self._idle.pop() if self._idle else _start()
            self._busy.add(process)
            return process


def restart_clock(seconds: float) -> None:
    """In a worker, give the present task this long from now. Anywhere else, do nothing."""
    if _watchdog_log is not None:
        # This watchdog is a C thread, so it also ends a loop that holds the GIL.
        faulthandler.dump_traceback_later(min(seconds, _LONGEST_LIMIT_SECONDS), exit=True, file=_watchdog_log)


def _start() -> subprocess.Popen[bytes]:
    search_path = os.pathsep.join(entry or os.curdir for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as pool; pool._serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("MELODYSUITE_DEBUG") else subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": search_path},
        # Ctrl-C is the parent's to handle. The first is for POSIX, the second for Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _end(process: subprocess.Popen[bytes]) -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def _serve() -> None:
    global _watchdog_log
    _watchdog_log = sys.stderr
    collect_rarely()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a library prints must not land among the answers.
    tasks: queue.SimpleQueue[tuple[bytes, float]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:  # The parent is gone, however it ended.
            os._exit(0)

    def send(message: object) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            task, time_limit = tasks.get()
            restart_clock(time_limit)
            with reporting_to(lambda stage, share: send(_Progress(stage, share))):
                answer = _attempt(task)
            faulthandler.cancel_dump_traceback_later()
            send(answer)
    finally:
        traceback.print_exc()
        os._exit(_BROKEN_EXIT)


def _attempt(task: bytes) -> tuple[Any, MelodySuiteError | None, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MelodySuiteWarning)
        try:
            function, arguments = pickle.loads(task)
            with using_cores(1):  # There is one process to a core.
                value = function(*arguments)
        except MelodySuiteError as error:
            return None, error, []
        except MemoryError:
            return None, WorkerError("its analysis ran out of memory"), []
        except Exception as error:
            traceback.print_exc()
            return (
                None,
                WorkerError(f"its analysis failed with {type(error).__name__} ({str(error)[:200]})"),
                [],
            )
    ours = (str(warning.message) for warning in caught if issubclass(warning.category, MelodySuiteWarning))
    return value, None, list(dict.fromkeys(ours))
