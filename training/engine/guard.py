"""Holds a recipe to the models that it declares, so that the list of its needs cannot be wrong."""

import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from melodysuite.models.loader import PACKAGED, READ_EVENT, chosen_folder, is_file_of

Value = TypeVar("Value")
ALLOWED_VARIABLE = "MELODYSUITE_RECIPE_READS"
"""The models that may be read, with spaces between. It is in the environment so that workers have it."""


class UndeclaredModel(BaseException):
    """Not an `Exception`, so that code which skips a failing clip cannot swallow it."""


def guarded(function: Callable[..., Value], *arguments: Any) -> Value:
    _watch()
    return function(*arguments)


@cache
def _watch() -> None:
    if ALLOWED_VARIABLE not in os.environ:
        return
    allowed, folders = os.environ[ALLOWED_VARIABLE].split(), (PACKAGED, chosen_folder())

    def check(event: str, arguments: tuple[Any, ...]) -> None:
        if event == READ_EVENT:
            file = Path(arguments[0])
            if file.parent in folders and not any(is_file_of(model, file) for model in allowed):
                raise UndeclaredModel(
                    f"The recipe reads {file.name}. Add that model to its `needs` or its `teachers`. "
                    "A recipe that starts anew may use no teacher."
                )

    sys.addaudithook(check)
