"""What a POSIX shell does for a command, and the shells of Windows leave to it."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable

_LONG_PATH_PREFIX = "\\\\?\\"
_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/-]+")


def expanded(arguments: Iterable[str]) -> list[str]:
    """The arguments with `~` as the home folder, and on Windows with `*` and `?` as the names they match."""
    if sys.platform != "win32":
        return [_with_home(argument) for argument in arguments]
    return [name for argument in arguments for name in _matches(_with_home(_without_stray_quote(argument)))]


def as_typed(words: Iterable[str]) -> str:
    """A command line to paste. Double quotes are the ones that both cmd and PowerShell know."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in words)


def _with_home(argument: str) -> str:
    """No shell expands "~/My Music" or --index=~/a.db either. A name such as ~song.mp3 is left alone."""
    separator = r"[/\\]" if sys.platform == "win32" else "/"
    found = re.match(rf"(--[\w-]+=)?~(?=$|{separator})", argument)
    if found is None or os.path.lexists("~"):
        return argument
    return (found[1] or "") + os.path.expanduser("~") + argument[found.end() :]  # noqa: PTH111


def _without_stray_quote(argument: str) -> str:
    """PowerShell completes a folder as 'My Music\\', and its last backslash then escapes the quote."""
    folder = argument.removesuffix('"')
    return folder if os.path.isdir(folder) else argument  # noqa: PTH112


def _matches(argument: str) -> list[str]:
    """No name on Windows holds `*` or `?`. Many hold brackets, as in "Song [live]": those are literal."""
    if argument.startswith("-") or not {"*", "?"} & set(argument.removeprefix(_LONG_PATH_PREFIX)):
        return [argument]
    names = glob.glob(argument.replace("[", "[[]"), recursive=True, include_hidden=True)  # noqa: PTH207
    # macOS leaves a ._ stub beside each file that it copies to a stick.
    return sorted(name for name in names if not re.search(r"(^|[/\\])\._", name)) or [argument]
