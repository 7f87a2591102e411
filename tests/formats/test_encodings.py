import json
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from melodysuite import MelodySuiteWarning, UsageError
from melodysuite.audio.tags import read_tags
from melodysuite.formats import encodings
from melodysuite.formats.encodings import assuming_encoding, decode_names, repaired
from melodysuite.formats.labels import read_labels
from melodysuite.formats.tags import Tags
from melodysuite.formats.text import as_text
from support.media import encode

TITLES = json.loads((Path(__file__).parent / "titles.json").read_text(encoding="utf-8"))
with_both_detectors = pytest.mark.skipif(not find_spec("chardetng_py"), reason="not on Python 3.14 and later")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("tags") / "a.mp3"
    return encode(path, np.zeros(4000), 16000, "libmp3lame", options={"id3v2_version": "0"}).read_bytes()


def id3v1(sound, title):
    return sound + b"TAG" + title[:30].ljust(124, b"\0") + b"\xff"


def id3v2(sound, title, declared=b"\0"):
    frame = b"TIT2" + (len(title) + 1).to_bytes(4, "big") + b"\0\0" + declared + title
    return b"ID3\3\0\0\0\0\0" + bytes([len(frame)]) + frame + sound


def title_of(path, content, **options):
    path.write_bytes(content)
    return read_tags(path, **options).title


@with_both_detectors
def test_western_titles_need_no_evidence(tmp_path):
    (tmp_path / "Катюша.mp3").touch()
    titles = [title for title in TITLES["cp1252"] if title != "µ-Ziq"]
    assert [decode_names([title.encode("cp1252")], tmp_path / "1.mp3")[0] for title in titles] == titles


@with_both_detectors
@pytest.mark.parametrize("code_page", TITLES)
def test_titles_are_read_by_their_names_or_with_their_neighbours(code_page):
    titles = TITLES[code_page]
    raw = [title.encode(code_page) for title in titles]
    assert as_text(b"\n".join(raw)) == "\n".join(titles)
    for title, name in zip(titles, raw, strict=True):
        assert decode_names([name], f"/music/01 {title}.mp3") == [title]
        assert decode_names([name], "/music/01.mp3", lambda: raw) == [title]
        assert decode_names([title.encode()]) == [title] == [repaired(title)]


@pytest.mark.parametrize("tag", [id3v1, id3v2])
@pytest.mark.parametrize("code_page", ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "utf-8"])
def test_legacy_tags(tmp_path, sound, tag, code_page):
    title = TITLES.get(code_page, ["Калинка"])[0]
    assert title_of(tmp_path / "01.mp3", tag(sound, title.encode(code_page))) == title


@pytest.mark.parametrize(
    ("title", "code_page"), [("1" + "月亮代表我的心" * 3, "gbk"), ("1" + "Калинка" * 3, "utf-8")]
)
def test_a_title_may_be_cut_in_the_middle_of_a_character(tmp_path, sound, title, code_page):
    assert title_of(tmp_path / "01.mp3", id3v1(sound, title.encode(code_page))) == title[:15]


@pytest.mark.parametrize(("title", "code_page"), [("爱", "gbk"), ("雨夜花", "big5")])
def test_a_run_of_symbols_is_no_western_title(title, code_page):
    assert decode_names([title.encode(code_page)], "/music/01.mp3")[0] in (title, None)


def test_neighbours_tags_and_names_without_accents_are_evidence(tmp_path, sound):
    tagged = id3v2(sound, "Včelka Mája".encode("cp1250"))
    assert title_of(tmp_path / "vcelka_maja.mp3", tagged) == "Včelka Mája"
    (tmp_path / "vcelka_maja.mp3").unlink()
    for name, title in {"1.mp3": "Dvořák", "3.mp3": "Kde domov můj", "4.mp3": "Šťastný čas"}.items():
        (tmp_path / name).write_bytes(id3v1(sound, title.encode("cp1250")))
    assert title_of(tmp_path / "2.mp3", tagged) == "Včelka Mája"


def test_unicode_tags_are_mended_only_if_plainly_garbled(tmp_path, sound):
    for stored, meant in {
        "Êàòþøà": "Катюша",
        "BjÃ¶rk": "Björk",
        "Vèelka": "Vèelka",
        "????? ??": None,
    }.items():
        tagged = id3v2(sound, stored.encode("utf-16"), b"\1")
        assert title_of(tmp_path / f"{stored.strip('? ')}1.mp3", tagged) == meant


def test_a_stated_encoding_is_obeyed_but_leaves_unicode_alone(tmp_path, sound, monkeypatch):
    path = tmp_path / "01.mp3"
    assert title_of(path, id3v2(sound, "Björk".encode("utf-16"), b"\1"), encoding="cp1251") == "Björk"
    assert title_of(path, id3v1(sound, "Я".encode("koi8-r")), encoding="KOI8-R") == "Я"
    monkeypatch.setenv("MELODYSUITE_ENCODING", "koi8-r")
    assert read_tags(path).title == "Я"
    with assuming_encoding("cp1252"), assuming_encoding(None):
        assert read_tags(path).title == "ñ"


@pytest.mark.parametrize("name", ["klingon", "hex", ""])
def test_an_unknown_encoding_is_wrong_usage(name):
    with pytest.raises(UsageError, match="such as cp1251"):
        encodings.checked_encoding(name)


@with_both_detectors
def test_a_title_in_doubt_gives_way_to_the_name_of_the_file(tmp_path, sound):
    (tmp_path / "01.mp3").write_bytes(id3v1(sound, "朋友".encode("gbk")))
    with pytest.warns(MelodySuiteWarning, match="unknown code page"):
        assert read_tags(tmp_path / "01.mp3") == Tags()


@pytest.mark.parametrize(
    ("code_page", "name", "label"),
    [("cp1250", "čas", "píseň"), ("cp1251", "я", "рок"), ("cp932", "桜", "演歌")],
)
def test_a_label_table_is_in_the_code_page_in_which_its_files_exist(tmp_path, code_page, name, label):
    (tmp_path / "songs").mkdir()
    (tmp_path / f"songs/{name}.wav").touch()
    (tmp_path / "labels.csv").write_text(f"file,genre\nsongs\\{name}.wav,{label}\n", encoding=code_page)
    (row,) = read_labels(tmp_path / "labels.csv", label=["genre"])
    assert (row.path, row.label) == (tmp_path / f"songs/{name}.wav", label)


@pytest.mark.parametrize("code_page", TITLES)
def test_one_detector_alone_misreads_no_album_and_doubts_little(code_page, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardetng_py", None)
    titles = TITLES[code_page]
    raw = [title.encode(code_page) for title in titles]
    assert as_text(b"\n".join(raw)) == "\n".join(titles)
    read = [decode_names([name], "/music/01.mp3", lambda: raw)[0] for name in raw]
    assert all(found in (title, None) for found, title in zip(read, titles, strict=True))
    assert read.count(None) <= 1
