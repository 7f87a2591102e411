"""What each route has a worker do. Every task takes recordings and gives plain data."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite.apps.web.http.limits import Limit
from melodysuite.index import Library, Song
from melodysuite.index.ingest.parts import list_parts
from melodysuite.recording import Recording
from melodysuite.runtime.progress import report

if TYPE_CHECKING:
    from melodysuite.apps.covers import CoverSearcher
    from melodysuite.apps.humming import HumSearcher
    from melodysuite.apps.transcription import Transcription

Answer = dict[str, Any]

_BACKGROUND_NICENESS = 10


def perform(task: Callable[..., Any], sources: Sequence[Path | Song], limit: Limit, options: Answer) -> Any:
    return task(*(opened(source, limit) for source in sources), **options)


def opened(source: Path | Song, limit: Limit) -> Recording:
    """The recording of a file or a song, if it is within the limit. A track counts for its own length."""
    if isinstance(source, Song):
        limit.check_length(source.path, source.duration)
        path, recording = source.path, source.recording()
    else:
        path, recording = source, Recording(source)
    if recording.is_whole:
        limit.check_sound_so_far(path)
    limit.check_length(path, (recording.audio if recording.has_audio else recording.melody()).duration)
    return recording


def in_background(function: Callable[..., Any], *arguments: Any) -> Any:
    """Give way to hums when the cores are all in use."""
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _BACKGROUND_NICENESS)
    return function(*arguments)


def check_song_length(path: Path, limit: Limit) -> Recording | None:
    """The recording of a file that is one song, within the limit. A book of tunes has no length."""
    return None if len(list_parts(path, "")) > 1 else opened(path, limit)


def warm_up(index: Path) -> None:
    """Load the models, the compiled loops and the search index before anyone waits for them."""
    import melodysuite.audio.containers  # noqa: F401
    from melodysuite.audio.synthesis import synthesize
    from melodysuite.melody import Melody

    _hum_searcher(index).refresh()
    steps = np.repeat([0, 2, 4, 5, 7, 4, 9, 7, 5, 2, 4, 0], 35)
    _hum_searcher(index).search(synthesize(Melody.from_hz(220 * 2 ** (steps / 12), hop=0.01)))


def hum(recording: Recording, *, index: Path, top: int, curves: bool) -> Answer:
    return _hum_searcher(index).search(recording, top=top).to_dict(curves=curves)


def confirm(recording: Recording, *, index: Path, song_id: int) -> Answer:
    song = _hum_searcher(index).confirm(recording, song_id)
    return song.to_dict() | {"hum": max(hum.id for hum in library_at(index).hums(song.id))}


def extract(recording: Recording, *, method: str, **options: Any) -> Answer:
    melody = recording.melody(method=method, **options)
    return {
        "file": str(recording.path),
        "method": method if recording.has_audio else None,
        **melody.summary(),
        "hz": melody.hz.astype(float).round(2).tolist(),
    }


def transcribe(recording: Recording, *, format: str, **options: Any) -> Answer | bytes:
    from melodysuite.apps import transcription

    result = transcription.transcribe(recording, chords=format in ("chordpro", "chords"), **options)
    return result.to_dict() if format == "json" else as_file(result, format)


def as_file(transcription: Transcription, format: str, **options: Any) -> bytes:
    if format != "csv":
        return transcription.to_bytes(format, **options)
    with TemporaryDirectory() as folder:
        transcription.save(Path(folder, "notes"), format=format)
        return Path(folder, "notes").read_bytes()


def covers(source: Recording | Song, *, index: Path, top: int) -> Answer:
    return _cover_searcher(index).search(source, top=top).to_dict()


def group_works(index: Path) -> None:
    from melodysuite.apps import covers

    covers.group_works(
        library_at(index), progress=lambda done, total: report("Comparing songs", done / max(total, 1))
    )


def known_works(index: Path) -> Answer:
    """`works` is None until some song has been compared."""
    from melodysuite.apps import covers

    library = library_at(index)
    grouping = covers.known_works(library)
    works = [
        {
            **work.to_dict(),
            "songs": [
                {**song.to_dict(), "recording": number}
                for number, copies in enumerate(work.recordings, 1)
                for song in copies
            ],
        }
        for work in grouping.works
    ]
    return {
        "works": works if works or grouping.waiting < len(library) or not grouping.waiting else None,
        "shared": [passage.to_dict() for passage in grouping.shared],
        "waiting": grouping.waiting,
        "current": not grouping.waiting,
    }


def compare(first: Recording, second: Recording) -> Answer:
    from melodysuite.apps import covers

    return covers.compare(first, second).to_dict()


def vocals(recording: Recording) -> Answer:
    from melodysuite.apps import vocals

    return vocals.vocals(recording).to_dict()


def tonic(recording: Recording, *, voice: str | None) -> Answer:
    from melodysuite.apps.tonic import find_tonic

    return find_tonic(recording, voice=voice).to_dict()


def genre(recording: Recording) -> Answer:
    from melodysuite.apps.genre import classify_genre

    return classify_genre(recording).to_dict()


def evaluate(reference: Recording, estimate: Recording) -> Answer:
    from melodysuite.evaluation import files as evaluation

    assert reference.path and estimate.path
    return evaluation.evaluate(reference.path, estimate.path).to_dict()


@cache
def library_at(index: Path) -> Library:
    return Library(index)


@cache
def _hum_searcher(index: Path) -> HumSearcher:
    from melodysuite.apps.humming import HumSearcher

    return HumSearcher(library_at(index))


@cache
def _cover_searcher(index: Path) -> CoverSearcher:
    from melodysuite.apps.covers import CoverSearcher

    return CoverSearcher(library_at(index))
