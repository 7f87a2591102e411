import json
import shutil

import pytest

from support.cli import melodysuite

MEASURES = ("tonic_accuracy", "pitch_class_accuracy", "fifth_errors")


@pytest.mark.parametrize(
    ("hz", "scores"),
    [(151, [1, 1, 0]), (300, [0, 1, 0]), (225, [0, 0, 1]), (200, [0, 0, 1]), (154, [0, 0, 0])],
)
def test_one_tonic(tmp_path, hz, scores):
    (tmp_path / "truth.ctonic.txt").write_text("150.0\n")
    (tmp_path / "found.tonic").write_text(f"{hz} Hz")
    (result,) = melodysuite(
        "evaluate", tmp_path / "truth.ctonic.txt", tmp_path / "found.tonic", "--json"
    ).json
    assert result["kind"] == "tonic" and [result[name] for name in MEASURES] == scores


def test_tables_are_paired_by_name_and_by_folder_where_names_repeat(tmp_path):
    (tmp_path / "truth.csv").write_text("file;Tonic (Hz)\na/1.mp3;150,0\nb/1.mp3;200\n2.mp3;130\n3.mp3;140\n")
    found = {"/x/b/1.wav": 200, "/x/a/1.wav": 150, "/x/2.wav": 260}
    (tmp_path / "found.jsonl").write_text(
        "\n".join(json.dumps({"file": f, "tonic_hz": hz}) for f, hz in found.items())
    )
    outcome = melodysuite("evaluate", tmp_path / "truth.csv", tmp_path / "found.jsonl", "--json")
    assert [outcome.json[-1]["mean"][name] for name in MEASURES] == pytest.approx([2 / 3, 1, 0])
    assert "3.mp3" in outcome.err


def test_recordings_are_heard(tmp_path, demo_files):
    shutil.copy(demo_files.raga, tmp_path / "raga.wav")
    (tmp_path / "raga.tonic").write_text("146.8")
    assert "1.000" in melodysuite("evaluate", tmp_path, tmp_path).out


def test_a_folder_that_has_melodies_too_is_scored_on_those(tmp_path):
    (tmp_path / "a.f0.csv").write_text("".join(f"{n / 100},220\n" for n in range(100)))
    (tmp_path / "a.tonic").write_text("146.8")
    assert melodysuite("evaluate", tmp_path, tmp_path, "--json").json[0]["kind"] == "melody"
