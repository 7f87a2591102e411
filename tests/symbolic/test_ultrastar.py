import pytest

from melodysuite import InputError
from melodysuite.symbolic import is_symbolic, read_symbolic

HEADER = "#TITLE:Żal\n#ARTIST:Ann\n#MP3:a.mp3\n#BPM:150,0\n#GAP:1000\n"
NOTES = ": 0 5 0 La\n* 10 5 4  la\nF 16 2 0 hey\n- 19\n: 20 10 -3 ~\nR 32 2 0 yo\nE\n: 90 1 0 after the end\n"
SUNG = [(1, 1.5, 60), (2, 2.5, 64), (3, 4, 57)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "chart.txt").write_text(text, encoding=encoding, newline="\r\n")
        return read_symbolic(tmp_path / "chart.txt")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + NOTES, "utf-8-sig"),
        (HEADER + NOTES, "utf-16"),
        (f"#ENCODING:CP1250\n{HEADER}{NOTES}", "cp1250"),
        (f"{HEADER}#RELATIVE:YES\n: 0 5 0 a\n: 10 5 4 b\n- 16 18\n: 2 10 -3 c\n", "utf-8"),
        (f"{HEADER}P1\n: 0 5 0 a\n: 20 10 -3 c\nP2\n: 10 5 4 b\nE", "utf-8"),
        (f"{HEADER}: 0 5 60 a\n: 10 5 64 b\n: 20 10 57 c\n", "utf-8"),
        (f"{HEADER}: 0 5 0 a\nB 10 300\n: 10 10 4 b\n: 30 20 -3 c\n", "utf-8"),
    ],
    ids=["plain", "utf-16", "code page", "relative", "duet", "octaves too high", "tempo change"],
)
def test_the_sung_notes(read, text, encoding):
    song = read(text, encoding)
    assert [(round(n.onset, 6), round(n.offset, 6), n.midi) for n in song.melody_lines[0]] == SUNG
    assert (song.title, song.artist, song.bass_line, song.markings.tempos) == ("Żal", "Ann", (), None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER.replace("150,0", "fast") + NOTES, "#BPM"),
        (HEADER.replace("150,0", "0") + NOTES, "#BPM"),
        (HEADER + "E\n", "no notes"),
        (HEADER + ": 0 x 1 la\n", "line 6"),
        (f"#VERSION:2.0.0\n{HEADER}{NOTES}", "version 2"),
    ],
)
def test_refusals_name_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_table_with_comments_is_no_chart(tmp_path):
    (tmp_path / "pitch.txt").write_text("#title: Song\n#bpm: 120\n0.0 220\n0.01 221\n")
    assert not is_symbolic(tmp_path / "pitch.txt")
