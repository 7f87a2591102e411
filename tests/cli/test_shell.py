"""The command line as the shells of other systems hand it over. Windows is played by stand-ins."""

import errno
import io
import os
import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError
from melodysuite.apps.cli import main, shell
from melodysuite.formats import outputs

NAMES = ["...Ready.mp3", "._a.mp3", "a.mp3", "b [live].mp3", "c.wav", "A$HOME/d.mp3", "[2001] Album/e.mp3"]


@pytest.fixture
def windows(monkeypatch):
    for module in (shell, outputs):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))


@pytest.fixture
def music(tmp_path, monkeypatch):
    for name in NAMES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, "/home/me")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("*.mp3", ["...Ready.mp3", "a.mp3", "b [live].mp3"]),
        ("?.wav", ["c.wav"]),
        ("b [live].mp3", ["b [live].mp3"]),
        ("[ab].mp3", ["[ab].mp3"]),
        ("[2001] Album/*", ["[2001] Album/e.mp3"]),
        ("**/d.mp3", ["A$HOME/d.mp3"]),
        ("A$HOME", ["A$HOME"]),
        ("*.flac", ["*.flac"]),
        ("\\\\?\\C:\\a.mp3", ["\\\\?\\C:\\a.mp3"]),
        ("~", ["/home/me"]),
        ("~\\Music", ["/home/me\\Music"]),
        ("--index=~\\a.db", ["--index=/home/me\\a.db"]),
        ("~song.mp3", ["~song.mp3"]),
        ('[2001] Album"', ["[2001] Album"]),
        ('The 12"', ['The 12"']),
    ],
)
def test_windows_arguments_are_expanded(windows, music, typed, meant):
    assert shell.expanded([typed]) == meant


def test_elsewhere_only_a_quoted_home_is_expanded(music):
    assert shell.expanded(["*.mp3", "~/My Music", "~\\a"]) == ["*.mp3", "/home/me/My Music", "~\\a"]
    Path("~").mkdir()
    assert shell.expanded(["~/My Music"]) == ["~/My Music"]


def test_the_command_expands_what_it_is_given(windows, music, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["melodysuite", "extract", "*.wav"])
    monkeypatch.setattr(main, "_interrupt_on_every_ending", lambda: None)
    monkeypatch.setattr(main, "gc", SimpleNamespace(set_threshold=int))
    monkeypatch.setattr(main, "run", sys.exit)
    with pytest.raises(SystemExit) as ending:
        main.main()
    assert ending.value.code == ["extract", "c.wav"]


def test_commands_are_quoted_for_the_shell_at_hand(request):
    words = ["compare", "demo\\Amazing Grace.wav", "a(1)&b.wav", "--top", "3", "C:\\Frère.mid"]
    assert shlex.split(shell.as_typed(words)) == words
    request.getfixturevalue("windows")
    assert shell.as_typed(words) == 'compare "demo\\Amazing Grace.wav" "a(1)&b.wav" --top 3 C:\\Frère.mid'


def test_inputs_on_two_drives_are_named_by_their_letters():
    paths = map(PureWindowsPath, ["C:/Music/a.mp3", "D:/Music/a.mp3", "//nas/songs/a.mp3", "C:/b.mp3"])
    assert outputs.distinct_stems(list(paths)) == ["C-Music-a", "D-Music-a", "nas-songs-a", "b"]


_ANCHORS = [
    *map(PureWindowsPath, ["C:/", "d:/", "//nas/a/", "//?/C:/", "//?/UNC/nas/a/"]),
    PurePosixPath("/"),
]
_FOLDERS = st.lists(st.sampled_from(["a", "A", "C", "é", "e\u0301"]), max_size=2)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from(_ANCHORS), _FOLDERS, st.sampled_from(["a.wav", "A.mp3"])), max_size=6)
)
def test_an_output_name_never_leaves_its_folder(inputs):
    stems = outputs.distinct_stems([anchor.joinpath(*folders, name) for anchor, folders, name in inputs])
    assert len({stem.casefold() for stem in stems}) == len(inputs)
    assert not set("".join(stems)) & set('\\/:?*"<>|')


def test_a_drive_that_numbers_no_files_still_tells_them_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "stat", lambda *_, **__: SimpleNamespace(st_dev=1, st_ino=0))
    identities = {outputs.file_identity(tmp_path / name) for name in ("a.wav", "a.csv", "b/../a.wav")}
    monkeypatch.undo()
    assert len(identities) == 2


def test_an_output_that_another_program_holds_says_so(windows, tmp_path):
    (tmp_path / "a.csv").write_text("open in a spreadsheet")
    with pytest.raises(InputError, match="close it"), outputs.atomic_output(tmp_path / "a.csv"):
        raise PermissionError(errno.EACCES, "Access is denied")


def test_a_closed_pipe_is_an_invalid_argument_on_windows():
    class Closed(io.StringIO):
        def flush(self):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    with redirect_stdout(Closed()):
        assert main.run(["--version"]) == 141
