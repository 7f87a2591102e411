"""The tracks of an album image, from the cue sheet beside it or inside it."""

import os
from pathlib import Path

from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.cue_sheets import Track, read_sheet
from melodysuite.formats.encodings import assuming_encoding


def read_tracks(path: str | os.PathLike[str], *, encoding: str | None = None) -> tuple[Track, ...]:
    """The tracks of an album image; none for a file that is one song."""
    image, sheets = Path(path).absolute(), CueSheets()
    with assuming_encoding(encoding):
        if not (sheet := sheets.beside(image)):
            return ()
        tracks = read_sheet(sheet)[sheets.place_of(image, sheet)].tracks
    return tracks if len(tracks) > 1 else ()
