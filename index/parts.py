"""The songs that one file holds: itself, the tunes of a book, or the tracks of an album image."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from melodysuite.index.songs import Part
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from melodysuite.symbolic import SymbolicSong, Tune


def list_parts(
    path: Path, fingerprint: str, encoding: str | None
) -> list[tuple[Part, Callable[[], Recording]]]:
    """Each song of a file, and how to get its recording. No sound is decoded."""
    whole = Recording(path)
    if whole.kind == "symbolic":
        from melodysuite.symbolic import list_tunes, read_symbolic

        if tunes := list_tunes(path, encoding=encoding):
            return [
                (Part(t.id, t.digest, t.title or "", t.artist or ""), partial(recording_of_tune, path, t))
                for t in tunes
            ]
        whole = _recording_of(path, read_symbolic(path, encoding=encoding))
    tags = whole.tags
    return [(Part("", fingerprint, tags.title or "", tags.artist or ""), lambda: whole)]


def find_tune(path: Path, digest: str, title: str, encoding: str | None) -> Tune | None:
    """The book may have been edited since it was added, so a tune's number says little."""
    from melodysuite.symbolic import list_tunes

    tunes = list_tunes(path, encoding=encoding)
    namesakes = [tune for tune in tunes if tune.title == title]
    return next(
        (tune for tune in tunes if tune.digest == digest), namesakes[0] if len(namesakes) == 1 else None
    )


def recording_of_tune(path: Path, tune: Tune) -> Recording:
    return _recording_of(path, tune.read())


def _recording_of(path: Path, song: SymbolicSong) -> Recording:
    recording = Recording(song)
    recording.path = path
    return recording
