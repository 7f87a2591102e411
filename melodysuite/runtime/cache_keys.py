"""What a kernel's machine code depends on, as a digest.

numba builds into a kernel every constant that it reads and every kernel that it calls, from whichever module.
Its own cache watches only the kernel's file, and so goes stale when one of the others changes.
"""

import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

from melodysuite import __version__

_CODE_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")
# The versions of these, and of Python, are part of every cache key.
_VERSIONED = frozenset({"builtins", "cmath", "math", "numba", "numpy", "operator"})
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic, np.dtype)


class UnknownDependency(Exception):
    """The kernel reads a value whose changes could go unnoticed, so it must not be cached."""


def kernel_digest(kernel: Callable[..., Any], argument_types: Iterable[Any], machine: object) -> str:
    """The same wherever the source lies, and whatever else its file holds."""
    libraries = (__version__, numba.__version__, llvmlite.__version__, np.__version__)
    python = (sys.implementation.cache_tag, getattr(sys, "abiflags", ""))
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    parts = [
        repr((libraries, python, machine, settings)),
        *_describe(kernel, (), set()),
        *_describe_types(argument_types),
    ]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def _describe_types(argument_types: Iterable[Any]) -> Iterator[str]:
    for argument in argument_types:
        if isinstance(argument, numba.types.Dispatcher):
            raise UnknownDependency("a kernel as an argument is known only by its address")
        # A named tuple's type does not print its fields, whose order is compiled in.
        yield f"{argument} {getattr(argument, 'fields', '')}"
        yield from _describe_types(getattr(argument, "types", ()))


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those that the reading code uses: the only attributes of a module that it can reach."""
    if hasattr(value, "py_func"):
        yield from _describe(value.py_func, names, seen)
        options = value.targetoptions
        yield from _describe(tuple((name, options[name]) for name in sorted(options)), names, seen)
    elif isinstance(value, _PLAIN):
        yield f"{type(value).__name__} {value!r}"
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        layout = f"{value.dtype} {value.shape} {value.strides}"
        yield f"{layout} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield f"tuple {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield f"set {sorted(map(repr, value))}"
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if not _is_versioned(value.__name__):
            yield from _describe_members(vars(value), names, seen)
    elif isinstance(value, np.ufunc) or _is_versioned(getattr(value, "__module__", None)):
        yield f"{getattr(value, '__module__', '')} {getattr(value, '__name__', value)}"
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, type) and hasattr(value, "_fields"):
        yield f"{value.__module__}.{value.__qualname__} {value._fields} {vars(value).get('_field_defaults')}"
    else:
        raise UnknownDependency(repr(value))


def _describe_function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function not in seen:
        seen.add(function)
        names = tuple(dict.fromkeys(_names_in(function.__code__)))
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from _describe((function.__code__, function.__defaults__, cells), names, seen)
        yield from _describe_members(function.__globals__, names, seen)


def _describe_members(members: dict[str, Any], names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in members and (visit := (id(members), name, names)) not in seen:
            seen.add(visit)
            yield name
            yield from _describe(members[name], names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_versioned(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _VERSIONED
