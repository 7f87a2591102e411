"""Everything that is known of a lead sheet. It is written, stored and corrected without the sound."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import best_clef, staff_step
from melodysuite.apps.transcription.score.measures import Measure, Passage, bars_of, number_bars, with_pickup
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.scale import Degree, Scale
from melodysuite.apps.transcription.score.sections import Section, WrittenSection, write_sections
from melodysuite.apps.transcription.score.spelling import Spelling, spell_notes
from melodysuite.apps.transcription.score.stretches import PitchEdit
from melodysuite.apps.transcription.score.tempo_marks import steady_stretches
from melodysuite.apps.transcription.score.underlay import Lyric, Place, place_syllables, underlay
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenChord, WrittenNote, write_chords
from melodysuite.errors import UsageError
from melodysuite.keys import Key
from melodysuite.units import hz_to_midi

MOST_TRANSPOSITION = 36
LONGEST_TITLE = 120
# Times that come back from a layout have been rounded to milliseconds.
ROUNDING_SECONDS = 0.002


def check_transposition(semitones: int) -> None:
    if semitones not in range(-MOST_TRANSPOSITION, MOST_TRANSPOSITION + 1):
        raise UsageError(
            f"cannot transpose by {semitones}; use whole semitones, up to {MOST_TRANSPOSITION} either way"
        )


class Reading(NamedTuple):
    """Another way to count the song, which was nearly as likely."""

    label: str
    pulse: Pulse


class Displaced(NamedTuple):
    """Notes as they were before others were moved onto them. They come back if those move on."""

    by: tuple[int, ...]
    notes: tuple[WrittenNote, ...]


class Doubt(NamedTuple):
    about: str
    """Such as "tune", "bars" or "grid"."""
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
    """Each holds from its time. None ends a chord without a symbol."""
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
    artist: str = ""
    words: tuple[Word, ...] = ()
    sections: tuple[Section, ...] = ()
    scale: Scale | None = None
    readings: tuple[Reading, ...] = ()
    repeats: bool | None = None
    """Whether a section that comes again is written once. None leaves it to the format."""
    pitch_edits: tuple[PitchEdit, ...] = ()
    passage: Passage | None = None
    grid_chosen: bool = False
    """The user has set the grid, so it does not follow the notes, and may hide some."""
    displaced: Displaced | None = None
    rests: tuple[tuple[float, float], ...] = ()
    """The start and end of each note that the user has deleted. Words put no note there again."""

    @cached_property
    def meter(self) -> Meter:
        """That of most bars."""
        stated = [meter for _, meter in self.pulse.bars()] if self.pulse.signatures else [self.pulse.meter]
        return Counter(stated).most_common(1)[0][0]

    @cached_property
    def _steady_stretches(self) -> list[tuple[int, float, int]]:
        if self.given_tempo or self.free_time:
            return [(self.song_bars[0].downbeat, self.given_tempo or self.pulse.tempo, 0)]
        return steady_stretches(self.pulse, self.song_bars, _spans(self.shown_notes, self.written_chords))

    @property
    def tempo(self) -> float:
        """That of most of the music, in beats of `meter`."""
        if self.passage and self.passage.tempos:
            return self.passage.tempos[0][1]
        return self._in_written_beats(self.counted_tempo)

    @property
    def counted_tempo(self) -> float:
        """`tempo` in beats of the pulse, which a file's own time signature may not share."""
        return max(self._steady_stretches, key=lambda stretch: stretch[2])[1]

    @cached_property
    def tempo_marks(self) -> dict[int, float]:
        """By the tick of a downbeat, from that of the first bar."""
        marks = [(tick, self._in_written_beats(tempo)) for tick, tempo, _ in self._steady_stretches]
        (_, opening), *later = self.passage.tempos if self.passage and self.passage.tempos else marks
        return {self.bars[0].downbeat: opening} | {at: own for at, own in later if at < self.bars[-1].stop}

    def _in_written_beats(self, tempo: float) -> float:
        return tempo * self.pulse.meter.beat_ticks / self.meter.beat_ticks

    @cached_property
    def song_bars(self) -> tuple[Measure, ...]:
        """All that have a note or a chord, or lie between such bars. Hiding the chords renumbers none."""
        if self.passage:
            return tuple(bars_of(self.pulse, self.passage))
        return tuple(number_bars(self.pulse, _spans(self.shown_notes, self.written_chords)))

    @cached_property
    def bars(self) -> tuple[Measure, ...]:
        """Those that are written: up to the last note or shown chord, and without an empty pickup."""
        spans = _spans(self.shown_notes, self.shown_chords)
        if self.passage or not spans:
            return self.song_bars if self.passage else self.song_bars[:1]
        opening, end = min(spans)[0], max(stop for _, stop in spans)
        first, *later = (b for b in self.song_bars if b.downbeat < end and (b.number or opening < b.stop))
        return (with_pickup(first, spans), *later)

    def bar_at(self, tick: float) -> int:
        """The number of the bar that holds this tick, or else of the nearest."""
        index = bisect_right(self.song_bars, tick, key=lambda bar: bar.downbeat)
        return self.song_bars[max(index - 1, 0)].number

    @cached_property
    def shown_notes(self) -> tuple[WrittenNote, ...]:
        return tuple(item for item in self.notes if item.shown)

    @property
    def hidden_notes(self) -> tuple[WrittenNote, ...]:
        """Those for which a grid that the user chose has no room."""
        return tuple(item for item in self.notes if not item.shown)

    @cached_property
    def notes_by_id(self) -> dict[int, WrittenNote]:
        return {item.id: item for item in self.notes}

    @cached_property
    def written_chords(self) -> tuple[WrittenChord, ...]:
        return write_chords(self.chords, self.pulse, self.end)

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
    def spellings(self) -> dict[int, Spelling]:
        """Of each shown note, by its id."""
        notes, bar_lines = self.shown_notes, self.pulse.downbeats * self.pulse.meter.beat_ticks
        keys = [self.written_key_at(item.start) for item in notes]
        return spell_notes(notes, list(map(self.written_pitch, notes)), keys, bar_lines.tolist())

    @cached_property
    def written_clef(self) -> str:
        return self.clef or best_clef(
            [staff_step(letter, octave) for letter, _, octave in self.spellings.values()]
        )

    @cached_property
    def voice_range(self) -> tuple[int, int] | None:
        """The lowest and the highest written pitch."""
        pitches = [self.written_pitch(item) for item in self.shown_notes if not item.unpitched]
        return (min(pitches), max(pitches)) if pitches else None

    def degree_of(self, item: WrittenNote) -> tuple[Degree, int] | None:
        """With its octave above the tonic. None if the sheet has no tonic."""
        if self.scale is None:
            return None
        return self.scale.degree_at(item.note.midi - self.midi_of(self.scale.tonic_hz), item.note.hz)

    def microtone(self, item: WrittenNote) -> float:
        """The cents by which the note's degree lies above its written pitch, if the tonic is in tune."""
        found = self.degree_of(item)
        return found[0].cents - 100 * round(found[0].cents / 100) if found else 0.0

    def midi_of(self, hz: float) -> int:
        """The nearest semitone in the performance's tuning."""
        return round(float(hz_to_midi(hz)) - self.tuning_cents / 100)

    @cached_property
    def syllable_places(self) -> tuple[Place, ...]:
        return place_syllables(self.words, self.notes)

    @cached_property
    def underlay(self) -> dict[int, Lyric]:
        """What is printed under each note on which a syllable starts, by its id."""
        return underlay(self.words, self.notes, self.syllable_places)

    @cached_property
    def written_sections(self) -> tuple[WrittenSection, ...]:
        return write_sections(self.sections, self.pulse, self.bars)

    def shifted(self, seconds: float) -> Sheet:
        """The same sheet, that much later."""
        pulse = self.pulse.shifted(seconds)
        covering = pulse.covering(self.end + seconds)
        ticks = int(np.searchsorted(covering.times, pulse.times[0])) * pulse.meter.beat_ticks

        def later(item: WrittenNote) -> WrittenNote:
            onset, offset = (round(time + seconds, 6) for time in (item.note.onset, item.note.offset))
            note = replace(item.note, onset=onset, offset=offset)
            return replace(item, note=note, start=item.start + ticks, stop=item.stop + ticks)

        return replace(
            self,
            start=max(self.start + seconds, 0.0),
            end=self.end + seconds,
            notes=tuple(map(later, self.notes)),
            pulse=covering,
            keys=tuple((time + seconds, key) for time, key in self.keys),
            chords=tuple((time + seconds, chord) for time, chord in self.chords),
            words=tuple(word.shifted(seconds) for word in self.words),
            sections=tuple(replace(s, start=s.start + seconds, end=s.end + seconds) for s in self.sections),
            readings=tuple(Reading(label, other.shifted(seconds)) for label, other in self.readings),
            pitch_edits=tuple(edit._replace(start=edit.start + seconds) for edit in self.pitch_edits),
            passage=None,
            displaced=None,
            rests=tuple((start + seconds, end + seconds) for start, end in self.rests),
        )


def _spans(notes: tuple[WrittenNote, ...], chords: tuple[WrittenChord, ...]) -> list[tuple[int, int]]:
    return [(item.start, item.stop) for item in notes] + [(item.start, item.stop) for item in chords]
