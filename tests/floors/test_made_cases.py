"""Seeded hard cases. Each floor lies a little under what the shipped models reach, so a worse one fails."""

import numpy as np
import pytest

import melodysuite
from melodysuite.apps.demo import performers
from melodysuite.apps.humming import HumSearcher
from melodysuite.notes import Note, melody_from_notes
from melodysuite.units import midi_to_hz
from support import styles
from support.bad_hums import badly_sung
from support.band import chords, drums
from support.hums import add_songs, hummed, made_song
from support.sound import RATE

_SECONDS = 5


def buried_voice(seed):
    """A singer 5 dB under a band, and the notes that were sung."""
    rows = made_song(seed)[:9] * [1.2, 1.2, 1] + [0.3, 0.3, -4 * (seed % 3)]
    notes = [Note(on, off, float(midi_to_hz(midi)), int(midi)) for on, off, midi in rows if off < _SECONDS]
    voice = performers.sing(notes, _SECONDS, seed=seed)
    band = chords(len(voice)) + 0.6 * drums(len(voice))
    mix = 0.05 * (voice / voice.std() * 10 ** (-5 / 20) + band / band.std())
    return melodysuite.Recording(mix, sample_rate=RATE), notes


@pytest.fixture(scope="module")
def mixes():
    return [buried_voice(seed) for seed in range(6)]


def test_the_melody_of_a_buried_voice(mixes):
    scores = [melodysuite.evaluate(melody_from_notes(notes), mix.melody()).measures for mix, notes in mixes]
    assert np.mean([score["overall_accuracy"] for score in scores]) >= 0.82


def test_the_notes_of_a_buried_voice(mixes):
    scores = [
        melodysuite.evaluate(notes, melodysuite.transcribe(mix).notes, onset_tolerance=0.1).measures
        for mix, notes in mixes
    ]
    assert np.mean([score["f_measure"] for score in scores]) >= 0.85


def test_badly_sung_hums(tmp_path):
    with melodysuite.Library(tmp_path / "songs.db", create=True) as library:
        add_songs(library, range(0, 100, 2))
        add_songs(library, range(1, 100, 2), hummed)
        searcher = HumSearcher(library)
        matches = {str(seed): searcher.search(badly_sung(seed)).matches for seed in range(80)}
        absent = [searcher.search(badly_sung(seed)).found for seed in range(100, 115)]
    right = [
        (1 / rank, match.probability)
        for title, ranked in matches.items()
        for rank, match in enumerate(ranked, 1)
        if match.song.title == title
    ]
    reciprocal_rank, probability = np.sum(right, axis=0) / len(matches)
    assert reciprocal_rank >= 0.76
    assert probability >= 0.345
    assert sum(absent) <= 1


@pytest.mark.parametrize(
    ("style", "genres"),
    [
        (styles.piano_piece, ["classical", "jazz"]),
        (styles.dance_track, ["electronic"]),
        (styles.heavy_riff, ["metal", "rock"]),
    ],
)
def test_the_plainest_genres(style, genres):
    clips = (style(np.random.default_rng(seed)) for seed in range(2))
    results = [melodysuite.classify_genre(0.1 * clip / clip.std(), sample_rate=RATE) for clip in clips]
    assert np.mean([sum(result.probabilities[genre] for genre in genres) for result in results]) >= 0.5
