"""Syncing, the facts that lists are narrowed by, words, genres, and lists as files."""

import csv
import io
import shutil
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from melodysuite import Note
from melodysuite.formats.playlists import PlaylistEntry, csv_text, m3u_text
from melodysuite.index import Facts, Library, add_files, describe_library, list_songs, sync_library
from support.catalogue import as_format_2, ready_made, tune, write_book, write_performance, write_recording
from support.media import encode
from support.sound import sing


def titles(library, *words, **options):
    return [entry.song.title for entry in list_songs(library, *words, **options)]


def test_a_sync_follows_the_folders_and_leaves_out_what_was_removed(library, index, tmp_path):
    music, drive = tmp_path / "music", tmp_path / "drive"
    files = [
        write_performance(folder / f"{n}.csv", n) for n, folder in enumerate([music, music, drive, tmp_path])
    ]
    book = write_book(music / "book.abc", [tune(0), tune(1)])
    index("add", music, drive, files[3])
    index("remove", files[0], f"{book}#1")
    shutil.move(drive, tmp_path / ".unplugged")
    write_performance(music / "new" / "4.csv", 4)
    write_performance(files[3], 5)
    synced = index("sync", "--json")
    statuses = {file["path"].rpartition("/")[2]: file["status"] for file in synced.json}
    assert statuses == {"1.csv": "unchanged", "book.abc": "unchanged", "4.csv": "added", "3.csv": "updated"}
    assert "1 removed file" in synced.err and "1 missing or empty folder" in synced.err
    write_book(book, [tune(2), tune(0), tune(1)])
    files[0].touch()
    assert len(sync_library(library).files) == 4
    assert titles(library) == ["1", "2", "3", "4", "Tune 1", "Tune 2"] and titles(library, missing=True) == [
        "2"
    ]
    index("add", music)
    assert {"0", "Tune 0"} < set(titles(library))

    index("remove", drive)
    index("sync", "--forget", tmp_path / "elsewhere", expect=2)
    assert index("info", "--json").json[0]["folders"] == [str(music)]
    index("sync", "--forget", music)
    assert library.folders() == [] and len(library) == 7


def test_a_sync_keeps_each_files_options_and_gives_new_files_their_folders(library, tmp_path):
    def write(path, title):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(f"X:1\nT:{title}\nK:C\nCDEF|]\n".encode("koi8-r"))
        return path

    add_files(library, write(tmp_path / "music" / "a.abc", "Ой").parent, encoding="koi8-r")
    write(tmp_path / "music" / "b.abc", "Эх")
    assert sync_library(library).counts == {"unchanged": 1, "added": 1} and titles(library) == ["Ой", "Эх"]


def test_a_videos_audio_track_is_remembered_until_another_is_chosen(library, index, tmp_path):
    with av.open(str(video := tmp_path / "concert.mkv"), "w") as container:
        streams = [container.add_stream("flac", rate=16000, layout="mono") for _ in "ab"]
        for stream, midi in zip(streams, (57, 64), strict=True):
            frame = av.AudioFrame.from_ndarray(
                sing([(midi, 1.0)], rate=16000)[None].astype("f"), "flt", "mono"
            )
            frame.sample_rate, frame.pts = 16000, 0
            container.mux(stream.encode(frame) + stream.encode(None))
    for words, status, midi in (
        (("add", video, "--track", 2), "added", 64),
        (("add", video), "unchanged", 64),
        (("sync",), "unchanged", 64),
        (("add", video, "--track", 1), "updated", 57),
    ):
        assert index(*words, "--json").json[0]["status"] == status
        assert np.nanmedian(library.lines_of(1)[0].midi()) == pytest.approx(midi, abs=0.5)
    assert library.song(1).recording().track == 1


def test_lists_follow_an_older_releases_corrections_after_a_sync(index, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "library-second-release.db", tmp_path / "songs.db")
    index("sync")
    assert any(song["key"] and song["tempo"] for song in index("list", "--corrected", "--json").json)


def test_written_music_gives_its_key_tempo_range_and_words(library, tmp_path):
    (path := tmp_path / "a.abc").write_text(
        "X:1\nM:6/8\nL:1/8\nQ:3/8=80\nK:Em\nEFG Bcd|e6|]\nw:Down by the sal-ley gar-dens\n"
    )
    add_files(library, path)
    facts = library.facts()[1]
    assert (facts.key, facts.tempo, facts.range) == ("E minor", 80, "E4-E5") and titles(
        library, "salley"
    ) == ["a"]


def test_a_recording_gives_its_tags_and_an_older_librarys_gets_them_by_a_refresh(tmp_path, in_process, index):
    tags = {"genre": "Fado", "lyrics": "[ar:Someone]\n[00:01.00]Uma casa\n[00:03.50]portuguesa"}
    path = write_recording(tmp_path / "a.flac", 0, codec="flac", tags=tags)
    index("add", path)
    as_format_2(tmp_path / "songs.db")
    assert "index refresh" in index("list", "--sort", "key").err
    index("refresh")
    with Library(tmp_path / "songs.db") as library:
        facts = library.facts()[1]
        assert (
            facts.words == "Uma casa\nportuguesa" and facts.key and 54 <= facts.lowest < facts.highest <= 75
        )
        assert str(library.genres()[1]) == "Fado" and describe_library(library).outdated == 0


@pytest.mark.parametrize("tag", ["Other", "<unknown>", "(255)"])
def test_a_tag_that_names_no_genre_is_left_out(library, tmp_path, tag):
    add_files(library, encode(tmp_path / "a.flac", np.zeros(1600), 16000, "flac", tags={"genre": tag}))
    assert len(library) == 1 and library.genres() == {}


