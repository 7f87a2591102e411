"""Which part of an RWC arrangement has the tune. Only its name tells."""

import re
from collections.abc import Sequence, Sized
from typing import Protocol, TypeVar

# In order of preference: a song with a "MELODY" may also have a "Sub Melo" or a "VOCAL" chorus.
_NAMES = (r"^melo(dy)?( ?1)?$", r"^melo", r"melo", r"^vo(cal)?$")


class NamedPart(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def notes(self) -> Sized: ...


Part = TypeVar("Part", bound=NamedPart)


def named_tune(parts: Sequence[Part]) -> Part | None:
    for name in _NAMES:
        if named := [part for part in parts if re.search(name, part.name.strip(), re.IGNORECASE)]:
            return max(named, key=lambda part: len(part.notes))
    return None
