"""Made-up songs, and hums of them."""

from pathlib import Path

import numpy as np

from melodysuite import Melody
from melodysuite.index import Analysis, Line
from melodysuite.units import midi_to_hz

_SCALE = np.array([55, 57, 59, 60, 62, 64, 65, 67, 69, 71, 72, 74])


def made_song(seed, count=120):
    """Rows of onset, offset and MIDI number."""
    random = np.random.default_rng(seed)
    walk = np.cumsum(random.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3], count))
    waits = random.choice([0.25, 0.25, 0.5, 0.5, 0.75, 1.0], count)
    onsets = np.cumsum(waits) - waits
    return np.column_stack([onsets, onsets + 0.9 * waits, _SCALE[np.abs(walk % 22 - 11)]])


def hummed(notes, *, transpose=0.0, tempo=1.0, drift=0.0, hop=0.01):
    """A pitch track with vibrato, whose key moves by `drift` semitones from start to end."""
    times = np.arange(notes[0, 0], notes[-1, 1], hop * tempo)
    note = np.searchsorted(notes[:, 0], times, side="right") - 1
    midi = notes[note, 2] + transpose + np.linspace(0, drift, len(times)) + 0.2 * np.sin(35 * times / tempo)
    return Melody.from_hz(midi_to_hz(np.where(times < notes[note, 1], midi, np.nan)), hop=hop)


def add_songs(library, seeds, line_of=lambda notes: notes):
    """Each song's title is its seed."""
    songs = {seed: made_song(seed) for seed in seeds}
    return library.add_analyses(
        Analysis(Path(f"/songs/{seed}"), [Line.of(line_of(notes))], notes[-1, 1], title=str(seed))
        for seed, notes in songs.items()
    )


def hum_of(seed, **options):
    return hummed(made_song(seed)[40:66], **options)
