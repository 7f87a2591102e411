"""What some corrections need of the recording. Nothing is fetched or heard until one of them asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from melodysuite.apps.transcription.editing.pitch_track import other_lines
from melodysuite.errors import UsageError
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from melodysuite.apps.transcription.words.voice import Voice
    from melodysuite.melody import Contour, Melody

# Contours are tracked against what is usual around them, so a little more than the stretch is heard.
_CONTEXT_SECONDS = 2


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

    def lines(self, start: float, end: float) -> list[Contour]:
        """The other lines that sound in this stretch."""
        if not 0 <= start < end:
            raise UsageError(f"the stretch from {start:g} to {end:g} s is empty; give an end after the start")
        if self.melody is None:
            return []
        return other_lines(self.melody, start, end, self._salient(start, min(end, self.melody.duration)))

    def _salient(self, start: float, end: float) -> list[Contour]:
        """The network passes over lines that it takes for accompaniment. Harmonic summation does not."""
        from melodysuite.methods import Settings
        from melodysuite.methods.melodia import find_contours

        recording = self.find_recording()
        if recording is None or not recording.has_audio or end <= max(start, recording.start):
            return []
        first = max(int(start) - _CONTEXT_SECONDS, 0)
        part = Recording(recording, start=first, end=end + _CONTEXT_SECONDS)
        contours = find_contours(part.audio, Settings())
        return [replace(own, first_frame=own.first_frame + round(part.start / own.hop)) for own in contours]
