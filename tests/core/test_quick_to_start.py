"""What stands in for scipy answers as it does, and a command loads no more than it needs."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, special

from melodysuite.learning.logits import log_softmax, sigmoid, softmax
from melodysuite.spectrum.smoothing import box_filter
from support.band import played
from support.sound import write_wav

quick = settings(derandomize=True, max_examples=40, deadline=None)


@quick
@given(st.integers(0, 30), st.integers(1, 70), st.integers(0, 1))
def test_the_box_filter_is_scipys(length, width, axis):
    values = np.random.default_rng(length).normal(size=(length, 3)).astype(np.float32).swapaxes(0, axis)
    filtered = box_filter(values, width, axis)
    assert (filtered.shape, filtered.dtype) == (values.shape, values.dtype)
    np.testing.assert_allclose(filtered, ndimage.uniform_filter1d(values, width, axis), atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("scale", [1, 30, 1e6])
def test_probabilities_are_scipys_however_large_the_logits(kind, scale):
    logits = np.random.default_rng(0).normal(0, scale, (5, 7)).astype(kind)
    np.testing.assert_allclose(sigmoid(logits), special.expit(logits), atol=1e-6)
    np.testing.assert_allclose(softmax(logits), special.softmax(logits, axis=1), atol=1e-6)
    np.testing.assert_allclose(log_softmax(logits), special.log_softmax(logits, axis=1), rtol=1e-5, atol=1e-6)


def imported_by(*commands, folder):
    write_wav(folder / "song.wav", np.tile(played(), 2))
    script = (
        "import sys; from melodysuite.apps.cli.main import run;"
        "assert not any(run(command.split()) for command in sys.argv[1:]); print(*sys.modules)"
    )
    return set(
        subprocess.check_output([sys.executable, "-c", script, *commands], cwd=folder, text=True).split()
    )


def test_adding_songs_leaves_the_heavy_libraries_to_its_workers(tmp_path):
    imported = imported_by("index add song.wav --index songs.db", folder=tmp_path)
    assert "melodysuite.index.ingest.adding" in imported and not imported & {"numba", "onnxruntime", "scipy"}
    assert {shard.parent.name for shard in tmp_path.glob("songs.db.search/*/*.shard")} == {
        "covers",
        "humming",
    }
