import pytest

from melodysuite import InputError, MelodySuiteWarning
from melodysuite.formats.labels import read_labels
from melodysuite.formats.tables import read_table, write_table


def labels(tmp_path, content):
    (tmp_path / "labels.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_labels(tmp_path / "labels.csv", label=("genre", "label"), group=("artist",))
    return [(row.path.relative_to(tmp_path).as_posix(), row.label, row.group) for row in found]


@pytest.mark.parametrize(
    "content",
    [
        "file,genre,artist\n#1 café.mp3,hard rock,A\nb/c.wav,jazz,B\n",
        "#1 café.mp3,hard rock,A\nb/c.wav,jazz,B\n",
        "My songs;;\n\nArtist;Genre;File name\nA; hard rock ;#1 café.mp3\nB;jazz;b\\c.wav\n;;\n".encode(
            "cp1252"
        ),
        "path\tlabel\tartist\r\n#1 café.mp3\thard rock\tA\r\nb/c.wav\tjazz\tB\r\n".encode("utf-16"),
        "file,genre,artist\n#1\xa0café.mp3,hard rock,A\nb/c.wav,jazz,B\n# ñ ".encode() + b"\xff\n",
        ',"file","genre","artist"\n,"#1 café.mp3","hard rock","A"\n,"b/c.wav","jazz","B"\n',
    ],
)
def test_labels_read_the_same_however_they_were_saved(tmp_path, content):
    assert labels(tmp_path, content) == [("#1 café.mp3", "hard rock", "A"), ("b/c.wav", "jazz", "B")]


def test_unlabelled_rows_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(MelodySuiteWarning, match="line 3"):
        assert labels(tmp_path, "file,genre\na.wav,pop\nb.wav,\n") == [("a.wav", "pop", "")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("file,genre\n", "no labelled"),
        ("genre,artist\npop,A\n", "no column of files"),
        ("file,year,artist\na.wav,1990,A\n", "no column"),
        (b"PK\3\4..", "workbook"),
    ],
)
def test_tables_without_labels_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        labels(tmp_path, content)


def test_written_text_is_never_a_formula(tmp_path):
    write_table(tmp_path / "a.csv", ["name", "value"], [["=1+1", -2.5], ['@a, "b"', "-3"]])
    assert read_table(tmp_path / "a.csv", headings=["name"]).rows == [("'=1+1", "-2.5"), ('\'@a, "b"', "-3")]
