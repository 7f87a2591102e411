"""Twelve seconds of written music at a new tempo: a tune, and the harmony that goes with it."""

from dataclasses import dataclass

import numpy as np
import pretty_midi

from melodysuite.units import midi_to_hz
from training.synthesis.expression import Line, written_pitch
from training.synthesis.stems import LABEL_HOP, Labels

SECONDS = 12
FRAMES = round(SECONDS / LABEL_HOP)
_SHORTEST_NOTE_FRAMES = 4

Events = list[tuple[float, float, int, int]]
"""Notes as (start, end, MIDI number, velocity)."""


@dataclass
class Passage:
    line: Line
    chords: Events
    counter: Events
    beats: np.ndarray

    def line_around(self, middle: float) -> tuple[Line, int]:
        """The tune moved to about `middle`, and the shift that keeps the band in its key."""
        shift = round(middle - middle_of(self.line))
        return transposed(self.line, shift), (shift + 6) % 12 - 6

    def harmony(self) -> list[tuple[float, float, list[int]]]:
        """The start, the end and the rising pitches of the accompaniment, two beats at a time."""
        spans = zip(self.beats[::2], [*self.beats[2::2], SECONDS], strict=False)
        return [(a, b, sorted({n[2] for n in self.chords if a - 0.05 <= n[0] < b - 0.05})) for a, b in spans]


@dataclass(frozen=True)
class Cut:
    """Where a passage starts in its song, in seconds, and how many times slower it is played."""

    origin: float
    stretch: float

    @classmethod
    def in_tune(cls, rng: np.random.Generator, tune: list[pretty_midi.Note], stretch: float) -> "Cut":
        """Of a few starting points, the one with the most tune after it: long interludes teach little."""
        onsets = np.array([note.start for note in tune])
        busiest = max(
            rng.choice(onsets, 3), key=lambda t: np.sum((onsets >= t) & (onsets < t + SECONDS / stretch))
        )
        return cls(busiest - rng.uniform(0.2, 1.5) / stretch, stretch)

    def events(self, notes: list[pretty_midi.Note]) -> Events:
        moved = ((self.time(note.start), self.time(note.end), note) for note in notes)
        return sorted(
            (max(a, 0), min(b, SECONDS), note.pitch, note.velocity)
            for a, b, note in moved
            if b > 0.1 and a < SECONDS - 0.1
        )

    def time(self, seconds: float) -> float:
        return (seconds - self.origin) * self.stretch


def cut_passage(rng: np.random.Generator, song: pretty_midi.PrettyMIDI, stretch: float) -> Passage:
    """From a song whose tracks are named as POP909's: MELODY, PIANO and perhaps BRIDGE."""
    tracks = {track.name: track.notes for track in song.instruments}
    cut = Cut.in_tune(rng, tracks["MELODY"], stretch)
    line = single_line(cut.events(tracks["MELODY"]), legato=rng.choice([0.0, 0.2, 0.4, 0.6]) * stretch)
    beats = (song.get_beats() - cut.origin) * stretch
    chords, counter = (cut.events(tracks.get(name, [])) for name in ("PIANO", "BRIDGE"))
    return Passage(line, chords, counter, beats[(beats >= 0) & (beats < SECONDS)])


def single_line(notes: Events, *, legato: float = 0.0) -> Line:
    """One note at a time, the highest of those that start together. Gaps under `legato` s are closed."""
    line = []
    for (start, end, pitch, _), following in zip(notes, [*(n[0] for n in notes[1:]), SECONDS], strict=False):
        end = following if following - end < legato else end + legato / 3
        first, stop = round(start / LABEL_HOP), round(min(end, following) / LABEL_HOP)
        if stop - first >= _SHORTEST_NOTE_FRAMES:
            line.append((first, stop, pitch))
    return line


def middle_of(line: Line) -> float:
    return float(np.median([pitch for _, _, pitch in line]))


def transposed(line: Line, semitones: int) -> Line:
    return [(a, b, pitch + semitones) for a, b, pitch in line]


def events_of(rng: np.random.Generator, line: Line, velocity: float) -> Events:
    return [(a * LABEL_HOP, b * LABEL_HOP, pitch, int(velocity + rng.normal(0, 7))) for a, b, pitch in line]


def onsets_of(line: Line) -> np.ndarray:
    return np.array([first for first, _, _ in line]) * LABEL_HOP


def labels_of(line: Line, *, bend: np.ndarray | float = 0.0, late_frames: int = 1) -> Labels:
    """For a sampled instrument, whose notes take a frame or two to speak."""
    hz = midi_to_hz(written_pitch(line, FRAMES) + bend).astype(np.float32)
    return Labels(np.pad(hz, (late_frames, 0))[:FRAMES], onsets_of(line) + late_frames * LABEL_HOP)
