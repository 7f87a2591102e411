"""Real songs, and their karaoke charts as a simulated amateur sings them."""

from statistics import mode

import numpy as np

from melodysuite import Melody
from melodysuite.units import hz_to_midi, midi_to_hz
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound
from training.models.humming.corpus import Hum, HumCorpus

_HOP = 0.01
_HUMS = 100


def chart_search(corpus: HumCorpus, split: str) -> tuple[list[Hum], list[CachedSound]]:
    """The hums and the songs. The artist with most songs is for testing, and the others for training."""
    rows, random = read_index(corpus.data, "karaoke"), np.random.default_rng(0)
    tested = mode(row["artist"] for row in rows)
    rows = [row for row in rows if (row["artist"] == tested) == (split == "test")]
    hums, songs = [], []
    for row in rows:
        chart = np.loadtxt(corpus.data / "karaoke" / row["notes"], delimiter=",", skiprows=1)
        songs.append(corpus.sound(f"karaoke/{row['audio']}"))
        hums += [Hum(songs[-1].name, _resung(chart, random)) for _ in range(_HUMS // len(rows))]
    return hums[:: corpus.every], songs


def _resung(chart: np.ndarray, random: np.random.Generator, seconds: float = 12.0) -> Melody:
    """A stretch from any note of a chart of onset, offset and Hz.

    It has another key and tempo, shrunken intervals, drift, uneven timing, wrong and missed notes, glides.
    """
    onsets = chart[:, 0]
    notes_ahead = np.searchsorted(onsets, onsets + seconds) - np.arange(len(onsets))
    first = random.choice(np.flatnonzero(notes_ahead >= 16))
    onsets, offsets, hz = chart[first : first + notes_ahead[first]].T
    count, tempo = len(onsets), np.exp(random.normal(0, 0.15))
    steps = np.diff(hz_to_midi(hz), prepend=hz_to_midi(hz[0]))
    steps -= 12 * np.trunc(steps / 10)  # The charts' octaves are unreliable.
    pitch = np.cumsum(steps * random.uniform(0.85, 1) + random.normal(0, 0.15, count))
    pitch += random.normal(0, 0.35, count) + (random.random(count) < 0.05) * random.choice([-2, 2], count)
    pitch += random.uniform(48, 64) - np.median(pitch)
    stretch = tempo * np.exp(random.normal(0, 0.12, count))
    waits = np.diff(onsets, append=offsets[-1]) * stretch
    lengths = np.minimum((offsets - onsets) * stretch + 0.08, waits)
    track = np.full(round(waits.sum() / _HOP) + 1, np.nan)
    for onset, length, midi in zip(np.cumsum(waits) - waits, lengths, pitch, strict=True):
        if random.random() > 0.05:
            frames = track[round(onset / _HOP) : round((onset + length) / _HOP)]
            age = np.arange(len(frames)) * _HOP
            frames[:] = midi + random.normal(-0.7, 0.7) * np.exp(-age / 0.04) + 0.2 * np.sin(35 * age)
    return Melody.from_hz(midi_to_hz(track), hop=_HOP)
