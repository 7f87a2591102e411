"""What a file says of itself."""

import unicodedata
from dataclasses import dataclass

_MAX_TAG_LENGTH = 500


@dataclass(frozen=True)
class Tags:
    """`None` where the file does not say. This is users' text: escape it wherever it is shown."""

    title: str | None = None
    artist: str | None = None


def tidy_tag(text: str | None) -> str | None:
    """One line of bounded length, with each accent in one spelling; `None` if it is blank."""
    return " ".join(unicodedata.normalize("NFC", text or "").split())[:_MAX_TAG_LENGTH] or None
