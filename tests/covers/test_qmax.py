import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.apps.covers import qmax
from melodysuite.apps.covers.description import resample
from melodysuite.apps.covers.qmax import Aligner, Costs

COSTS = Costs(warp=0.4, gap=1.0)


def by_the_book(query, song):
    total = np.zeros((len(query) + 2, len(song) + 2))
    for i, j in np.ndindex(len(query), len(song)):
        before = max(total[i + 1, j + 1], total[i, j + 1] - COSTS.warp, total[i + 1, j] - COSTS.warp)
        total[i + 2, j + 2] = max(0, before + max(query[i] @ song[j], -COSTS.gap))
    return total[2:, 2:]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(lengths=st.lists(st.integers(1, 40), min_size=2, max_size=4), block=st.sampled_from([1, 2**18]))
def test_variants_side_by_side_score_as_each_does_alone(lengths, block):
    rng = np.random.default_rng(lengths)
    song, *variants = (rng.standard_normal((length, 3), np.float32) for length in lengths)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(qmax, "_BLOCK_CELLS", block)
        patch.setattr(qmax, "_LEAST_ROWS", 1)
        scores, peak = Aligner(variants, COSTS).scores(song), Aligner(variants[:1], COSTS).peak(song)
    assert scores == pytest.approx([by_the_book(variant, song).max() for variant in variants], abs=1e-3)
    assert by_the_book(variants[0], song)[peak.query_frame, peak.song_frame] == pytest.approx(
        scores[0], abs=1e-3
    )


def test_the_path_ends_where_a_copied_passage_does():
    song = np.eye(30, dtype=np.float32)
    peak = Aligner([2 * song[10:20] - 1], COSTS).peak(song)
    assert (peak.score, peak.query_frame, peak.song_frame) == (10, 9, 19)


def test_memory_is_linear_in_length():
    frames = np.random.default_rng(0).standard_normal((6000, 4), np.float32)
    Aligner([frames[:9]], COSTS).peak(frames[:9])
    tracemalloc.start()
    Aligner([frames], COSTS).peak(frames)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(frames) ** 2 / 8


def test_resampling_averages_over_fractions_of_frames():
    assert resample(np.array([[2.0], [4], [8], [0], [0]]), 2.5).ravel() == pytest.approx([4, 1.6])
