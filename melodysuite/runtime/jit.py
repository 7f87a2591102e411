"""Compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from melodysuite.runtime.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math licence but those that assume away NaN and infinity, which mark "no pitch" and "no path".
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: Function) -> Function:
    """Compile with numba on first use, free of the GIL, and keep the result for later runs."""
    compiled: Any = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)
