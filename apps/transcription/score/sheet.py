"""Everything that is known of a lead sheet. It is written, stored and corrected without the sound."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import best_clef, staff_step
from melodysuite.apps.transcription.score.key import Key
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.errors import UsageError
from melodysuite.notes import Note

MOST_TRANSPOSITION = 36
LONGEST_TITLE = 120


def check_transposition(semitones: int) -> None:
    if semitones not in range(-MOST_TRANSPOSITION, MOST_TRANSPOSITION + 1):
        raise UsageError(
            f"cannot transpose by {semitones}; use whole semitones, up to {MOST_TRANSPOSITION} either way"
        )


@dataclass(frozen=True)
class WrittenNote:
    """A performed note, written from tick `start` to tick `stop` of the pulse."""

    id: int
    note: Note
    start: int = 0
    stop: int = 0
    """Equal to `start` if the grid has no room for the note."""
    edited: bool = False
    pinned: bool = False
    """A user has set its times, so they are taken at their word."""


class WrittenChord(NamedTuple):
    start: int
    stop: int
    chord: Chord


class Doubt(NamedTuple):
    about: str
    """Either "tune" or "bars"."""
    message: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """Times are seconds of the file. Pitches, keys and chords are as heard, before `transpose`."""

    title: str
    start: float
    end: float
    notes: tuple[WrittenNote, ...]
    next_id: int
    pulse: Pulse
    keys: tuple[tuple[float, Key], ...]
    """Each holds from the bar line nearest to its time, and the first from the start."""
    chords: tuple[tuple[float, Chord | None], ...] = ()
    """Each holds from the beat nearest to its time."""
    pulse_from_notes: bool = False
    """Nothing but the notes speaks for the pulse, so another metre calls for new beats."""
    given_tempo: float | None = None
    free_time: bool = False
    tuning_cents: float = 0.0
    grid: int | None = None
    """None where it is chosen to suit the song."""
    transpose: int = 0
    clef: str | None = None
    show_chords: bool = False
    doubts: tuple[Doubt, ...] = ()

    @cached_property
    def meter(self) -> Meter:
        """That of most bars."""
        stated = [meter for _, meter in self.pulse.bars()] if self.pulse.signatures else [self.pulse.meter]
        return Counter(stated).most_common(1)[0][0]

    @property
    def tempo(self) -> float:
        return (self.given_tempo or self.pulse.tempo) * self.pulse.meter.beat_ticks / self.meter.beat_ticks

    @cached_property
    def shown_notes(self) -> tuple[WrittenNote, ...]:
        return tuple(item for item in self.notes if item.stop > item.start)

    @cached_property
    def written_chords(self) -> tuple[WrittenChord, ...]:
        beat, last = self.pulse.meter.beat_ticks, int(self.pulse.downbeats[-1])
        beats = np.rint(self.pulse.beats_at([time for time, _ in self.chords])).astype(int).clip(0, last)
        by_beat = dict(zip(beats.tolist(), (chord for _, chord in self.chords), strict=True))
        changes = [next(same) for _, same in groupby(by_beat.items(), key=lambda change: change[1])]
        end = min(last, round(float(self.pulse.beats_at(self.end))))
        stops = [*(at for at, _ in changes[1:]), end]
        return tuple(
            WrittenChord(at * beat, stop * beat, chord)
            for (at, chord), stop in zip(changes, stops, strict=False)
            if chord is not None and stop > at
        )

    @property
    def shown_chords(self) -> tuple[WrittenChord, ...]:
        return self.written_chords if self.show_chords else ()

    @cached_property
    def key_changes(self) -> dict[int, Key]:
        """By the tick of a bar line; the first is at 0."""
        bar_lines = self.pulse.downbeats
        changes = {0: self.keys[0][1]}
        for time, key in self.keys[1:]:
            nearest = bar_lines[np.abs(self.pulse.times[bar_lines] - time).argmin()]
            changes[int(nearest) * self.pulse.meter.beat_ticks] = key
        return changes

    def key_at(self, tick: int) -> Key:
        return self.key_changes[max(at for at in self.key_changes if at <= tick)]

    @cached_property
    def key(self) -> Key:
        """The key of most notes."""
        counts = Counter(self.key_at(item.start) for item in self.notes)
        return counts.most_common(1)[0][0] if counts else self.keys[0][1]

    def written_key_at(self, tick: int) -> Key:
        return self.key_at(tick).transposed(self.transpose)

    def written_chord(self, item: WrittenChord) -> Chord:
        return item.chord.in_key(self.key_at(item.start), self.transpose)

    def written_pitch(self, item: WrittenNote) -> int:
        """A note that transposition would push off the MIDI scale stays in its last octave."""
        midi = item.note.midi + self.transpose
        return midi % 12 if midi < 0 else 127 - (127 - midi) % 12 if midi > 127 else midi

    @cached_property
    def spellings(self) -> dict[int, tuple[str, int, int]]:
        """The letter, alteration and octave of each shown note, by its id."""
        pitches = [self.written_pitch(item) for item in self.shown_notes]
        return {
            item.id: self.written_key_at(item.start).spell(pitch, following)
            for item, pitch, following in zip(self.shown_notes, pitches, [*pitches[1:], None], strict=False)
        }

    @cached_property
    def written_clef(self) -> str:
        return self.clef or best_clef(
            [staff_step(letter, octave) for letter, _, octave in self.spellings.values()]
        )

    def between(self, start: float, end: float) -> Sheet:
        """The notes that are written to start in this time, and its chords."""
        # Times that come back from `layout` have been rounded.
        first, last = self.pulse.ticks_at([start, end]) - 0.25
        notes = tuple(item for item in self.notes if first <= item.start < last)
        opening = [(start, chord) for time, chord in self.chords if time <= start][-1:]
        chords = (*opening, *(change for change in self.chords if start < change[0] < end), (end, None))
        return replace(self, notes=notes, chords=chords if self.chords else ())

    def shifted(self, seconds: float) -> Sheet:
        """The same sheet, that much later."""
        pulse = replace(
            self.pulse,
            times=self.pulse.times + seconds,
            signatures=tuple((time + seconds, meter) for time, meter in self.pulse.signatures),
        )
        covering = pulse.covering(self.end + seconds)
        ticks = int(np.searchsorted(covering.times, pulse.times[0])) * pulse.meter.beat_ticks

        def later(item: WrittenNote) -> WrittenNote:
            onset, offset = (round(time + seconds, 6) for time in (item.note.onset, item.note.offset))
            note = replace(item.note, onset=onset, offset=offset)
            return replace(item, note=note, start=item.start + ticks, stop=item.stop + ticks)

        return replace(
            self,
            start=self.start + seconds,
            end=self.end + seconds,
            notes=tuple(map(later, self.notes)),
            pulse=covering,
            keys=tuple((time + seconds, key) for time, key in self.keys),
            chords=tuple((time + seconds, chord) for time, chord in self.chords),
        )
