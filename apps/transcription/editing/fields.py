"""Checked reading of plain dicts, which may have come from JSON."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from melodysuite.errors import UsageError
from melodysuite.units import MAX_HOURS

# A pulse reaches some bars beyond the recording at both ends.
MOST_SECONDS = 3600 * (MAX_HOURS + 1)


class Fields:
    """Each method returns the value under a name, or raises `UsageError` to say what it should have been."""

    def __init__(self, values: object, what: str) -> None:
        if not isinstance(values, Mapping):
            raise UsageError(f"{what} must be a dict, not {type(values).__name__}")
        self._values, self._what = values, what
        self._unread = set(values)

    def has(self, name: str) -> bool:
        self._unread.discard(name)
        return self._values.get(name) is not None

    def number(self, name: str, low: float = -MOST_SECONDS, high: float = MOST_SECONDS) -> float:
        return float(
            self._checked(name, self._get(name), Real, f"a number from {low:g} to {high:g}", low, high)
        )

    def integer(self, name: str, low: int = 0, high: int = 2**31) -> int:
        return int(
            self._checked(name, self._get(name), Integral, f"a whole number from {low} to {high}", low, high)
        )

    def text(self, name: str) -> str:
        return self._checked(name, self._get(name), str, "text")

    def flag(self, name: str) -> bool:
        """False if it is absent."""
        return self.has(name) and self._checked(name, self._get(name), bool, "true or false")

    def numbers(self, name: str, kind: type = Real) -> list[Any]:
        wanted = "a list of whole numbers" if kind is Integral else "a list of times in seconds"
        limit = 2**31 if kind is Integral else MOST_SECONDS
        values = self._checked(name, self._get(name), list | tuple, wanted)
        return [self._checked(name, value, kind, wanted, -limit, limit) for value in values]

    def each(self, name: str) -> list["Fields"]:
        rows = self._checked(name, self._get(name), list | tuple, "a list")
        return [Fields(row, f"each of the {name} of {self._what}") for row in rows]

    def refuse_others(self) -> None:
        """A misspelt name must not pass for an absent one."""
        if self._unread:
            raise UsageError(f"{self._what} takes no {min(map(str, self._unread))[:40]!r} here; leave it out")

    def _get(self, name: str) -> Any:
        self._unread.discard(name)
        return self._values.get(name)

    def _checked(
        self,
        name: str,
        value: Any,
        kind: Any,
        wanted: str,
        low: float | None = None,
        high: float | None = None,
    ) -> Any:
        is_kind = isinstance(value, kind) and (kind is bool or not isinstance(value, bool))
        if not is_kind or (low is not None and not low <= value <= high):
            raise UsageError(f"{self._what} needs {name!r} to be {wanted}")
        return value
