"""Hums among other sounds."""

from types import SimpleNamespace

import numpy as np
import pytest

from melodysuite import Audio, Melody
from melodysuite.apps.demo import performers
from melodysuite.apps.humming import HumSearcher
from melodysuite.apps.humming.isolation import hummed_notes
from melodysuite.index import Library
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from support.band import chords
from support.hums import add_songs, made_song
from support.sound import RATE, voice

SONG, NOTES = 4, slice(40, 58)


def talk(seconds, seed=0):
    """Short syllables whose pitch never holds still."""
    random, pitches = np.random.default_rng(seed), []
    while sum(map(len, pitches)) < seconds * RATE:
        start, length = random.normal(47, 2.5), round(random.uniform(0.1, 0.22) * RATE)
        pitches.append(midi_to_hz(np.linspace(start, start + random.choice([-3.5, -2, 2.5]), length)))
        pitches.append(np.zeros(round(random.uniform(0.03, 0.15) * RATE)))
    samples = voice(np.concatenate(pitches))[: round(seconds * RATE)]
    return samples / samples.std()


@pytest.fixture(scope="module")
def searcher(tmp_path_factory):
    with Library(tmp_path_factory.mktemp("rooms") / "songs.db", create=True) as library:
        add_songs(library, range(30))
        yield HumSearcher(library)


@pytest.fixture(scope="module")
def hum():
    rows = made_song(SONG)[NOTES]
    rows -= (rows[0, 0], rows[0, 0], 8)
    notes = [Note(onset, offset, float(midi_to_hz(midi)), int(midi)) for onset, offset, midi in rows]
    samples = performers.sing(notes, rows[-1, 1] + 0.2, seed=1, humming=True)
    return samples / samples.std()


def after_a_wait(hum):
    return np.pad(hum, (4 * RATE, RATE))


ROOMS = {
    "faint talk": lambda hum: after_a_wait(hum) + 0.03 * talk(len(hum) / RATE + 5),
    "a sentence first": lambda hum: np.concatenate([talk(4), np.zeros(RATE // 2), hum]),
    "faint music": lambda hum: after_a_wait(hum) + 0.05 * (band := chords(len(hum) + 5 * RATE)) / band.std(),
}


@pytest.mark.parametrize("room", ROOMS)
def test_the_hum_is_found_and_the_other_sound_is_no_part_of_the_match(searcher, hum, room):
    result = searcher.search(Audio((0.1 * ROOMS[room](hum)).astype(np.float32), RATE))
    match, notes = result.matches[0], made_song(SONG)[NOTES]
    assert result.found and match.song.title == str(SONG)
    assert (match.start, match.end) == pytest.approx((notes[0, 0], notes[-1, 1]), abs=1.2)


def test_talk_in_the_singers_breaths_is_dropped_and_a_soft_passage_kept():
    hz = np.repeat(midi_to_hz(np.tile([57, 60, 62, 59, 64, 50], 4)), RATE // 2)
    in_a_breath = np.arange(len(hz)) // (RATE // 2) % 6 == 5
    gain = np.where(in_a_breath, 0.08, 1) * np.interp(np.arange(len(hz)) / RATE, (7, 9), (1, 0.3))
    heard = NoteTrack.of(Melody.from_hz(hz[:: RATE // 100], hop=0.01))
    keeps_all = SimpleNamespace(logits=lambda rows: np.ones((len(rows), 2)))
    notes = hummed_notes(heard, Audio((0.1 * gain * voice(hz)).astype(np.float32), RATE), keeps_all).notes
    assert np.rint(notes[:, 2]).tolist() == [57, 60, 62, 59, 64] * 4


def test_talk_alone_is_not_found(searcher):
    assert not searcher.search(Audio((0.1 * talk(6, seed=1)).astype(np.float32), RATE)).found
