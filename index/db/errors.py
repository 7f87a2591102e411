"""SQLite's errors in the user's words."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from melodysuite.errors import InputError

CHOOSE_ANOTHER = "name another file with --index"
READING_ATTEMPTS = 5

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class LibraryError(InputError):
    """The library itself cannot be read or written, as opposed to one song's file."""


class Overtaken(LibraryError):
    """A reader that cannot take locks found that the file had changed under it."""


def again_if_overtaken(read: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that only reads. While the writer's log is there, the next attempt can take locks."""

    @wraps(read)
    def persist(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        for _ in range(READING_ATTEMPTS - 1):
            with suppress(Overtaken):
                return read(*arguments, **options)
        return read(*arguments, **options)

    return persist


@contextmanager
def explained(path: Path, *, found_sound: bool = False) -> Iterator[None]:
    """`found_sound` says that the whole file has been checked, so that a broken constraint is no damage."""
    try:
        yield
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        raise  # These are faults of ours, and must not pass for damage.
    except UnicodeDecodeError as error:  # SQLite's message quotes bytes of a mangled schema.
        raise damaged(path, "its table definitions are unreadable") from error
    except sqlite3.Error as error:
        if (isinstance(error, sqlite3.IntegrityError) and found_sound) or _is_bad_statement(error):
            raise
        raise explanation(path, error) from error


def explanation(path: Path, error: sqlite3.Error) -> LibraryError:
    code = code_of(error)
    if code == sqlite3.SQLITE_NOTADB:
        return LibraryError(path, "is not a melodysuite library, or is damaged", CHOOSE_ANOTHER)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        cause = f"the disk is full or failing ({error})"
        return LibraryError(path, cause, "free some space and run the command again")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL):
        return LibraryError(path, "another program keeps the library locked", "close it and try again")
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return inaccessible(path, error)
    if "no such module" in str(error):
        cause = f"needs full-text search, which this Python's SQLite lacks ({error})"
        return LibraryError(path, cause, "use a Python from python.org or your system's packages")
    return damaged(path, error)


def code_of(error: sqlite3.Error) -> int:
    """The primary result code, without the extended part."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def damaged(path: Path, detail: object) -> LibraryError:
    remedy = "restore it from a backup, or add the songs to a new library"
    return LibraryError(path, f"the library is damaged ({detail})", remedy)


def inaccessible(path: Path, reason: object) -> LibraryError:
    cause = f"cannot be opened or written ({reason})"
    return LibraryError(path, cause, f"check its permissions, or {CHOOSE_ANOTHER}")


def _is_bad_statement(error: sqlite3.Error) -> bool:
    """Ours, or an SQLite too old for it. Damage to the stored definitions has another error code."""
    is_general = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_ERROR
    return is_general and any(words in str(error) for words in ("syntax error", "no such function"))
