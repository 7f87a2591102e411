"""What the page shows of a library song. Each result is worked out once, in a worker, and kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.derivers import song_derivers
from melodysuite.apps.transcription.saved import heard_state, result_version
from melodysuite.apps.web.http.limits import SONG_LIMIT
from melodysuite.apps.web.jobs import tasks
from melodysuite.apps.web.jobs.channel import Cancelled, Channel
from melodysuite.apps.web.jobs.sound import spectrogram_picture
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.index import Library, Line, Song, analyse
from melodysuite.index.db.files import read_file_state
from melodysuite.index.ingest.upload_copies import keep_upload
from melodysuite.index.ingest.uploads import store_upload
from melodysuite.recording import Recording

FACTS = ("vocals", "genre", "tonic", "covers")
PICTURE_RANGE = (28, 100)
"""The MIDI numbers at the bottom and top edges of a song's spectrogram."""

# In the order in which they are wanted.
_STAGES = {
    "sheet-auto": "Writing the notes",
    "picture": "Drawing the sound",
    "tonic": "Finding the tonic",
    "vocals": "Finding the voice",
    "genre": "Judging the genre",
    "sheet-voice": "Writing the voice's notes",
    "sheet-instrument": "Writing the instrument's notes",
    "sheet-bass": "Writing the bass",
    "covers": "Looking for other versions",
}
_WITHOUT_SOUND = {"symbolic": ("sheet-auto", "sheet-bass", "covers"), "pitch-track": ("sheet-auto", "covers")}
CURVE_HOP = 0.02
_VERSIONS_SHOWN = 5


def kept(library: Library, song: Song, name: str) -> Any:
    return library.kept_result(song.id, name, version=_version(library, name))


def missing(library: Library, song: Song, *, tonic: bool = False) -> list[str]:
    """The names of the results that are still to be worked out. Few want the tonic."""
    wanted = [name for name in _WITHOUT_SOUND.get(song.kind, _STAGES) if tonic or name != "tonic"]
    return [name for name in wanted if kept(library, song, name) is None]


def curve(midi: np.ndarray, hop: float) -> list[float | None]:
    """MIDI numbers at `CURVE_HOP`, with None for silence."""
    frames = np.rint(np.arange(0, len(midi) * hop, CURVE_HOP) / hop).astype(int)
    return [
        None if np.isnan(pitch) else round(pitch, 2) for pitch in midi[frames[frames < len(midi)]].tolist()
    ]


def curves(library: Library, song: Song) -> dict[str, Any]:
    """The stored melody and bass, from the song's start."""

    def drawn(line: Line | None) -> list[float | None]:
        return [] if line is None or line.has_notes else curve(line.midi(), line.hop)

    melody = next(iter(library.heard_lines(song.id)), None)
    return {"hop": CURVE_HOP, "melody": drawn(melody), "bass": drawn(library.bass(song.id))}


def take_in(upload: Path, *, index: Path, channel: Channel, solo: bool, transcribe: bool) -> bool:
    """Add a recording and work out its results in one pass. False for any file that is not one recording."""
    recording = tasks.check_song_length(upload, SONG_LIMIT)
    if recording is None or not recording.has_audio:
        return False
    library = tasks.library_at(index)
    channel.report("Listening")
    analysis = analyse(recording, derivers=song_derivers())
    channel.report("Adding it to the library")
    channel.begin_storing()
    copy = keep_upload(library, upload)
    song = store_upload(library, replace(analysis, path=copy, file=read_file_state(copy)))
    channel.tell(song=song.id)
    if transcribe:
        _work_out(library, song, missing(library, song), recording, channel, solo=solo)
    return True


def complete(index: Path, song: Song, names: Sequence[str], channel: Channel, solo: bool = False) -> None:
    """Work out these results. Other versions are found from the library alone."""
    recording = None if list(names) == ["covers"] else tasks.opened(song, SONG_LIMIT)
    _work_out(tasks.library_at(index), song, names, recording, channel, solo=solo)


def _work_out(
    library: Library,
    song: Song,
    names: Sequence[str],
    recording: Recording | None,
    channel: Channel,
    *,
    solo: bool,
) -> None:
    if recording and "sheet-auto" in names:
        channel.report("Listening")
        recording.melody(solo=solo)
    for done, name in enumerate(names, 1):
        channel.report(_STAGES[name], (done - 1) / len(names))
        if name.startswith("sheet-"):
            heard_state(library, song, name.removeprefix("sheet-"), recording, solo=solo)
        else:
            version = _version(library, name)
            library.keep_result(song, name, _result(name, library, song, recording), version=version)
        channel.tell(done=names[:done])


def _result(name: str, library: Library, song: Song, recording: Recording | None) -> Any:
    try:
        if name == "covers":
            return tasks.covers(song, index=library.path, top=_VERSIONS_SHOWN)
        assert recording
        if name == "picture":
            return spectrogram_picture(recording.audio, *PICTURE_RANGE)
        if name == "vocals":
            return {"segments": tasks.vocals(recording)["segments"]}
        found = tasks.genre(recording) if name == "genre" else tasks.tonic(recording, voice=None)
        return found | {"file": str(song.path)}
    except Cancelled:
        raise
    except MelodySuiteError as error:  # Such as a recording that is too short to have a genre.
        return {"error": error.cause if isinstance(error, InputError) else str(error)}


def _version(library: Library, name: str) -> str:
    return f"{result_version()}/{library.stamp}" if name == "covers" else result_version()
