"""Results kept on disk under a digest of their inputs, their code and the models that they heard.

They are pickles, so use only a cache folder that you trust.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import pickle
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import Enum
from functools import cache, cached_property, partial
from pathlib import Path
from typing import ParamSpec, TypeVar

import numpy as np

from melodysuite.formats.outputs import atomic_output
from melodysuite.models.loader import weights_identity
from training.engine.code_digest import code_digest

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")

TRUST_VARIABLE = "MELODYSUITE_TRUST_CACHE"
"""Set it to 1 to use what earlier code made of the same inputs, after an edit that changes no result."""
# In a folder, sound is known by its size and date, since reading all of it would take minutes.
_SOUND = {".wav", ".flac", ".ogg", ".opus", ".mp3", ".m4a", ".au"}
_KEY_LENGTH = 16


class Key:
    """Digests of some values, and of the code of the functions and classes among them."""

    def __init__(self, *values: object, cache_folder: Path | None = None) -> None:
        """The `cache_folder` does not count if it is among the values, since it changes with each result."""
        self._cache_folder = cache_folder
        self._inputs, self._code = hashlib.sha256(), set[str]()
        self._open: list[int] = []
        self._add(values)
        self.inputs = self._inputs.hexdigest()[:_KEY_LENGTH]
        self.code = hashlib.sha256("".join(sorted(self._code)).encode()).hexdigest()[:_KEY_LENGTH]

    def place(self, folder: Path, suffix: str = "") -> Path:
        """Where the result belongs."""
        exact = folder / self.inputs / f"{self.code}{suffix}"
        if exact.exists() or not trusts_earlier_code():
            return exact
        earlier = exact.parent.glob("?" * _KEY_LENGTH + suffix)
        return max(earlier, key=lambda path: path.stat().st_mtime_ns, default=exact)

    def _add(self, value: object) -> None:
        if id(value) not in self._open:  # An object may refer back to the one that holds it.
            self._open.append(id(value))
            self._inputs.update(f"<{_kind(value)}".encode())
            for part in self._parts(value):
                self._add(part)
            self._open.pop()
        self._inputs.update(b">")

    def _parts(self, value: object) -> Iterable[object]:
        """What else describes the value. Plain values are digested here, and have no parts."""
        if value is None or isinstance(value, str | bytes | int | float | range | slice | Enum):
            self._inputs.update(ascii(value).encode())
            return ()
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.hasobject:
                return [value.tolist()]
            self._inputs.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return str(value.dtype), value.shape
        if isinstance(value, Path):
            return () if value == self._cache_folder else [contents_digest(value)]
        if isinstance(own := getattr(value, "cache_key", None), Key):
            self._code.add(own.code)
            return [own.inputs]
        if isinstance(value, np.random.Generator):
            return [value.bit_generator.state]
        if isinstance(value, partial):
            return value.func, value.args, sorted(value.keywords.items())
        if inspect.ismethod(value):
            return value.__func__, value.__self__
        if inspect.ismodule(value):
            self._code.add(code_digest(value.__name__))
            return [value.__name__]
        if callable(value) and hasattr(value, "__qualname__"):
            return self._parts_of_definition(value)
        self._code.add(code_digest(type(value).__module__, type(value).__qualname__.partition(".")[0]))
        return _contents(value)

    def _parts_of_definition(self, value: Callable[..., object]) -> Iterable[object]:
        value = inspect.unwrap(value)
        self._code.add(code_digest(value.__module__, value.__qualname__.partition(".")[0]))
        if not inspect.isfunction(value):
            return [value.__qualname__]
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        # Two lambdas of one function have the same name.
        body = value.__code__
        plain = [each for each in body.co_consts if not inspect.iscode(each)]
        nameless = (body.co_code, body.co_names, plain) if value.__name__ == "<lambda>" else None
        return value.__module__, value.__qualname__, nameless, captured, value.__defaults__


def _kind(value: object) -> str:
    return "Path" if isinstance(value, Path) else type(value).__name__


def _contents(value: object) -> Iterable[object]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, Set):
        return sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return value
    if hasattr(value, "NOT_A_KEY") or not (is_dataclass(value) or hasattr(value, "__dict__")):
        remedy = getattr(value, "NOT_A_KEY", "pass plain values")
        raise TypeError(f"A {type(value).__name__} cannot be part of a cache's key; {remedy}")
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value) if each.compare]
    lazy = {name for name, member in inspect.getmembers(type(value)) if isinstance(member, cached_property)}
    return [pair for pair in sorted(vars(value).items()) if pair[0] not in lazy]


def trusts_earlier_code() -> bool:
    return os.environ.get(TRUST_VARIABLE, "") not in ("", "0")


def contents_digest(path: Path) -> str:
    """Of a file or a whole folder, wherever it lies."""
    if path.is_dir():
        return _folder_digest(path.absolute(), path.stat().st_mtime_ns)
    return _file_digest(path.absolute(), _size_and_date(path)) if path.exists() else f"no {path.name}"


def _size_and_date(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


@cache
def _file_digest(file: Path, size_and_date: str) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


@cache
def _folder_digest(folder: Path, date: int) -> str:
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    digests = (_size_and_date(each) if each.suffix in _SOUND else contents_digest(each) for each in entries)
    listing = [(entry.name, digest) for entry, digest in zip(entries, digests, strict=True)]
    return hashlib.sha256(ascii(listing).encode()).hexdigest()


@dataclass(frozen=True)
class Cache:
    """`cache(function, *arguments)` calls the function only if its result is not on disk yet.

    A path among the arguments counts by its contents. Of a dataclass, the fields that it compares count.
    """

    folder: Path = field(compare=False)
    models: tuple[str, ...] = ()
    """The models that the functions use. What was made with other weights is not found."""

    def using(self, *models: str) -> Cache:
        return replace(self, models=models)

    def __call__(
        self, make: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value:
        call = partial(make, *args, **kwargs)
        key = Key(call, [weights_identity(model) for model in sorted(self.models)], cache_folder=self.folder)
        name = getattr(call.func, "__name__", "call").strip("<>_")
        return stored(key.place(self.folder / name, ".pickle"), call)


def stored(file: Path, make: Callable[[], Value]) -> Value:
    """The value in `file`, made first if there is none."""
    if file.exists():
        return pickle.loads(file.read_bytes())
    value = make()
    with atomic_output(file) as scratch, scratch.open("wb") as opened:
        pickle.dump(value, opened, pickle.HIGHEST_PROTOCOL)
    return value
