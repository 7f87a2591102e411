"""A piece of a file that can hold several."""

from collections.abc import Callable
from typing import NamedTuple

from melodysuite.symbolic.parts import Arrangement


class Piece(NamedTuple):
    """`number` is what the file calls it, or empty. `text` is all that its notes and title depend on."""

    number: str
    title: str | None
    artist: str | None
    text: str
    read: Callable[[], Arrangement]
