"""POP909 songs arranged for a band or an orchestra, with the notes that were played."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi

from training.synthesis.parts import Part, mix_at, play

SECONDS = 20.0
HOP = 0.01

Notes = np.ndarray  # Rows of onset, offset and MIDI number.
Role = tuple[int | None, Notes, int]  # General MIDI program (None for drums), notes, velocity.

# Saxophones, trumpet, flute, clarinet, guitars, synthesisers, violin, voices, harmonica, vibraphone.
_BAND_LEADS = (65, 66, 56, 73, 71, 27, 29, 80, 81, 40, 53, 85, 22, 11)
_BAND_CHORDS = (0, 4, 25, 27, 16, 48)
# The instruments that share the tune, and the middle of their range.
_SECTIONS = (
    ((48, 40), 76),
    ((48, 73), 80),
    ((68, 73), 76),
    ((48, 40), 82),
    ((71, 68), 72),
    ((56, 61), 69),
    ((60,), 64),
    ((48, 42), 62),
)


@dataclass(frozen=True, eq=False)
class Performance:
    samples: np.ndarray
    melody_hz: np.ndarray
    bass_hz: np.ndarray


def band(song: Path, sample_rate: int) -> Performance:
    """One instrument over chords, bass and drums, from 4 dB below to 3 dB above them."""
    random = np.random.default_rng(int(song.stem))
    melody, bridge, chords = _passage(song)
    melody = _centred(melody, int(random.integers(60, 76)))
    bass = _bass_under(chords)
    beats = np.arange(0, SECONDS, 0.25)
    drums = np.column_stack([beats, beats + 0.1, np.resize([36, 42, 38, 42], len(beats))])
    lead: list[Role] = [(_BAND_LEADS[int(song.stem) % len(_BAND_LEADS)], melody, 100)]
    backing: list[Role] = [
        (int(random.choice(_BAND_CHORDS)), chords[chords[:, 2] >= 48], 75),
        (int(random.choice(_BAND_CHORDS)), bridge, 70),
        (int(random.choice((32, 33, 34, 38))), bass, 90),
        (None, drums, 85),
    ]
    return Performance(_mix(lead, backing, random.uniform(-4, 3), sample_rate), _track(melody), _track(bass))


def orchestra(song: Path, sample_rate: int) -> Performance:
    """A section plays the tune, often doubled an octave lower, 1 to 6 dB below the rest of the orchestra."""
    random = np.random.default_rng(int(song.stem))
    melody, bridge, chords = _passage(song)
    programs, centre = _SECTIONS[int(song.stem) % len(_SECTIONS)]
    melody, bass = _centred(melody, centre), _bass_under(chords)
    lead: list[Role] = [(program, melody, 100) for program in programs]
    if random.random() < 0.4:
        lead.append((int(random.choice((41, 70, 71))), melody - [0, 0, 12], 75))
    inner = chords[chords[:, 2] >= 48]
    backing: list[Role] = [
        (48, inner, 80),
        (int(random.choice((60, 70, 46))), inner[inner[:, 2] < 67], 65),
        (int(random.choice((71, 69, 45))), bridge, 65),
        (43, bass, 85),
        (42, bass + np.array([0, 0, 12]), 80),
    ]
    return Performance(_mix(lead, backing, random.uniform(-6, -1), sample_rate), _track(melody), _track(bass))


def _passage(song: Path) -> tuple[Notes, Notes, Notes]:
    """Melody, bridge and piano, from a note a third of the way through the melody."""
    tracks = {
        track.name: np.array(sorted((note.start, note.end, note.pitch) for note in track.notes))
        for track in pretty_midi.PrettyMIDI(str(song)).instruments
    }
    start = tracks["MELODY"][len(tracks["MELODY"]) // 3, 0]
    parts = [tracks.get(name, np.zeros((0, 3))) - [start, start, 0] for name in ("MELODY", "BRIDGE", "PIANO")]
    melody, bridge, piano = (part[(part[:, 0] >= 0) & (part[:, 0] < SECONDS)] for part in parts)
    return _legato(melody, 0.25), bridge, piano


def _legato(notes: Notes, longest_gap: float) -> Notes:
    """One note at a time, each held until the next unless a real rest comes between."""
    following = np.append(notes[1:, 0], np.inf)
    ends = np.where(following - notes[:, 1] < longest_gap, following, notes[:, 1])
    return np.column_stack([notes[:, 0], ends, notes[:, 2]])[ends > notes[:, 0]]


def _centred(notes: Notes, centre: float) -> Notes:
    return notes + np.array([0, 0, 12 * round((centre - np.median(notes[:, 2])) / 12)])


def _bass_under(chords: Notes) -> Notes:
    """Each note that is the lowest within half a second, moved to the range E1 to D#3."""
    lowest = chords[[pitch <= chords[abs(chords[:, 0] - at) < 0.5, 2].min() for at, _, pitch in chords]]
    pitches = lowest[:, 2] - 12
    pitches = np.where((pitches < 28) | (pitches > 51), 28 + (pitches - 28) % 12, pitches)
    return _legato(np.column_stack([lowest[:, :2], pitches]), 1.0)


def _track(notes: Notes) -> np.ndarray:
    hz = np.zeros(round(SECONDS / HOP))
    for onset, offset, pitch in notes:
        hz[round(onset / HOP) : round(offset / HOP)] = pretty_midi.note_number_to_hz(pitch)
    return hz


def _mix(lead: list[Role], backing: list[Role], decibels: float, sample_rate: int) -> np.ndarray:
    return mix_at(_play(lead, sample_rate), _play(backing, sample_rate), decibels)


def _play(roles: list[Role], sample_rate: int) -> np.ndarray:
    parts = [
        Part(program or 0, np.column_stack([notes, np.full(len(notes), velocity)]), is_drum=program is None)
        for program, notes, velocity in roles
    ]
    return play(parts, SECONDS, sample_rate=sample_rate, reverb=70)
