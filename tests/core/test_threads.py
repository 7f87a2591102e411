import threading
from functools import partial

import pytest

from melodysuite.runtime.threads import second_core, using_cores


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
