import csv
import os
import shutil

import pytest

from melodysuite import survey_files
from melodysuite.apps.survey import surveying
from support.catalogue import tune, write_book
from support.cli import melodysuite


@pytest.fixture
def folder(tmp_path):
    for number, title in enumerate(["=1+1", 'Zoë, "live"', "Third"]):
        write_book(tmp_path / "music" / f"{number}.abc", [tune(number, title)])
    return tmp_path / "music"


def read(table):
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_row_for_each_file_past_a_bad_one(folder, demo_files, tmp_path):
    shutil.copy(demo_files.raga, folder / "raga.wav")
    (folder / "broken.mp3").write_bytes(b"\1\2" * 500)
    outcome = melodysuite("survey", folder, "-o", tmp_path / "t.csv", expect=1)
    assert len(outcome.errors) == 1 and "4 analysed, 0 unchanged, 1 failed" in outcome.out
    first, _, _, broken, raga = read(tmp_path / "t.csv")
    assert first["title"] == "'=1+1" and first["sung_share"] == "" and broken["error"] and not broken["key"]
    assert raga["scale"] == "Sa; Re; Ga; Pa; Dha" and float(raga["tonic_hz"]) == pytest.approx(146.8, abs=1)
    assert float(raga["sung_share"]) > 0.5 and 4 < float(raga["vibrato_rate_mean"]) < 7


def test_an_interrupted_run_resumes_and_ends_as_a_whole_one_would(folder, tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        survey_files(folder, tmp_path / "t.csv", tonic_hz=130, jobs=1, progress=interrupt)
    resumed, whole = (survey_files(folder, tmp_path / name, tonic_hz=130) for name in ("t.csv", "whole.csv"))
    assert (resumed.analysed, whole.analysed) == (1, 3) and resumed.rows == whole.rows
    assert (tmp_path / "t.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_changed_files_and_options_are_analysed_again_and_gone_files_go(folder, tmp_path):
    table = tmp_path / "t.csv"
    survey_files(folder, table, tonic_hz=130)
    os.utime(folder / "0.abc", (5, 5))
    (folder / "1.abc").unlink()
    assert survey_files(folder / "0.abc", table, tonic_hz=130).analysed == 1
    assert [row["title"] for row in read(table)] == ["'=1+1", "Third"]
    assert survey_files(folder, table, tonic_hz=130, names="plain").analysed == 2


@pytest.mark.parametrize("content", ["my,own\n1,2\n", "file,analysis,my notes\na,b,c\n", "\0\1\2"])
def test_a_table_with_anything_else_in_it_is_left_alone(folder, tmp_path, content):
    (table := tmp_path / "t.csv").write_text(content)
    assert len(melodysuite("survey", folder, "-o", table, expect=1).errors) == 1
    assert table.read_text() == content


def test_a_fault_in_one_file_does_not_end_the_run(folder, monkeypatch):
    monkeypatch.setattr(surveying, "row_of", lambda recording, **_: {"notes": 1 // int(recording.path.stem)})
    result = survey_files(folder)
    assert [row["notes"] for row in result.rows] == [None, 1, 0] and len(result.failures) == 1
