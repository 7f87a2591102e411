import threading
from functools import partial

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from melodysuite.runtime.threads import map_in_threads, second_core, using_cores


@pytest.mark.parametrize("cores", [1, 2])
def test_calls_that_are_handed_over_are_made_in_order_and_few_wait(cores):
    made = []
    with using_cores(cores), second_core(ahead=3) as hand_over:
        for number in range(200):
            hand_over(partial(made.append, number))
            assert len(made) > number - 3
        hand_over(lambda: made.append(threading.get_ident()))
    assert made[:-1] == list(range(200)) and (made[-1] == threading.get_ident()) == (cores == 1)


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("later_calls", [0, 20])
def test_a_failed_call_is_never_lost(cores, later_calls):
    with pytest.raises(ZeroDivisionError), using_cores(cores), second_core() as hand_over:
        hand_over(lambda: 1 / 0)
        for _ in range(later_calls):
            hand_over(list)


@pytest.mark.parametrize("jobs", [1, 2])
def test_matrix_products_keep_to_one_core_until_the_last_map_ends(jobs, monkeypatch):
    def blas_threads(item=None):
        return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    monkeypatch.delenv("OMP_NUM_THREADS")
    pytest.importorskip("numpy")
    if not any(pool["user_api"] == "blas" for pool in threadpool_info()):
        pytest.skip("numpy's BLAS has no threads that can be limited")
    with threadpool_limits(2, "blas"):
        first, given_up = (map_in_threads(blas_threads, range(5), jobs=jobs) for _ in range(2))
        assert next(first) == next(given_up) == 1
        assert list(first) == [1] * 4 and blas_threads() == 1
        given_up.close()
        assert blas_threads() == 2
        with pytest.raises(ZeroDivisionError):
            list(map_in_threads(lambda number: 1 / number, [1, 0], jobs=jobs))
        assert blas_threads() == 2
