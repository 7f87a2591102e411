"""Checked reading of plain dicts, which may have come from JSON."""

import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from melodysuite.errors import UsageError
from melodysuite.units import MAX_HOURS

# A pulse reaches some bars beyond the recording at both ends.
MOST_SECONDS = 3600 * (MAX_HOURS + 1)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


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

    def line(self, name: str) -> str:
        """Text that was typed into a field, on one line and without control characters."""
        return " ".join(_CONTROLS.sub(" ", self.text(name)).split())

    def flag(self, name: str) -> bool:
        """False if it is absent."""
        return self.has(name) and self._checked(name, self._get(name), bool, "true or false")

    def numbers(self, name: str, kind: type = Real) -> list[Any]:
        wanted = "a list of whole numbers" if kind is Integral else "a list of numbers"
        limit = 2**31 if kind is Integral else MOST_SECONDS
        values = self._checked(name, self._get(name), list | tuple, wanted)
        return [self._checked(name, value, kind, wanted, -limit, limit) for value in values]

    def pairs(self, name: str) -> list[list[float]]:
        wanted = "a list of pairs of numbers"
        rows = self._get(name)
        rows = self._checked(name, rows.tolist() if hasattr(rows, "tolist") else rows, list | tuple, wanted)
        pairs = [Fields({name: row}, self._what).numbers(name) for row in rows]
        self._checked(name, all(len(pair) == 2 for pair in pairs) or None, bool, wanted)
        return pairs

    def part(self, name: str) -> "Fields":
        return Fields(self._get(name), f"the {name} of {self._what}")

    def texts(self, name: str) -> list[str]:
        values = self._checked(name, self._get(name), list | tuple, "a list of texts")
        return [self._checked(name, value, str, "a list of texts") for value in values]

    def any_of(self, name: str) -> list["Fields"]:
        """`each`, for a list that may be absent."""
        return self.each(name) if self.has(name) else []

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
