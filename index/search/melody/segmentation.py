"""Pitch lines as tables of notes. Pitch stays as sung: nothing is rounded to a scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.db.lines import Line
from melodysuite.melody import Melody
from melodysuite.recording import Recording
from melodysuite.runtime.jit import kernel
from melodysuite.units import hz_to_midi

FRAME_SECONDS = 0.02

_GRID_SEMITONES = 0.25
_NEW_NOTE_COST = 3.0  # In semitones × frames: enough that vibrato and scoops stay within one note.
_OUTLIER_SEMITONES = 2.0
_FEWEST_FRAMES = 3
_LEGATO_SECONDS = 0.3


class NoteTrack(NamedTuple):
    """A melody as notes, with the pitch track that they lie in."""

    notes: np.ndarray
    """Rows of onset (s), offset (s) and fractional MIDI number. There may be none."""
    midi: np.ndarray
    """The pitch every `FRAME_SECONDS`; NaN where there is none."""

    @staticmethod
    def of(melody: Melody) -> NoteTrack:
        midi = resampled(hz_to_midi(melody.hz), melody.hop)
        return NoteTrack(segment(midi), midi)

    @staticmethod
    def of_line(line: Line) -> NoteTrack:
        notes = line_notes(line)
        return NoteTrack(notes[notes[:, 1] > notes[:, 0]], resampled(line.midi(), line.hop))

    def only(self, chosen: np.ndarray | slice) -> NoteTrack:
        """Some of the notes, at their own times."""
        return NoteTrack(self.notes[chosen], self.midi)

    def note_frames(self) -> list[slice]:
        return [slice(*span) for span in np.rint(self.notes[:, :2] / FRAME_SECONDS).astype(int).tolist()]

    def within_notes(self) -> np.ndarray:
        """Per frame, whether it lies in a note."""
        within = np.zeros(len(self.midi), dtype=bool)
        for frames in self.note_frames():
            within[frames] = True
        return within


def line_notes(line: Line) -> np.ndarray:
    """Rows of onset (s), offset (s) and fractional MIDI number. A silent line gets one note, of no length."""
    notes = line.notes()
    if notes is None:
        notes = segment(resampled(line.midi(), line.hop))
    else:  # How detached the notes are played says nothing of the tune.
        notes[:-1, 1] = np.where(notes[1:, 0] - notes[:-1, 1] < _LEGATO_SECONDS, notes[1:, 0], notes[:-1, 1])
    return notes if len(notes) else np.zeros((1, 3))


def written_notes(recording: Recording) -> np.ndarray | None:
    """The melody of a MIDI file, a score or a table of notes, as `line_notes`. None for anything else."""
    if (score := recording.score) is not None:
        return line_notes(Line.of(next(iter(score.melody_lines), ())))
    return NoteTrack.of(recording.melody()).notes if recording.kind == "notes" else None


def resampled(midi: np.ndarray, hop: float) -> np.ndarray:
    """A pitch track with frames `FRAME_SECONDS` apart."""
    times = np.arange(int(len(midi) * hop / FRAME_SECONDS)) * FRAME_SECONDS
    return midi[np.minimum(np.rint(times / hop).astype(np.int64), len(midi) - 1)].astype(np.float32)


def segment(midi: np.ndarray) -> np.ndarray:
    """The steps that best fit a `resampled` track, as `line_notes` gives them."""
    voiced = np.isfinite(midi)
    if not voiced.any():
        return np.zeros((0, 3))
    grid = np.arange(np.nanmin(midi), np.nanmax(midi) + _GRID_SEMITONES, _GRID_SEMITONES, dtype=np.float32)
    begins = np.zeros(len(midi), dtype=np.bool_)
    _mark_steps(midi, grid, np.float32(_NEW_NOTE_COST), begins)
    frames = np.flatnonzero(voiced)
    firsts = np.flatnonzero(begins[frames])
    lengths = np.diff(firsts, append=len(frames))
    by_pitch = midi[frames][np.lexsort((midi[frames], np.cumsum(begins[frames])))]
    onsets = frames[firsts] * FRAME_SECONDS
    notes = np.column_stack([onsets, onsets + lengths * FRAME_SECONDS, by_pitch[firsts + lengths // 2]])
    return notes[lengths >= _FEWEST_FRAMES]


@kernel
def _mark_steps(midi: np.ndarray, grid: np.ndarray, new_note_cost: np.float32, begins: np.ndarray) -> None:
    """Viterbi over pitch levels. Each level remembers when its note began, so no table is kept."""
    cost = np.zeros(len(grid), np.float32)
    began = np.zeros(len(grid), np.int64)
    best_began = np.zeros(len(midi), np.int64)
    best = np.float32(0)
    for frame in range(len(midi)):
        best_began[frame] = frame
        if np.isnan(midi[frame]):
            best = np.float32(-1e6)  # After a gap, every level starts a new note.
            continue
        for level in range(len(grid)):
            staying = cost[level] - best
            began[level] = frame if staying > new_note_cost else began[level]
            misfit = min(abs(midi[frame] - grid[level]), np.float32(_OUTLIER_SEMITONES))
            cost[level] = min(staying, new_note_cost) + misfit
        best = np.float32(np.inf)
        for level in range(len(grid)):
            if cost[level] < best:
                best, best_began[frame] = cost[level], began[level]
    frame = len(midi) - 1
    while frame >= 0:
        begins[best_began[frame]] = True
        frame = best_began[frame] - 1
