"""The one Viterbi, against trying every path."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import sequence
from melodysuite.sequence import best_runs, best_switching, cheapest_path


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 6))
def test_no_other_runs_score_more_than_the_best(seed, rows):
    random = np.random.default_rng(seed)
    scores, costs = random.normal(size=(rows, 3)), random.uniform(0.1, 2, rows - 1)

    def total(path):
        return scores[np.arange(rows), path].sum() - costs @ (np.diff(path) != 0)

    found = [run.choice for run in best_runs(scores, costs) for _ in range(run.first, run.stop)]
    assert total(found) == pytest.approx(max(map(total, itertools.product(range(3), repeat=rows))))


@pytest.mark.parametrize("seed", range(20))
def test_no_path_is_cheaper_however_the_steps_are_grouped(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(1, 7)
    costs, steps = random.normal(size=(rows, 3)), random.normal(size=(rows - 1, 3, 3))
    steps[:, 0, 2] = np.inf

    def total(path):
        path = np.array(path)
        return costs[np.arange(rows), path].sum() + steps[np.arange(rows - 1), path[:-1], path[1:]].sum()

    least = min(map(total, itertools.product(range(3), repeat=rows)))
    for grouped in (steps, [steps], np.array_split(steps, 3)):
        assert total(cheapest_path(costs, grouped)) == pytest.approx(least)


@pytest.mark.parametrize("count", [1, 3])
def test_the_wrong_number_of_steps_is_refused(count):
    with pytest.raises(ValueError, match="steps than rows"):
        cheapest_path(np.zeros((3, 2)), np.zeros((count, 2, 2)))


def test_of_equal_runs_those_that_change_last_are_taken():
    scores = np.array([[5.0, 0], [0, 0], [0, 0], [0, 5]])
    assert best_runs(scores, 1) == [(0, 3, 0), (3, 4, 1)]


def test_a_short_dip_does_not_switch_off_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr(sequence, "BLOCK_MOVES", 8)
    log_odds = np.array([-3, -3, 2, 2, -1, 2, 2, -3, -3])
    assert best_switching(log_odds, 1).tolist() == [False] * 2 + [True] * 5 + [False] * 2
    assert best_switching(np.zeros(0), 1).tolist() == []
