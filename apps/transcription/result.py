"""A finished transcription, and the forms that it can be written in."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.transcription import midi, score
from melodysuite.apps.transcription.formats import format_of
from melodysuite.apps.transcription.key import Key
from melodysuite.apps.transcription.meter import Pulse, parse_grid
from melodysuite.apps.transcription.piano_roll import plot_piano_roll
from melodysuite.apps.transcription.rhythm import quantise
from melodysuite.audio import Audio
from melodysuite.audio.synthesis import write_sonification
from melodysuite.formats.note_files import write_notes
from melodysuite.formats.outputs import atomic_output, refuse_to_overwrite, stem_of
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording
from melodysuite.units import midi_to_hz

# The silence that parts two notes in a sonification, so that a repeated note is heard as two.
_ARTICULATION_SECONDS = 0.03


@dataclass(frozen=True, eq=False)
class Transcription:
    """What `transcribe` returns."""

    notes: tuple[Note, ...]
    """In order and never overlapping, with times and Hz as performed."""
    melody: Melody = field(repr=False)
    tuning_cents: float
    """How far the performance lies above A = 440 Hz; the median, if it drifts."""
    free_time: bool
    """The notes keep to no pulse, so tempo and metre only lay out the page."""
    _recording: Recording = field(repr=False)
    _pulse: Pulse = field(repr=False)
    _key: Key
    _given_tempo: float | None

    @property
    def tempo(self) -> float:
        """Beats per minute. In 6/8 a beat is a dotted quarter."""
        return self._given_tempo or self._pulse.tempo

    @property
    def meter(self) -> str:
        return str(self._pulse.meter)

    @property
    def key(self) -> str:
        return str(self._key)

    @property
    def beats(self) -> np.ndarray:
        """In seconds."""
        return self._within(self._pulse.times)

    @property
    def downbeats(self) -> np.ndarray:
        """The bar lines, in seconds."""
        return self._within(self._pulse.times[self._pulse.downbeats])

    def to_dict(self) -> dict[str, Any]:
        path = self._recording.path
        return {
            "file": path and str(path),
            "tempo": round(self.tempo, 2),
            "meter": self.meter,
            "key": self.key,
            "free_time": self.free_time,
            "tuning_cents": round(self.tuning_cents, 1),
            "downbeats": self.downbeats.round(3).tolist(),
            "notes": [{name: round(value, 3) for name, value in asdict(note).items()} for note in self.notes],
        }

    def to_midi(
        self, *, grid: int | str | None = None, pitch_bends: bool = False, instrument: str | int = 0
    ) -> bytes:
        """A MIDI file, with the notes as performed unless there is a `grid`: 4, 8, 16 or 32."""
        first_onset = self.notes[0].onset if self.notes else 0.0
        if self._given_tempo is None:
            timeline = midi.following_timeline(self._pulse, first_onset)
        else:
            timeline = midi.fixed_timeline(self._pulse, self._given_tempo, first_onset)
        return midi.to_midi(
            self.notes,
            timeline,
            self._key,
            program=midi.program_number(instrument),
            grid=None if grid is None else parse_grid(grid),
            bends=self.melody if pitch_bends else None,
        )

    def to_musicxml(self, *, grid: int | str | None = None) -> str:
        """A score with nothing shorter than the `grid`, which is 16 by default."""
        written = quantise(self.notes, self._pulse, parse_grid(grid))
        return score.to_musicxml(
            written, self._pulse, self._key, tempo=self.tempo, title=self._title, free_time=self.free_time
        )

    def to_svg(self, *, grid: int | str | None = None) -> str:
        """The engraved score. Needs Verovio."""
        score.require_verovio()
        return score.engrave(self.to_musicxml(grid=grid))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        grid: int | str | None = None,
        pitch_bends: bool = False,
        instrument: str | int = 0,
    ) -> None:
        """Write "mid", "musicxml", "svg" or "csv", by default as the suffix says."""
        format, path = format_of(Path(path), format), self._not_the_input(path)
        if format == "csv":
            write_notes(path, self.notes)
            return
        if format == "mid":
            content = self.to_midi(grid=grid, pitch_bends=pitch_bends, instrument=instrument)
        else:
            content = (self.to_svg if format == "svg" else self.to_musicxml)(grid=grid).encode()
        with atomic_output(path) as scratch:
            scratch.write_bytes(content)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a piano roll over the pitch curve, as PNG, SVG or PDF."""
        title = f"{self._title}: {self.key}, {self.meter}, {self.tempo:.0f} bpm"
        plot_piano_roll(self._not_the_input(path), self.notes, self.melody, self.downbeats, title=title)

    def sonify(self, path: str | os.PathLike[str]) -> None:
        """Write a WAV of the written pitches, in the performance's tuning, with the recording on the left."""
        played = [
            replace(
                note,
                hz=float(midi_to_hz(note.midi + self.tuning_cents / 100)),
                offset=max(note.offset - _ARTICULATION_SECONDS, (note.onset + note.offset) / 2),
            )
            for note in self.notes
        ]
        original: Audio | None = self._recording.audio if self._recording.has_audio else None
        write_sonification(self._not_the_input(path), melody_from_notes(played), original)

    @property
    def _title(self) -> str:
        path = self._recording.path
        return (self._recording.tags.title or (stem_of(path) if path else "Melody"))[:120]

    def _within(self, times: np.ndarray) -> np.ndarray:
        return times[(times > -0.05) & (times < self.melody.duration)].clip(0)

    def _not_the_input(self, path: str | os.PathLike[str]) -> Path:
        refuse_to_overwrite(path, filter(None, [self._recording.path]))
        return Path(path)
