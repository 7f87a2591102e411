import pretty_midi
import pytest
from music21 import converter

from melodysuite import UsageError, extract
from melodysuite.index import analyse
from melodysuite.symbolic import Markings, is_song_object, read_symbolic, song_from_object
from support.midi import meta, midi_bytes, note_events, tempo
from support.tunes import ODE

WALTZ = midi_bytes(
    [(0, tempo(60)), (0, meta(0x58, b"\3\2\x18\x08")), (0, meta(0x59, b"\xfe\1")), (1440, tempo(120))],
    note_events(ODE[:7]),
)


def test_a_midi_file_and_its_pretty_midi_state_the_same(tmp_path):
    (tmp_path / "a.mid").write_bytes(WALTZ)
    song = read_symbolic(tmp_path / "a.mid")
    same = song_from_object(pretty_midi.PrettyMIDI(str(tmp_path / "a.mid")))
    assert song.markings == Markings(((0, 60), (3, 120)), ((0, 3, 4),), ((0, -2, "minor"),), (0, 3, 4.5))
    assert same.markings == song.markings
    assert [(round(n.onset, 6), n.midi) for n in same.notes] == [
        (round(n.onset, 6), n.midi) for n in song.notes
    ]


def test_what_is_not_stated_is_none(tmp_path):
    (tmp_path / "a.mid").write_bytes(midi_bytes(note_events(ODE)))
    assert read_symbolic(tmp_path / "a.mid").markings == Markings()


def test_bar_lines_skip_a_pickup_and_a_repeat_sign_within_a_bar(tmp_path):
    (tmp_path / "a.abc").write_text("X:1\nM:3/4\nL:1/4\nQ:60\nK:Ador\nE|ABc|d2:|[K:F]c|[M:2/4]BA|\n")
    markings = read_symbolic(tmp_path / "a.abc").markings
    assert markings.bar_times == (1, 4, 7, 10, 13)
    assert (markings.metres, markings.keys) == (
        ((0, 3, 4), (13, 2, 4)),
        ((0, 1, "dorian"), (12, -1, "major")),
    )


def test_a_part_of_a_song_counts_from_its_own_start(tmp_path):
    (tmp_path / "a.mid").write_bytes(WALTZ)
    part = read_symbolic(tmp_path / "a.mid").between(1.5, 3.25)
    assert [(note.onset, note.offset) for note in part.melody_lines[0]] == [(0, 0.5), (0.5, 1.5), (1.5, 1.75)]
    assert (part.markings.tempos, part.markings.bar_times) == (((0, 60), (1.5, 120)), (1.5,))


def test_a_music21_stream_with_or_without_measures():
    part = converter.parse("tinyNotation: 3/4 c4 d e~ e2.")
    for stream in (part, part.flatten()):
        notes = song_from_object(stream).notes
        assert [(note.onset, note.offset, note.midi) for note in notes] == [
            (0, 0.5, 60),
            (0.5, 1, 62),
            (1, 3, 64),
        ]
    assert song_from_object(part).markings.bar_times == (0, 1.5)


def test_either_librarys_object_is_a_source(tmp_path):
    stream = converter.parse("tinyNotation: 3/4 c4 d e")
    for source in (stream, pretty_midi.PrettyMIDI(str(stream.write("midi", tmp_path / "a.mid")))):
        assert extract(source).hz[[25, 75, 125]] == pytest.approx([261.6, 293.7, 329.6], abs=0.1)
        assert analyse(source).lines[0].notes()[:, 2].tolist() == [60, 62, 64]


def test_other_objects_are_refused():
    assert not is_song_object([60, 62])
    with pytest.raises(UsageError, match="list"):
        song_from_object([60, 62])
