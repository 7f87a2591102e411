import re
from dataclasses import replace

import pytest

from melodysuite.apps.demo import performers, tunes
from melodysuite.apps.transcription import transcribe
from support.cli import melodysuite


@pytest.mark.parametrize(
    "tune", [t for t in vars(tunes).values() if isinstance(t, tunes.Tune)], ids=lambda t: t.title
)
def test_a_melody_ends_in_the_last_bar_of_its_chords(tune):
    assert 0 <= round((tune.duration - tune.melody_notes()[-1].offset) * tune.tempo / 60) < tune.beats_per_bar


def test_the_demo_shows_every_application_working(tmp_path):
    out = melodysuite("demo", tmp_path).out
    shown = {part.split()[0]: part.split("\n", 1)[1] for part in out.split("$ melodysuite ")[1:]}
    assert set(shown) == {
        "index",
        "hum",
        "extract",
        "transcribe",
        "covers",
        "compare",
        "vocals",
        "tonic",
        "genre",
        "serve",
    }
    assert shown["hum"].splitlines()[0].endswith("Greensleeves")
    assert "lower and faster" in shown["covers"] and "D3" in shown["tonic"].splitlines()[1].split()
    likely = [int(percent) >= 50 for percent in re.findall(r"(\d+)%", shown["covers"])]
    assert likely == [True, False, False]
    assert (tmp_path / "results" / "Amazing Grace.mid").exists()


def test_the_demo_leaves_a_folder_in_use_alone(tmp_path):
    (tmp_path / "hum.wav").write_text("mine")
    assert "new or empty folder" in melodysuite("demo", tmp_path, expect=1).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("tempo", [80, 100, 115])
def test_a_waltz_is_never_counted_slower_than_anyone_would(tempo):
    assert transcribe(performers.perform(replace(tunes.AMAZING_GRACE, tempo=tempo), seed=1)).tempo >= 40
