import pytest

from melodysuite import InputError, MelodySuiteWarning, read_pitch_track
from melodysuite.symbolic import list_tunes, read_symbolic
from support.cli import melodysuite

UP, DOWN = "T:Up\nK:C\nCDE|\n\n", "T:Down\nC:Ann\nK:C\nEDC|\n\nFrom a friend.\n\n"


@pytest.fixture
def book(tmp_path):
    def write(text, name="book.abc", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def pitches(song):
    return [note.midi for note in song.notes]


def test_each_tune_is_a_song_under_the_books_header(book):
    path = book(f"%abc-2.1\nC:Trad\nL:1/2\n\nX:0\nT:Title page\n\nX:4\n{UP}X:9\n{DOWN}")
    up, down = list_tunes(path)
    assert [(t.id, t.title, t.artist) for t in (up, down)] == [("4", "Up", "Trad"), ("9", "Down", "Ann")]
    assert (pitches(down.read()), down.read().notes[1].onset, down.read().path) == ([64, 62, 60], 1, path)
    assert read_symbolic(path, tune=9).notes == read_symbolic(path, tune="down").notes == down.read().notes
    with pytest.raises(InputError, match="no tune '5'"):
        read_symbolic(path, tune=5)


def test_a_command_takes_one_tune_of_a_book(book, tmp_path):
    path = book(f"X:4\n{UP}X:9\n{DOWN}", "no #1.abc")
    melodysuite("extract", f"{path}#9", f"{path}#up", "--out-dir", tmp_path)
    first_hz = [read_pitch_track(tmp_path / f"no #1-{tune}.f0.csv").hz[5] for tune in ("9", "up")]
    assert first_hz == pytest.approx([329.6, 261.6], abs=0.1)
    assert "no tune '5'" in melodysuite("extract", f"{path}#5", "--out-dir", tmp_path, expect=1).err
    assert (
        "whole file" in melodysuite("index", "add", f"{path}#9", "--index", tmp_path / "a.db", expect=1).err
    )


def test_a_file_of_one_tune_is_no_book(book):
    assert list_tunes(book(f"X:1\n{UP}")) == ()


def test_a_digest_follows_the_tune_and_not_its_number(book):
    before = list_tunes(book(f"X:1\n{UP}X:2\n{DOWN}"))
    after = list_tunes(book(f"X:1\n{DOWN}\n\nX:2\n{UP.replace('E|', 'F|')}"))
    assert after[0].digest == before[1].digest
    assert after[1].digest != before[0].digest


def test_thousands_of_tunes_with_one_number_and_a_bad_one_among_them(book):
    tunes = list_tunes(book(f"X:1\n{UP}" * 1500 + "X:1\nK:?\nC|\n" + f"X:1\n{DOWN}" * 1500))
    assert len({tune.id for tune in tunes}) == 3001
    with pytest.raises(InputError, match=r"tune 1-1501 .*not a key"):
        tunes[1500].read()
    assert (pitches(tunes[1499].read()), pitches(tunes[1501].read())) == ([60, 62, 64], [64, 62, 60])


def test_a_book_read_as_one_song_says_so(book):
    with pytest.warns(MelodySuiteWarning, match="book of 2 tunes"):
        assert pitches(read_symbolic(book(f"X:1\n{UP}X:2\n{DOWN}"))) == [60, 62, 64, 64, 62, 60]


def test_a_kern_file_of_several_pieces(book):
    text = "".join(f"!!!OTL: {title}\n**kern\n4{note}\n*-\n" for title, note in (("One", "c"), ("Two", "d")))
    tunes = list_tunes(book(text, "book.krn"))
    assert [(t.id, t.title, pitches(t.read())) for t in tunes] == [("1", "One", [60]), ("2", "Two", [62])]


def test_the_encoding_that_a_book_declares_or_the_user_gives(book):
    text = f"X:1\nT:Яр\nK:C\nC\n\nX:2\n{UP}"
    assert list_tunes(book(text, encoding="koi8-r"), encoding="koi8-r")[0].title == "Яр"
    assert list_tunes(book(f"%%abc-charset iso-8859-5\n{text}", encoding="iso-8859-5"))[0].title == "Яр"
