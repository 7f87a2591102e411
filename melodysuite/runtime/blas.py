"""Keeping numpy's matrix products to one core while our own threads use the others.

BLAS's threads spin while they wait for work. Beside ours they take most of what a second core gives.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment that does so for a whole process, if it is set before numpy is loaded."""

_lock, _limit, _holders = threading.RLock(), ExitStack(), 0


@cache
def _pools() -> Any:
    import numpy  # noqa: F401  Only libraries that are loaded can be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so it is lifted when the last block that wants it ends."""
    global _holders
    with _lock:
        # Our commands and workers set the variable, and so need not search the loaded libraries.
        if not _holders and os.environ.get("OMP_NUM_THREADS") != "1":
            _limit.enter_context(_pools().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
