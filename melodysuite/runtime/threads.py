"""Work on several cores. Threads suffice: decoding, the networks and the compiled loops release the GIL."""

import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import islice
from typing import TypeVar

from melodysuite.errors import InputError
from melodysuite.runtime.blas import one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_NAME = "melodysuite-worker"

_allowed: ContextVar[int | None] = ContextVar("cores", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed_cores() -> int:
    """How many cores the present piece of work may use."""
    return _allowed.get() or available_cores()


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def map_in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], *, jobs: int | None = None, ahead: int = 2
) -> Iterator[Result]:
    """`map` on `jobs` cores, in order. Each call keeps to one core, so nested maps do not multiply.

    At most `ahead` items per core are taken before their results are, which bounds the memory.
    By default a lone item needs no thread.
    """
    jobs = jobs or (min(allowed_cores(), len(items)) if isinstance(items, Sized) else allowed_cores())

    def call(item: Item) -> Result:
        with using_cores(1):
            return function(item)

    with one_blas_thread():
        yield from map(call, items) if jobs <= 1 else _in_order(call, items, jobs, ahead)


def _in_order(
    call: Callable[[Item], Result], items: Iterable[Item], jobs: int, ahead: int
) -> Iterator[Result]:
    pool = ThreadPoolExecutor(jobs, thread_name_prefix=_THREAD_NAME)
    submitted = (pool.submit(copy_context().run, call, item) for item in items)
    try:
        waiting = deque(islice(submitted, jobs * ahead))
        while waiting:
            result = waiting.popleft().result()
            waiting.extend(islice(submitted, 1))
            yield result
        pool.shutdown()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def second_core(*, ahead: int = 4) -> Iterator[Callable[[Callable[[], object]], object]]:
    """Gives a function that has each call made in order, on another core if one is allowed.

    At most `ahead` calls wait. All are done when the block ends, and what one raises comes out.
    """
    if allowed_cores() == 1:
        yield operator.call
        return
    waiting: deque[Future[object]] = deque()

    def hand_over(call: Callable[[], object]) -> None:
        waiting.append(pool.submit(call))
        if len(waiting) > ahead:
            waiting.popleft().result()

    with ThreadPoolExecutor(1, thread_name_prefix=_THREAD_NAME) as pool:
        yield hand_over
    for call in waiting:
        call.result()


def threads_are_busy() -> bool:
    """Whether a map that was given up still has calls running."""
    return any(thread.name.startswith(_THREAD_NAME) for thread in threading.enumerate())


def map_readable(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int,
    progress: Callable[[int, int], object] | None = None,
) -> tuple[list[tuple[Item, Result]], list[InputError]]:
    """Each item with its result, and the errors of those whose files could not be used."""

    def attempt(item: Item) -> Result | InputError:
        try:
            return function(item)
        except InputError as error:
            return error

    results, errors = [], []
    outcomes = map_in_threads(attempt, items, jobs=max(jobs, 1), ahead=8)
    for done, (outcome, item) in enumerate(zip(outcomes, items, strict=True), 1):
        if isinstance(outcome, InputError):
            errors.append(outcome)
        else:
            results.append((item, outcome))
        if progress:
            progress(done, len(items))
    return results, errors
