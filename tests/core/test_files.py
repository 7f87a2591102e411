import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, extract
from melodysuite.formats.inputs import find_inputs
from melodysuite.formats.outputs import atomic_output, distinct_stems
from support.sound import sing, write_wav


def test_folders_give_what_can_be_read_once_each(tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("a.wav", "deep/no suffix", ".hidden.wav", "a.sonified.wav"):
        write_wav(tmp_path / name, sing([(60, 0.1)]))
    texts = {"track.txt": "0 220\n0.01 221\n", "index.csv": "file,genre\na.wav,pop\n", "broken.mp3": "?"}
    for name, text in {**texts, "years.csv": "1990,12\n1991,15\n"}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "cover.jpg").write_bytes(b"\xff\xd8\xff\xe0\0\x10JFIF\0\1")
    (tmp_path / "deep/loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    found = find_inputs([tmp_path, tmp_path / "deep/../a.wav", tmp_path / "gone.wav"])
    assert [file.name for file in found.files] == ["a.wav", "broken.mp3", "track.txt", "no suffix"]
    assert [error.cause for error in found.errors] == ["does not exist"]
    assert "holds no MIDI" in str(find_inputs([tmp_path], kinds=["symbolic"]).errors[0])
    with pytest.raises(InputError, match="pipe"):
        extract(tmp_path / "pipe")


def test_only_stems_that_collide_are_changed():
    names = ["/m/live/song.wav", "/m/studio/song.wav", "/m/studio/song.mp3", "/m/other.f0.csv"]
    assert distinct_stems([Path(name) for name in names]) == [
        "live-song",
        "studio-song-wav",
        "studio-song-mp3",
        "other",
    ]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.sets(
        st.lists(st.sampled_from(["a", "A", "a-a", "a-2", "a.wav", "é" * 120]), min_size=1, max_size=3).map(
            tuple
        )
    )
)
def test_stems_are_distinct_and_fit_a_file_system(parts):
    stems = distinct_stems([Path("/", *path) for path in sorted(parts)])
    assert len({stem.casefold() for stem in stems}) == len(parts)
    assert all(len(f"{stem}.sonified.wav".encode()) <= 255 for stem in stems)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(tmp_path / "a.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with atomic_output(tmp_path / "pipe") as scratch:
        scratch.write_text("rows")
    assert os.read(reader, 10) == b"rows"
    os.close(reader)
