"""What melodysuite raises and warns of."""

import os


class MelodySuiteError(Exception):
    """The root of every error that is raised on purpose. Its text is one line, meant for the user."""


class UsageError(MelodySuiteError, ValueError):
    """An argument or option has a value that cannot work."""


class InputError(MelodySuiteError):
    """A file cannot be read or written. Names the file, the cause and the remedy."""

    def __init__(self, path: str | os.PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(os.fspath(path), cause, remedy)
        self.path = os.fspath(path)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}; {self.remedy}"


class MelodySuiteWarning(UserWarning):
    """There is a result, but the user should know something about it."""
