"""What was heard in a library song: its sheet and its pitch track for each lead, worked out once and kept."""

from __future__ import annotations

import io
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import __version__
from melodysuite.index import Facts, Library, Song
from melodysuite.melody import Contour, Melody
from melodysuite.recording import Recording, analyser_identity

if TYPE_CHECKING:
    from melodysuite.apps.transcription.editing.sound import Sound
    from melodysuite.apps.transcription.score.sheet import Sheet


def result_version() -> str:
    """Names the release and the weights, which a kept result depends on."""
    return f"{__version__}/{analyser_identity()}"


def kept_state(library: Library, song: Song, lead: str) -> Any:
    """What was heard for this lead, if this release has heard it; otherwise None."""
    return library.kept_result(song.id, f"sheet-{lead}", version=result_version())


def heard_state(
    library: Library, song: Song, lead: str, recording: Recording | None = None, *, solo: bool = False
) -> Any:
    """What was heard for this lead, transcribing the song and keeping the result if need be."""
    if state := kept_state(library, song, lead):
        return state
    from melodysuite.apps.transcription.pipeline import transcribe

    recording = recording or _recording_of(song)
    if recording is None and (line := _stored_line(library, song, lead)):
        # The stored line will do while the drive is unplugged, but is not worth keeping.
        return transcribe(line).to_state()
    recording = recording or song.recording()
    result = transcribe(recording, lead=lead, solo=solo, chords=not solo)
    state = result.to_state()
    library.keep_result(song, f"sheet-{lead}", state, version=result_version())
    if lead == "auto":
        library.keep_facts(song, facts_of(result._sheet))
    if recording.has_audio:
        _keep_melody(library, song, lead, result.melody)
    return state


def facts_of(sheet: Sheet) -> Facts:
    """What lists and the search for words know of a song."""
    from melodysuite.apps.transcription.score.words import lyrics_text

    return Facts(key=str(sheet.key), tempo=sheet.tempo, words=lyrics_text(sheet.words) or None)


def sound_of(library: Library, song: Song, lead: str, speech_model: str | None = None) -> Sound:
    from melodysuite.apps.transcription.editing.sound import Sound

    return Sound(
        partial(_melody_with_rivals, library, song, lead), partial(_recording_of, song), speech_model
    )


def _recording_of(song: Song) -> Recording | None:
    return None if song.absent or not song.path.is_file() else song.recording()


def known_melody(library: Library, song: Song, lead: str) -> Melody | None:
    """The pitch track as it was heard, if that is known without reading the file."""
    kept = _kept_melody(library, song, lead)
    return kept or (_stored_line(library, song, lead) if lead in ("auto", "bass") else None)


def _melody_with_rivals(library: Library, song: Song, lead: str) -> Melody | None:
    """The recording is heard again if this release has not kept the other lines."""
    if kept := _kept_melody(library, song, lead):
        return kept
    if song.kind != "audio" or (recording := _recording_of(song)) is None:
        return known_melody(library, song, lead)
    melody = recording.melody(lead=lead).delayed(recording.start)
    _keep_melody(library, song, lead, melody)
    return _kept_melody(library, song, lead) or melody


def _stored_line(library: Library, song: Song, lead: str) -> Melody | None:
    line = library.bass(song.id) if lead == "bass" else next(iter(library.heard_lines(song.id)), None)
    return line.melody().delayed(song.start) if line else None


def _keep_melody(library: Library, song: Song, lead: str, melody: Melody) -> None:
    """Pitches to the cent and strengths to a hundredth, which compress well."""
    rivals = [own for own in melody.candidates if own not in melody.contours]
    guess = np.where(melody.voiced, melody.hz, melody.guess_hz)
    hz = np.concatenate([guess, *(own.hz for own in rivals)])
    strength = np.concatenate([melody.confidence, *(own.salience for own in rivals)])
    cents = np.rint(1200 * np.log2(np.maximum(hz, 1))).astype(np.int16)
    with io.BytesIO() as file:
        np.savez_compressed(
            file,
            hop=melody.hop,
            voiced=melody.voiced,
            steps=np.diff(cents, prepend=np.int16(0)),
            strength=np.rint(100 * strength.clip(0, 1)).astype(np.uint8),
            rivals=np.array([(own.first_frame, len(own.hz)) for own in rivals], dtype=int).reshape(-1, 2),
        )
        library.keep_result(song, f"pitch-{lead}", file.getvalue(), version=result_version())


def _kept_melody(library: Library, song: Song, lead: str) -> Melody | None:
    kept = library.kept_result(song.id, f"pitch-{lead}", version=result_version())
    return _unpacked(kept) if isinstance(kept, bytes) else None


@lru_cache(maxsize=1)
def _unpacked(kept: bytes) -> Melody:
    with np.load(io.BytesIO(kept)) as stored:
        hop, voiced, rivals = float(stored["hop"]), stored["voiced"], stored["rivals"]
        cents, strength = np.cumsum(stored["steps"]), stored["strength"] / np.float32(100)
    ends = np.cumsum([len(voiced), *rivals[:, 1]])[:-1]
    hz, *rival_hz = np.split(np.where(cents > 0, 2 ** (cents / 1200), 0).astype(np.float32), ends)
    confidence, *saliences = np.split(strength, ends)
    melody = Melody.from_hz(np.where(voiced, hz, -hz), hop=hop, confidence=confidence)
    others = (
        Contour(first, hop, *own)
        for first, *own in zip(rivals[:, 0].tolist(), rival_hz, saliences, strict=True)
    )
    return replace(
        melody, candidates=tuple(sorted((*melody.contours, *others), key=lambda own: own.first_frame))
    )
