"""Seeded hard cases. Each floor lies a little under what the shipped models reach, so a worse one fails."""

import numpy as np
import pytest
from scipy.special import logit

import melodysuite
from melodysuite.apps.demo import performers
from melodysuite.apps.humming import HumSearcher
from melodysuite.index import Analysis, Line
from melodysuite.index.search.melody.evidence import FEATURES
from melodysuite.index.search.melody.matching import candidates, sweep
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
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
        add_songs(library, range(0, 60, 2))
        add_songs(library, range(1, 60, 2), hummed)
        searcher = HumSearcher(library)
        matches = {str(seed): searcher.search(badly_sung(seed)).matches for seed in range(60)}
        absent = [searcher.search(badly_sung(seed)).found for seed in range(100, 112)]
    right = [
        (1 / rank, match.probability)
        for title, ranked in matches.items()
        for rank, match in enumerate(ranked, 1)
        if match.song.title == title
    ]
    reciprocal_rank, probability = np.sum(right, axis=0) / len(matches)
    assert reciprocal_rank >= 0.88
    assert probability >= 0.69
    assert sum(absent) <= 1


def test_the_ranker_prefers_the_hummed_rhythm_by_its_measures_of_rhythm_alone():
    """The pitches are the same. The frames' costs notice a wrong rhythm too, and would hide a loss here."""
    measures = ["note cost", "rough note cost", "unsteady tempo", "wandering tempo", "unmarked moves"]
    rhythm = np.isin(FEATURES, measures)
    leads = []
    for seed in range(8):
        notes = made_song(seed)[:20]
        waits = np.diff(notes[:, 0], append=notes[-1, 1])[::-1]
        other = np.column_stack([np.cumsum(waits) - waits, np.cumsum(waits), notes[:, 2]])
        shard = MelodyShard.of(Tunes.of([notes, other], [False, False]), np.arange(2))
        query = Query.of(NoteTrack.of(hummed(notes)))
        found, _ = matching_model().ranked(
            candidates(query, [shard], [sweep(query, shard.tunes, np.arange(2))])
        )
        scores = {one.song_id: one.features[rhythm] @ matching_model().weights[rhythm] for one in found}
        leads.append(scores[0] - scores[1])
    assert np.mean(leads) >= 8


@pytest.mark.parametrize(("wait", "slowness"), [(60, 1), (0, 1.7)], ids=["later in its song", "far slower"])
def test_of_two_songs_with_one_passage_the_likelier_to_be_hummed_leads(tmp_path, wait, slowness):
    def song(name, passage_at, slowness):
        passage = made_song(500)[:13] * [slowness, slowness, 1] + [passage_at, passage_at, 0]
        notes = np.vstack([passage, made_song(501)[:60] + np.array([20, 20, 0])])
        return Analysis(tmp_path / name, [Line.of(notes[np.argsort(notes[:, 0])])], 80, title=name)

    with melodysuite.Library(tmp_path / "songs.db", create=True) as library:
        library.add_analyses([song("other", wait, slowness), song("likelier", 0, 1)])
        first, second = melodysuite.hum(hummed(made_song(500)[:13]), library=library).matches
    assert first.song.title == "likelier"
    assert logit(first.probability) - logit(second.probability) > 0.5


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
    assert all(result.genre in genres for result in results)
    assert np.mean([sum(result.probabilities[genre] for genre in genres) for result in results]) >= 0.4
