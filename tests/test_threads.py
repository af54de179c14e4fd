import threading
from contextlib import closing
from itertools import count

import pytest

from hiero_adj.threads import map_ahead


def test_results_keep_their_order_when_a_later_one_is_made_first():
    second_made = threading.Event()

    def work(number):
        if number == 0:
            assert second_made.wait(60)
        second_made.set()
        return -number

    assert list(map_ahead(work, range(5), 2)) == [0, -1, -2, -3, -4]


@pytest.mark.parametrize(("jobs", "ahead", "drawn"), [(1, 4, 1), (2, None, 3), (2, 4, 5)])
def test_only_so_many_items_are_drawn_ahead_and_closing_ends_the_threads(jobs, ahead, drawn):
    items, before = count(), set(threading.enumerate())
    with closing(map_ahead(str, items, jobs, ahead=ahead)) as results:
        assert next(results) == "0"
    assert next(items) == drawn
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_comes_after_the_results_before_it(jobs):
    results = map_ahead(int, ["1", "one", "2"], jobs)
    assert next(results) == 1
    with pytest.raises(ValueError, match="one"):
        next(results)
