import numpy as np
import pytest

from melodysuite import InputError
from melodysuite.apps.vocals.stems import find_stems
from melodysuite.contours.vocal_model import VocalModel
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from support.band import chords, played, singer
from support.cli import melodysuite
from support.sound import write_wav


@pytest.fixture(scope="module")
def stems(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stems")
    for shift in (-7, -2, 3):
        voice = 0.1 * singer(transpose=shift)
        backing = np.concatenate([np.zeros(len(voice)), played()]) + 0.6 * chords(2 * len(voice))
        write_wav(folder / f"song{shift}.lead.wav", voice)
        write_wav(folder / f"song{shift}.backing.wav", 0.1 * backing)
    return folder


def test_a_trained_model_is_scored_and_used(stems, tmp_path):
    model = tmp_path / "mine.npz"
    (report,) = melodysuite("train", "vocals", stems, "-o", model, "--json").json
    assert report["songs"] == 3
    assert report["balanced_accuracy"] > 0.8
    voice, band = melodysuite(
        "vocals", stems / "song3.lead.wav", stems / "song3.backing.wav", "--model", model, "--json"
    ).json
    assert voice["segments"]
    assert not band["segments"]


def test_one_song_is_too_few(stems, tmp_path):
    table = tmp_path / "stems.csv"
    table.write_text(f"lead,backing\n{stems}/song3.lead.wav,{stems}/song3.backing.wav\n")
    (error,) = melodysuite("train", "vocals", table, "-o", tmp_path / "m.npz", expect=1).errors
    assert "too few" in error
    assert not (tmp_path / "m.npz").exists()


@pytest.mark.parametrize(
    "names",
    [
        ["a.lead.wav", "a.backing.wav"],
        ["a_vocals.wav", "a_no_vocals.wav"],
        ["a (Vocals).wav", "a (Instrumental).wav"],
        ["a/vocals.wav", "a/no_vocals.wav"],
        ["a/vocals.wav", "a/bass.wav", "a/drums.wav", "a/other.wav"],
    ],
)
def test_stems_are_paired_as_separators_name_them(tmp_path, names):
    (tmp_path / "a").mkdir()
    for name in [*names, "a/mixture.wav"]:
        (tmp_path / name).touch()
    (song,) = find_stems(tmp_path)
    assert [song.voice, *song.backing] == [tmp_path / name for name in names]


@pytest.mark.parametrize("text", ["", "lead\nx.wav\n", "lead,backing\nx.wav,\n", "lead,backing\n"])
def test_a_table_without_pairs_is_refused(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=r"t\.csv"):
        find_stems(tmp_path / "t.csv")


@pytest.mark.parametrize(("kind", "version"), [("genre", 1), ("vocals", 99), ("vocals", 1)])
def test_another_kind_of_model_is_refused(tmp_path, kind, version):
    write_model(tmp_path / "m.npz", {"x": [1]}, kind=kind, version=version)
    with pytest.raises(InputError, match=r"m\.npz"):
        VocalModel.load(tmp_path / "m.npz")


@pytest.mark.parametrize("dtype", ["complex64", "S8", "m8[s]"])
def test_a_model_of_other_values_than_numbers_is_refused(tmp_path, dtype):
    arrays = dict(np.load(shipped("vocals.npz")))
    np.savez(
        tmp_path / "m.npz", **arrays | {"features_mean": np.ones_like(arrays["features_mean"], dtype=dtype)}
    )
    with pytest.raises(InputError, match="neither real numbers"):
        VocalModel.load(tmp_path / "m.npz")
