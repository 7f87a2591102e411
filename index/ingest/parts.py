"""The songs that one file holds: itself, the tunes of a book, or the tracks of an album image."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from melodysuite.index.db.songs import Part
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from melodysuite.symbolic import Tune


def list_parts(
    path: Path, fingerprint: str, audio_track: int | None = None
) -> list[tuple[Part, Callable[[], Recording]]]:
    """Each song of a file, and how to get its recording. No sound is decoded."""
    whole = Recording(path, track=audio_track)
    sound = f"{fingerprint}/{audio_track}" if audio_track else fingerprint
    if whole.kind == "symbolic" and (tunes := _tunes(path)):
        return tunes
    if whole.has_audio and (tracks := _tracks(whole, path, sound)):
        return tracks
    tags = whole.tags
    return [(Part("", sound, tags.title or "", tags.artist or ""), lambda: whole)]


def _tunes(path: Path) -> list[tuple[Part, Callable[[], Recording]]]:
    from melodysuite.symbolic import list_tunes

    def read(tune: Tune) -> Recording:
        return Recording(tune.read())

    return [
        (Part(tune.id, tune.digest, tune.title or "", tune.artist or ""), partial(read, tune))
        for tune in list_tunes(path)
    ]


def _tracks(whole: Recording, path: Path, sound: str) -> list[tuple[Part, Callable[[], Recording]]]:
    from melodysuite.audio.cue_tracks import read_tracks

    parts = []
    for track in read_tracks(path):
        digest = f"{sound} {track.start} {track.end}"
        parts.append(
            Part(str(track.number), digest, track.title or "", track.artist or "", track.start, track.end)
        )
    return [
        (part, partial(Recording, path, start=part.start, end=part.end, track=whole.track)) for part in parts
    ]
