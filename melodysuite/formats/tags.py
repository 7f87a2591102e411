"""What a file says of itself."""

import unicodedata
from dataclasses import dataclass, field

_MAX_TAG_LENGTH = 500


@dataclass(frozen=True)
class Tags:
    """`None` where the file does not say. This is users' text: escape it wherever it is shown."""

    title: str | None = None
    artist: str | None = None
    genre: str | None = field(default=None, repr=False)
    lyrics: str | None = field(default=None, repr=False)
    """With their line breaks. They may be timed, as LRC."""


def tidy_tag(text: str | None) -> str | None:
    """One line of bounded length, with each accent in one spelling; `None` if it is blank."""
    return " ".join(unicodedata.normalize("NFC", text or "").split())[:_MAX_TAG_LENGTH] or None
