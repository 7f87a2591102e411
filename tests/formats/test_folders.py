import pytest

from melodysuite import InputError, Recording
from melodysuite.formats import inputs
from melodysuite.formats.folders import describe_passed_over
from melodysuite.formats.inputs import find_inputs

MUSIC = [
    "...And More Songs/01.mp3",
    ". . . Baby/...Ready to Go.mp3",
    ".38 Special/.5 The Gray Chapter/1.flac",
    "Recycler/Burger Man.mp3",
    "#1 Record/@home.mp3",
    "$uicide/song.mscz",
]
NOT_MUSIC = {
    "recycle bin": [
        "$RECYCLE.BIN/S-1-5/$R1.mp3",
        "#recycle/a.mp3",
        ".Trash-1000/a.mp3",
        "x/RECYCLER/S-1-5/a.mp3",
    ],
    "system folder": ["@eaDir/a.mp3/SYNOAUDIO.mp3", "__MACOSX/a.mp3", "System Volume Information/a.mp3"],
    "hidden folder": [".git/a.mp3", ".@__thumb/a.mp3", ".AppleDouble/a.mp3"],
    "hidden file": [".a.mp3", ".01 Song.mp3.Xy12Ab", ".trashed-17-a.mp3"],
    "system file": ["._a.mp3", "._...Ready.mp3", ".DS_Store", "Thumbs.db"],
    "picture": ["cover.JPG"],
    "unfinished download": ["a.mp3.part"],
    "score to export as MusicXML": ["a.sib", "b.gp5"],
    "text file": ["rip.log"],
}


def make(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("some words")


def test_music_is_found_and_the_rest_is_counted_by_kind(tmp_path):
    make(tmp_path, [*MUSIC, *(name for names in NOT_MUSIC.values() for name in names)])
    found = find_inputs([tmp_path, tmp_path])
    assert {file.relative_to(tmp_path).as_posix() for file in found.files} == set(MUSIC)
    assert {kind: len(paths) for kind, paths in found.passed_over.items()} == {
        kind: len(names) for kind, names in NOT_MUSIC.items()
    }
    assert "2 scores to export as MusicXML, 1 picture" in describe_passed_over(found.passed_over)


def test_a_hidden_folder_that_is_named_is_read(tmp_path):
    make(tmp_path, [".hack/a.mp3"])
    assert find_inputs([tmp_path / ".hack"]).files == [tmp_path / ".hack/a.mp3"]


def test_a_library_among_the_music_is_neither_opened_nor_counted(tmp_path, monkeypatch):
    make(tmp_path, ["a.mp3", "songs.db", "songs.db-wal", "songs.db.search/part", "x.sqlite3"])
    monkeypatch.setattr(inputs, "read_bytes", lambda path, count: pytest.fail(f"opened {path}"))
    found = find_inputs([tmp_path])
    assert (found.files, found.passed_over) == ([tmp_path / "a.mp3"], {})


@pytest.mark.parametrize(
    ("name", "remedy"), [("a.sib", "export it as MusicXML"), ("a.xlsx", "save it as CSV")]
)
def test_a_format_that_is_not_read_says_what_to_export(tmp_path, name, remedy):
    (tmp_path / name).write_bytes(b"PK\3\4\0\0\0\0\1\2")
    with pytest.raises(InputError, match=remedy):
        Recording(tmp_path / name).melody()
