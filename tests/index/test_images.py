"""A song for each track of an album image, whatever is done to its cue sheet."""

import shutil

import numpy as np
import pytest

from melodysuite import InputError, Note, Recording, find_covers
from melodysuite.index import add_files, check_library
from support.catalogue import HUM, write_image, write_recording, write_sheet

THREE = {"First": 0, "Second": 1, "Third": 2}


@pytest.fixture
def image(tmp_path, library):
    path = write_image(tmp_path / "album" / "image.wav", THREE)
    assert add_files(library, path.parent).files[0].song_ids == [1, 2, 3]
    return path


def tracks(library):
    return {song.title: (song.id, song.start) for song in library.songs() if not song.absent}


def line_ids(library):
    return library.line_ids()[0].tolist()


def test_each_track_is_heard_and_played_by_itself_and_moves_with_its_image(library, image, tmp_path):
    heard = [np.nanmedian(line.midi()) for line in library.lines()]
    assert heard == pytest.approx([60, 64, 67], abs=0.5)
    second = library.find(f"{image}#2")
    assert (second.artist, second.start, second.end, second.duration) == ("Band", 1, 2, pytest.approx(1))
    assert (second.recording().start, second.recording().audio.duration) == (1, pytest.approx(1))
    before = line_ids(library)
    moved = shutil.move(image.parent, tmp_path / "elsewhere")
    assert add_files(library, moved).counts == {"moved": 1} and line_ids(library) == before

    write_sheet(moved / image.name, {"Second": 0, "First": 1, "Last": 2})
    assert check_library(library).changed == [moved / image.name]
    assert library.recognise(moved / image.name) == []
    assert add_files(library, moved).counts == {"updated": 1} and line_ids(library) == before
    assert tracks(library) == {"Second": (1, 0), "First": (2, 1), "Last": (3, 2)}


def test_a_song_before_the_first_track_is_a_song_too(library, tmp_path):
    image = write_recording(tmp_path / "disc.wav", 0, 1, 2)
    write_sheet(image, {"First": 12, "Second": 15})
    add_files(library, image)
    assert [(song.part, song.start, song.end) for song in library.songs()][:2] == [
        ("0", 0, 12),
        ("1", 12, 15),
    ]
    assert library.find(f"{image}#0").recording().audio.duration == pytest.approx(12)


def test_a_track_is_named_by_its_number_or_title_and_is_no_cover_of_itself(library, image):
    for name in ("2", "02", "second"):
        track = Recording(f"{image}#{name}")
        assert (track.path, track.start, track.end) == (image, 1, 2)
    with pytest.raises(InputError, match="no track '4'"):
        Recording(f"{image}#4")
    assert find_covers(image, library=library).matches == ()
    others = find_covers(f"{image}#2", library=library).to_dict()["matches"]
    assert {match["part"] for match in others} == {"1", "3"}


def test_a_track_keeps_its_id_and_corrections_when_its_start_moves(library, image):
    library.save_corrections(3, {"version": 1}, [Note(2.2, 2.5, 440, 69)], revision=0)
    assert library.lines_of(3)[0].notes().tolist() == [[0.2, 0.5, 69]]
    write_sheet(image, {"Both": 0, "Finale": 1.8})
    assert add_files(library, image).counts == {"updated": 1}
    assert tracks(library) == {"Both": (1, 0), "Finale": (3, 1.8)} and len(library) == 2
    assert library.lines_of(3)[0].notes().tolist() == [[0.4, 0.7, 69]]


def test_a_sheet_that_breaks_goes_and_returns_loses_no_hum(library, image):
    library.add_hum(2, HUM)
    image.with_suffix(".cue").write_text('FILE "image.wav" WAVE\n')
    assert add_files(library, image).counts == {"failed": 1} and len(tracks(library)) == 3
    image.with_suffix(".cue").unlink()
    assert [song.id for song in add_files(library, image).kept_absent] == [2]
    assert tracks(library) == {"image": (4, 0)}
    write_sheet(image, THREE)
    add_files(library, image)
    assert tracks(library)["Second"] == (2, 1) and len(library) == 3 and len(library.hums(2)) == 1


def test_a_named_encoding_mends_titles_without_analysis_and_is_remembered(library, image, index):
    before = line_ids(library)
    write_sheet(image, {"Ωδή": 0, "Β": 1, "Γ": 2}, encoding="mac_greek")
    index("add", image, "--encoding", "mac_greek")
    assert list(tracks(library)) == ["Ωδή", "Β", "Γ"] and line_ids(library) == before
    write_sheet(image, {"Ωδή": 0, "Δ": 1, "Γ": 2}, encoding="mac_greek")
    (image.parent / "cover.jpg").touch()
    assert "passed over 1 picture" in index("add", image.parent).err
    assert list(tracks(library)) == ["Ωδή", "Δ", "Γ"]
    index("add", image, "--encoding", "auto")
    assert "Ωδή" not in tracks(library)
