import itertools
import warnings

import numpy as np
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, MelodySuiteWarning
from melodysuite.symbolic import is_symbolic, read_symbolic
from support.midi import meta, midi_bytes, note_events, tempo, track
from support.tunes import BIRTHDAY, ODE

PITCHES = [pitch for pitch, _ in ODE]
CLEAN = midi_bytes([(0, tempo(100))], note_events(ODE))
BASS = [(38, 1), (45, 1), (38, 1), (33, 1)] * 8
CHORDS = [((50, 54, 57), 4), ((49, 52, 57), 4)] * 4
ARPEGGIO = [(pitch, 0.25) for pitch in (74, 78, 81, 86)] * 32


@pytest.fixture
def read(tmp_path):
    def read(data, name="song.mid"):
        (tmp_path / name).write_bytes(data)
        return read_symbolic(tmp_path / name)

    return read


def pitches(notes):
    return [note.midi for note in notes]


@pytest.mark.parametrize("division", [24, 480, 30720])
def test_times_agree_with_another_reader(read, tmp_path, division):
    changes = [(0, tempo(90)), (5 * division, tempo(151)), (11 * division, tempo(47))]
    song = read(midi_bytes(changes, note_events(ODE, division=division), division=division))
    expected = pretty_midi.PrettyMIDI(str(tmp_path / "song.mid")).instruments[0].notes
    assert np.allclose([(n.onset, n.offset) for n in song.notes], [(n.start, n.end) for n in expected])


def test_tempo_counts_in_any_track(read):
    song = read(midi_bytes(note_events(ODE), [(960, tempo(60))]))
    assert [note.onset for note in song.notes[:4]] == [0, 0.5, 1, 2]


def test_smpte_time(read):
    song = read(midi_bytes(note_events(ODE, division=1000), division=0xE728))
    assert song.notes[3].onset == pytest.approx(3)


@pytest.mark.parametrize(
    "data",
    [
        b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + CLEAN,
        bytes(128) + CLEAN,
        CLEAN + b"\x1a" * 50,
        CLEAN[:10] + b"\0\x09" + CLEAN[12:],
        CLEAN[:18] + b"\x7f\0\0\0" + CLEAN[22:],
        CLEAN[:18] + bytes(4) + CLEAN[22:],
        CLEAN[:14] + b"XFIH\0\0\0\2ab" + CLEAN[14:],
        CLEAN[:-4],
    ],
    ids=["riff", "macbinary", "padding", "track count", "long", "short", "alien chunk", "no end"],
)
def test_untidy_files_read_as_the_clean_one(read, tmp_path, data):
    assert read(data, "unnamed").notes == read(CLEAN).notes
    assert is_symbolic(tmp_path / "unnamed")


def test_running_status_survives_a_meta_event(read):
    events = [(0, b"\x90\x3c\x50"), (480, meta(6, b"verse")), (480, b"\x3c\0"), (480, b"\x3e\x50")]
    song = read(midi_bytes([*events, (960, b"\x3e\0")]))
    assert [(note.midi, note.offset) for note in song.notes] == [(60, 0.5), (62, 1)]


def test_notes_that_are_never_released_last_until_the_next(read):
    song = read(midi_bytes([event for event in note_events(ODE) if event[1][0] == 0x90]))
    assert pitches(song.melody_lines[0]) == PITCHES
    assert song.notes[0].offset == song.notes[1].onset


def test_a_cut_file_gives_what_is_there(read):
    with pytest.warns(MelodySuiteWarning, match="cut short"):
        assert pitches(read(CLEAN[:131]).notes)[:8] == PITCHES[:8]


def test_drums_are_left_out(read):
    xg_kit = [(0, b"\xb3\x00\x7f"), *note_events(BASS, channel=3)]
    assert pitches(read(midi_bytes(note_events(ODE), note_events(BASS, channel=9), xg_kit)).notes) == PITCHES
    assert read(midi_bytes(note_events(BASS, channel=9))).melody_lines == ((),)


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::5])
@pytest.mark.parametrize("file_type", [0, 1])
def test_melody_and_bass_are_found_in_any_order(read, order, file_type):
    parts = [note_events([ODE, BASS, CHORDS, ARPEGGIO][part], channel=at) for at, part in enumerate(order)]
    tracks = parts if file_type else [list(itertools.chain(*parts))]
    song = read(midi_bytes(*tracks, file_type=file_type))
    assert pitches(song.melody_lines[0]) == PITCHES
    assert pitches(song.bass_line) == [pitch for pitch, _ in BASS]


def test_the_top_line_of_a_single_piano_part(read):
    under = [(pitch, 0.5) for pitch in (50, 57, 54, 57)] * 16
    assert pitches(read(midi_bytes(note_events(ODE) + note_events(under))).melody_lines[0]) == PITCHES


