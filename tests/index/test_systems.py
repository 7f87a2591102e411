"""Windows, macOS and network shares, through stand-ins."""

import os
import sqlite3
import sys
import unicodedata
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

from melodysuite.index import Library, add_files, songs_named
from melodysuite.index.db import database, systems
from support.catalogue import ready_made, write_track


@pytest.mark.parametrize(
    ("path", "uri", "is_share"),
    [
        (r"C:\My music\#1 100%.db", "file:///C:/My%20music/%231%20100%25.db", False),
        (r"\\?\C:\é.db", "file:///C:/%C3%A9.db", False),
        (r"\\nas\music\songs.db", "file:////nas/music/songs.db", True),
        (r"\\?\UNC\nas\music\songs.db", "file:////nas/music/songs.db", True),
    ],
)
def test_windows_paths_give_uris_without_a_host(path, uri, is_share):
    assert systems.sqlite_uri(PureWindowsPath(path)) == uri
    assert systems.is_on_network(PureWindowsPath(path)) == is_share


@pytest.mark.skipif(sys.platform == "win32", reason="a path with two slashes is a real share there")
def test_sqlite_opens_the_uri_of_a_share_and_of_any_name(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/share.db")  # POSIX reads //tmp/x as /tmp/x.
    with closing(sqlite3.connect(systems.sqlite_uri(share), uri=True)) as connection:
        connection.execute("CREATE TABLE t (x)")
    Library(tmp_path / "a?b#c%20.db", create=True).close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a?b#c%20.db", "share.db"]


def test_the_nearest_mount_says_whether_a_library_is_on_a_share(monkeypatch):
    table = (
        "/dev/disk1s1 on / (apfs, local)\n"
        "//me@nas/My%20Music on /Volumes/My Music (2) (smbfs, nodev, mounted by me)\n"
        "/dev/disk4 on /Volumes/My Music (2)/stick (msdos)\n"
    )
    monkeypatch.setattr(systems, "_mounts", lambda path: dict(systems._MACOS_MOUNT.findall(table)))
    places = ("/Users/me/a.db", "/Volumes/My Music (2)/x/a.db", "/Volumes/My Music (2)/stick/a.db")
    assert [systems.is_on_network(PurePosixPath(place)) for place in places] == [False, True, False]


def test_a_library_on_a_share_uses_no_shared_memory(library, monkeypatch):
    assert library._database.rows("PRAGMA fullfsync") == [(1,)]
    library.close()
    monkeypatch.setattr(database, "is_on_network", lambda path: True)
    for path in (library.path, library.path.with_name("new.db")):
        with Library(path, create=True) as shared, shared.writing():
            shared.add_analyses([ready_made("a.mid")])
            with Library(path) as reader:
                assert len(reader) == 0 and not list(path.parent.glob("*-shm"))


def test_on_windows_a_late_creation_time_hides_no_change(monkeypatch):
    monkeypatch.setattr(systems, "sys", SimpleNamespace(platform="win32"))
    old, new = (SimpleNamespace(st_mtime_ns=written, st_ctime_ns=900) for written in (100, 200))
    assert systems.changed_at(old) != systems.changed_at(new)


@pytest.mark.skipif(sys.platform != "linux", reason="a hard link stands in for a disk that ignores spelling")
@pytest.mark.parametrize("other_name", [unicodedata.normalize("NFD", "Café.csv"), "CAFÉ.csv"])
def test_two_spellings_of_one_file_are_one_song(library, tmp_path, other_name):
    add_files(library, path := write_track(tmp_path / "Café.csv", 0))
    os.link(path, other := tmp_path / other_name)
    assert library.song_at(other) == library.song_at(path)
    assert add_files(library, other).counts == {"moved": 1}
    assert len(library) == 1 and library.songs()[0].title.lower() == "café"


def test_a_folder_that_is_gone_is_named_in_either_unicode_form(library):
    library.add_analyses([ready_made(unicodedata.normalize("NFD", "Été/a.mid"))])
    assert songs_named(library, library.songs()[0].path.parents[1] / "Été") == library.songs()