@pytest.fixture
def songs(library):
    facts = {
        "low": Facts(
            "F# minor", 99.6, 43, 55, "Are you going to Scarborough Fair\nParsley, sage\nrosemary and thyme"
        ),
        "wide": Facts("G major", 121, 50, 74, "好一朵美丽的茉莉花"),
        "high": Facts("Gb major", 150, 67, 76),
        "unknown": Facts(lowest=60, highest=60),
    }
    guesses = {
        "low": {("genre", 1): "jazz", ("genre-odds", 1): {"probability": 0.54, "doubt": "it may be blues"}},
        "wide": {("genre", 1): "rock", ("genre-odds", 1): {"probability": 0.9, "doubt": None}},
        "high": {("genre", 1): "pop"},
    }
    library.add_analyses(
        ready_made(f"{name}.mid", facts=one, values=guesses.get(name, {})) for name, one in facts.items()
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"key": "F#"}, ["high"]),
        ({"key": "gb minor"}, ["low"]),
        ({"key": "Major"}, ["high", "wide"]),
        ({"tempo": "100-130"}, ["low", "wide"]),
        ({"tempo": "120"}, ["wide"]),
        ({"tempo": "140-"}, ["high"]),
        ({"pitch_range": "G2-c4"}, ["low", "unknown"]),
        ({"pitch_range": "9"}, ["high", "unknown"]),
        ({"sort": "key"}, ["high", "wide", "low", "unknown"]),
        ({"sort": "tempo", "reverse": True}, ["high", "wide", "low", "unknown"]),
        ({"sort": "range"}, ["unknown", "high", "low", "wide"]),
    ],
)
def test_lists_are_narrowed_and_sorted(library, songs, options, expected):
    assert titles(library, **options) == expected


def test_what_is_no_key_tempo_or_range_is_wrong_usage(songs, index):
    for words in (
        ("--key", "H"),
        ("--tempo", "fast"),
        ("--tempo", "-"),
        ("--range", "C4"),
        ("--format", "csv", "--json"),
    ):
        assert len(index("list", *words, expect=2).errors) == 1


def test_facts_and_words_follow_the_corrections_and_lists_mark_them(library, songs, index):
    notes = [Note(0, 1, 220.0, 57), Note(1, 2, 440.0, 69)]
    library.save_corrections(1, {}, notes, revision=0, facts=Facts(tempo=200, words="Remember me"))
    assert library.facts()[1] == Facts("F# minor", 200, 57, 69, "Remember me")
    assert (titles(library, "remember"), titles(library, "parsley")) == (["low"], [])
    listed = index("list", "--corrected", "--sort", "tempo")
    assert listed.out.split("\n")[1].split() == ["1", "*!", "low", "F#", "minor", "200", "A3-A4", "0:01.0"]
    library.save_corrections(1, None, None, revision=1)
    assert library.keep_facts(library.song(1), Facts(key="A major"))
    assert (library.facts()[1].key, library.facts()[1].tempo, titles(library, "parsley")) == (
        "A major",
        99.6,
        ["low"],
    )


@pytest.mark.parametrize(
    ("search", "line"),
    [
        ("SCARBORO fair", "Are you going to Scarborough Fair"),
        ("parsley sage, rosemary", "Parsley, sage / rosemary and thyme"),
        ("low rosmary", "rosemary and thyme"),
        ("茉莉花", "好一朵美丽的茉莉花"),
        ("going thyme", None),
        ("sle", None),
        ("%", None),
    ],
)
def test_a_song_is_found_by_a_line_of_its_words(library, songs, search, line):
    assert [entry.found_words for entry in list_songs(library, search)] == ([line] if line else [])


def test_a_doubtful_genre_is_never_shown_as_a_fact_and_the_users_counts_first(library, songs, index):
    table, text = index("list").out, index("list", "--format", "csv").out
    assert (
        all(genre in shown for genre in ("jazz?", "pop?") for shown in (table, text)) and "rock?" not in table
    )
    assert index("list", "--json", "low").json[0]["genre_doubt"] and "54%" in index("genre", "low").out
    index("genre", "low", "high", "--set", "Sea shanty")
    assert titles(library, labels={"genre": "sea SHANTY"}) == ["high", "low"] and "?" not in index("list").out
    assert index("genre", "low", "--set", "", "--json").json[0]["genre_source"] == "guess"


def test_a_playlist_has_absolute_paths_and_the_times_of_tracks(tmp_path):
    entry = PlaylistEntry(tmp_path / "#é.flac", "Two", "Band", 59.5, 60, 119.5)
    assert m3u_text([entry]).splitlines() == [
        *("#EXTM3U", "#EXTINF:60,Band - Two", "#EXTVLCOPT:start-time=60.000", "#EXTVLCOPT:stop-time=119.500"),
        str(entry.path),
    ]


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(st.text(st.sampled_from('=+-@;,"\n\r\t\x85\u2028 aé＝#') | st.just("\udcff"), min_size=1))
@example("=HYPERLINK(1)")
def test_no_text_becomes_a_formula_a_row_or_a_line_of_a_playlist(text):
    table = csv_text([{"title": text, "transpose": -2, "probability": np.nan}])
    _, (title, *numbers) = csv.reader(io.StringIO(table))
    assert len(table.splitlines()) == 2 and numbers == ["-2", ""] and table.encode()
    assert not any(piece.strip().startswith(tuple("=+-@＝")) for piece in title.split(";"))
    playlist = m3u_text([PlaylistEntry(ready_made(text).path, text, text)])
    assert [line[0] == "#" for line in playlist.splitlines()] == [True, True, False] and playlist.encode()
