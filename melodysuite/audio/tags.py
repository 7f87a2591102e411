"""The title and artist that a recording states."""

import os

from melodysuite.audio.containers import open_sound
from melodysuite.formats.encodings import assuming_encoding
from melodysuite.formats.tags import Tags

_MAX_TAG_LENGTH = 500


def read_tags(path: str | os.PathLike[str], *, encoding: str | None = None) -> Tags:
    """The title and artist of an audio or video file, without decoding it."""
    with assuming_encoding(encoding), open_sound(path) as (container, stream):
        # Ogg keeps its tags on the stream; elsewhere a stream's title is a track label such as "Stereo".
        own = stream.metadata if container.format.name == "ogg" else {}
        found = {key.lower(): _clean(value) for key, value in {**own, **container.metadata}.items()}
    artists = (found.get(key) for key in ("artist", "author", "album_artist", "performer"))
    return Tags(found.get("title") or None, next(filter(None, artists), None))


def _clean(tag: str) -> str:
    raw = tag.encode("utf-8", "surrogateescape")
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:  # ID3v1 and WAV tags are in the writer's code page.
        text = raw.decode("cp1252", "replace")
    return " ".join(text.split())[:_MAX_TAG_LENGTH]
