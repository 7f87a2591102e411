import pytest

from support.cli import melodysuite

NOTES = "onset,offset,hz\n0,0.5,220\n0.5,1,330\n"


def track(second_hz):
    return "".join(f"{i / 100},{220 if i < 50 else second_hz}\n" for i in range(100))


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("ref", "est"):
        (tmp_path / folder).mkdir()
    return lambda files: [(tmp_path / name).write_text(text) for name, text in files.items()]


def test_two_files(write):
    write({"a.csv": track(330), "b.csv": track(660), "n.csv": NOTES})
    (result,) = melodysuite("evaluate", "a.csv", "b.csv", "--json").json
    assert (result["raw_pitch_accuracy"], result["raw_chroma_accuracy"]) == (0.5, 1)
    assert melodysuite("evaluate", "n.csv", "a.csv", "--json").json[0]["overall_accuracy"] == 1
    assert "F-measure" in melodysuite("evaluate", "n.csv", "n.csv").out


def test_folders_pair_like_with_like_and_say_what_is_left_out(write):
    write({"ref/a.f0.csv": track(330), "ref/a.notes.csv": NOTES, "ref/bREF.txt": track(330)})
    write({"est/a.f0.csv": track(330), "est/a.notes.csv": NOTES, "est/b.f0.csv": track(0)})
    write({"ref/alone.f0.csv": track(330), "ref/index.csv": "audio,f0\na.wav,a.f0.csv\n"})
    outcome = melodysuite("evaluate", "ref", "est", "--json")
    melody, notes = outcome.json[-2:]
    assert (melody["files"], melody["mean"]["overall_accuracy"]) == (2, 0.75)
    assert (notes["mean"]["f_measure"], notes["interval"]["f_measure"]) == (1, [None, None])
    assert "alone.f0.csv" in outcome.err
    tables = melodysuite("evaluate", "ref", "est").out
    assert "95% interval from" in tables and "aOA" in tables and max(map(len, tables.splitlines())) <= 80


def test_a_bad_file_fails_alone(write):
    write(
        {"ref/a.f0.csv": track(330), "est/a.f0.csv": track(330), "ref/b.f0.csv": "", "est/b.f0.csv": track(0)}
    )
    outcome = melodysuite("evaluate", "ref", "est", "--json", expect=1)
    assert outcome.json[-1]["files"] == 1
    assert "ref/b.f0.csv: is empty" in outcome.errors[0]


def test_what_cannot_be_paired(write):
    write({"ref/a.f0.csv": track(330), "est/b.f0.csv": track(330)})
    assert "same stem" in melodysuite("evaluate", "ref", "est", expect=1).err
    assert "does not exist" in melodysuite("evaluate", "ref", "nowhere", expect=1).err
    assert "two files or two folders" in melodysuite("evaluate", "ref", "est/b.f0.csv", expect=2).err
