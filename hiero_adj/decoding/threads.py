"""Spreads sentences over threads, and returns the results in order as soon as each is ready."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Enough that the other threads stay busy behind one slow sentence.
_AHEAD_PER_THREAD = 64


def map_in_order(
    work: Callable[[Item, threading.Event], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    """``work(item, stop)`` for each item; ``stop`` is set once the results are no longer wanted.

    A thread of its own reads the items, so that waiting for a line from a pipe or a terminal never
    holds back the answer to the line before.
    """
    stop = threading.Event()
    if jobs == 1:
        yield from (work(item, stop) for item in items)
        return
    pool = ThreadPoolExecutor(jobs)
    room = threading.Semaphore(_AHEAD_PER_THREAD * jobs)
    results: SimpleQueue[Future[Result] | BaseException | None] = SimpleQueue()

    def feed() -> None:
        try:
            for item in items:
                room.acquire()
                if stop.is_set():
                    return
                results.put(pool.submit(work, item, stop))
            results.put(None)
        except BaseException as error:  # raised in the caller's thread, after the earlier results
            results.put(error)

    threading.Thread(target=feed, daemon=True).start()
    try:
        while (result := results.get()) is not None:
            if isinstance(result, BaseException):
                raise result
            yield result.result()
            room.release()
    finally:
        stop.set()
        room.release()
        pool.shutdown(cancel_futures=True)