def test_markers_far_below_the_tune_are_dropped(read):
    tune = [*ODE[:15], (24, 0.1), *ODE[15:]]
    assert pitches(read(midi_bytes(note_events(tune))).melody_lines[0]) == PITCHES


def test_both_parts_are_kept_when_in_doubt_but_not_a_doubling(read):
    octave = note_events(ODE, channel=1, transpose=12)
    canon = note_events([(None, 4), *ODE[:-3]], channel=1)
    assert len(read(midi_bytes(note_events(ODE), octave)).melody_lines) == 1
    assert len(read(midi_bytes(note_events(ODE), canon)).melody_lines) == 2


@pytest.mark.parametrize("turns", [(0, 1), (1, 0, 1, 0), (0, 1, 2)])
def test_a_melody_that_passes_between_tracks_is_one_line(read, turns):
    tracks = [
        note_events([note for turn in turns for note in (ODE if turn == own else [(None, 32)])], channel=own)
        for own in set(turns)
    ]
    backing = [note_events(part * len(turns), channel=5 + at) for at, part in enumerate((BASS, CHORDS))]
    assert pitches(read(midi_bytes(*backing, *tracks)).melody_lines[0]) == PITCHES * len(turns)


def test_a_fill_in_the_melodys_rests_is_not_joined_to_it(read):
    fill = note_events([(None, 32), *ARPEGGIO[:16]], channel=1)
    song = read(midi_bytes(note_events([*ODE, (None, 4), *ODE]), fill, note_events(BASS * 2, channel=2)))
    assert pitches(song.melody_lines[0]) == PITCHES * 2


def test_a_fast_dance_tune_comes_before_its_chords(read):
    reel = [(pitch + 12, 0.5) for pitch in PITCHES * 2]
    song = read(midi_bytes(note_events(CHORDS, channel=1), note_events(reel)))
    assert pitches(song.melody_lines[0]) == [pitch for pitch, _ in reel]


@pytest.mark.parametrize("sung", [0, 1])
def test_karaoke_words_name_the_song_and_point_to_its_melody(read, sung):
    parts = [note_events(ODE), note_events([(None, 0.4), *BIRTHDAY], channel=1)]
    words = [(0, meta(1, b"@TCaf\xe9")), (0, meta(1, b"@TNobody"))]
    words += [(tick, meta(1, b"la")) for tick, _ in parts[sung][::2]]
    song = read(midi_bytes(words, *parts), "song.kar")
    assert (song.title, song.artist) == ("Café", "Nobody")
    assert pitches(song.melody_lines[0]) == [pitch for pitch, _ in (ODE, BIRTHDAY)[sung]]


@pytest.mark.parametrize(
    ("name", "title"),
    [
        (b"Ode to Joy", "Ode to Joy"),
        (b"untitled", None),
        (b"Track 1", None),
        (b"Acoustic Grand Piano 2", None),
        (b"Violino II", None),
        ("Flûte".encode(), None),
        (b"SteelGuitar1", None),
        (b"Clarinet in Bb", None),
        (b"GS Reset", None),
        (b"take2.mid", None),
        (b"Piano Man", "Piano Man"),
    ],
)
def test_title(read, name, title):
    assert read(midi_bytes([(0, meta(3, name))], note_events(ODE))).title == title


@pytest.mark.parametrize(
    ("title", "encoding"), [("01 - 小星星 (piano version)", "gbk"), ("桜坂 / Masaharu Fukuyama", "shift_jis")]
)
def test_a_title_in_a_legacy_encoding_is_right_or_dropped(read, tmp_path, title, encoding):
    assert read(midi_bytes([(0, meta(3, title.encode(encoding)))], note_events(ODE))).title in (title, None)
    assert read_symbolic(tmp_path / "song.mid", encoding=encoding).title == title


def test_type_2_plays_its_tracks_in_turn(read):
    song = read(midi_bytes(note_events(ODE), note_events(ODE), file_type=2))
    assert pitches(song.melody_lines[0]) == PITCHES * 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"hello", "not a MIDI file"),
        (midi_bytes(note_events(ODE), division=0), "resolution"),
        (midi_bytes(note_events([(60, 100_000)])), "hours"),
        (CLEAN + track(note_events([(60, 1)])) * 300, "parts"),
        (CLEAN + bytes(9 << 20), "larger"),
    ],
    ids=range(6),
)
def test_refusals_name_the_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN) - 1), st.integers(0, 255)), max_size=12))
def test_damage_gives_one_line_at_a_time_or_a_refusal(tmp_path_factory, changes):
    data = bytearray(CLEAN)
    for at, byte in changes:
        data[at] = byte
    path = tmp_path_factory.getbasetemp() / "damaged.mid"
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MelodySuiteWarning)
        try:
            line = read_symbolic(path).melody_lines[0]
        except InputError as error:
            assert error.path == str(path)
            return
    assert all(0 <= a.onset < a.offset <= b.onset for a, b in itertools.pairwise(line))
