"""What a file says of itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tags:
    """`None` where the file does not say. This is users' text: escape it wherever it is shown."""

    title: str | None = None
    artist: str | None = None
