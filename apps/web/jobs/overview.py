"""Every result for one song, from one decode. Runs in a worker."""

from __future__ import annotations

import base64
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.web.jobs import tasks
from melodysuite.apps.web.jobs.sound import spectrogram_picture
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.outputs import stem_of
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import Recording
from melodysuite.units import hz_to_midi

_LEAST_SEMITONES = 30


def overview(recording: Recording, *, index: Path) -> tasks.Answer:
    """A part that cannot be worked out is None, with its reason under `errors`."""
    from melodysuite.apps.transcription import transcribe

    errors: dict[str, str] = {}

    def attempt(name: str, work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return work(*arguments, **options)
        except MelodySuiteError as error:
            errors[name] = error.cause if isinstance(error, InputError) else str(error)
        except Exception as error:  # One application's fault must not cost the others' results.
            traceback.print_exc()
            errors[name] = f"this failed with an unexpected {type(error).__name__}"
        return None

    melody, heard = recording.melody(), recording.has_audio
    low, high = _pitch_range(melody)
    notes = attempt("transcribe", transcribe, recording)
    formats = ("mid", "musicxml", "csv", "svg") if notes and notes.notes else ()
    files = {format: attempt(format, tasks.as_file, notes, format) for format in formats}
    return {
        "title": recording.tags.title or stem_of(recording.path or Path()),
        "artist": recording.tags.artist or "",
        "duration": recording.audio.duration if heard else melody.duration,
        "pitch_range": [low, high],
        "spectrogram": _text(spectrogram_picture(recording.audio, low, high)) if heard else None,
        "melody": tasks.extract(recording, method=DEFAULT_METHOD),
        "transcribe": notes and notes.to_dict(),
        "files": {format: _text(content) for format, content in files.items() if content},
        "vocals": attempt("vocals", tasks.vocals, recording) if heard else None,
        "genre": attempt("genre", tasks.genre, recording) if heard else None,
        "covers": attempt("covers", tasks.covers, recording, index=index, top=5),
        "errors": errors,
    }


def _pitch_range(melody: Melody) -> tuple[int, int]:
    """In MIDI numbers, with room around all but stray frames."""
    pitches = hz_to_midi(melody.hz[melody.voiced])
    low, high = np.percentile(pitches, [1, 99]) if len(pitches) else (48, 78)
    margin = max((_LEAST_SEMITONES - (high - low)) / 2, 4)
    return round(low - margin), round(high + margin)


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()
