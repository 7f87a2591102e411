"""What some corrections need of the recording. Nothing is fetched or heard until one of them asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from melodysuite.apps.transcription.words.voice import Voice
    from melodysuite.melody import Melody
    from melodysuite.recording import Recording


@dataclass(frozen=True, eq=False)
class Sound:
    find_melody: Callable[[], Melody | None]
    find_recording: Callable[[], Recording | None]
    speech_model: str | None = None

    @cached_property
    def melody(self) -> Melody | None:
        """As it was heard, with its rivals, in seconds of the file. None if only the notes are known."""
        return self.find_melody()

    @cached_property
    def voice(self) -> Voice | None:
        from melodysuite.apps.transcription.words.voice import hear_voice

        recording = self.find_recording()
        return hear_voice(recording, self.speech_model) if recording and recording.has_audio else None
