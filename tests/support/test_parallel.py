import threading
from concurrent.futures import Executor, Future
from contextlib import closing
from itertools import count
from queue import SimpleQueue

import pytest

from hiero_adj.support.parallel import Readers, Stopped, map_stream, ordered_map, read_ahead
from hiero_adj.support.progress import silent


def test_results_keep_their_order_when_a_later_one_is_made_first():
    second_made = threading.Event()

    def work(number):
        if number == 0:
            assert second_made.wait(60)
        second_made.set()
        return -number

    assert list(ordered_map(work, range(5), 2)) == [0, -1, -2, -3, -4]


@pytest.mark.parametrize(("jobs", "ahead", "drawn"), [(1, 4, 1), (2, None, 3), (2, 4, 5)])
def test_only_so_many_items_are_drawn_ahead_and_closing_ends_the_threads(jobs, ahead, drawn):
    items, before = count(), set(threading.enumerate())
    with closing(ordered_map(str, items, jobs, ahead=ahead)) as results:
        assert next(results) == "0"
    assert next(items) == drawn
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_comes_after_the_results_before_it(jobs):
    results = ordered_map(int, ["1", "one", "2"], jobs)
    assert next(results) == 1
    with pytest.raises(ValueError, match="one"):
        next(results)


def test_closing_cancels_what_an_executor_has_not_started():
    futures = []

    class OnlyTheFirst(Executor):
        def submit(self, function, item):
            futures.append(Future())
            if item == 0:
                futures[0].set_result(function(item))
            return futures[-1]

    with closing(ordered_map(str, count(), OnlyTheFirst(), ahead=2)) as results:
        assert next(results) == "0"
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_a_stream_is_answered_before_its_next_line_comes_and_closing_stops_the_work():
    pipe, started, stopped = SimpleQueue(), threading.Event(), []

    def work(line, stop):
        if line == "endless":
            started.set()
            stopped.append(stop.wait(60))
        return line.upper()

    with closing(map_stream(work, iter(pipe.get, None), 2)) as answers:
        pipe.put("a")
        assert next(answers) == "A"
        pipe.put("endless")
        assert started.wait(60)
    pipe.put(None)
    assert stopped == [True]


def test_reading_ahead_passes_on_empty_items_and_then_the_error():
    items = read_ahead(map(int, ["0", "one"]), 4)
    assert next(items) == 0
    with pytest.raises(ValueError, match="one"):
        next(items)


def test_an_error_stops_the_other_readers_where_they_report_progress():
    def endless(progress):
        while True:
            progress("reading", 0, None)

    with pytest.raises(KeyError), Readers(2, silent) as readers:
        other = readers.start(endless)
        readers.start(lambda progress: {}["missing"])()
    with pytest.raises(Stopped):
        other()
