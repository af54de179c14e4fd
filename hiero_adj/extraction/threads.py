"""Runs kernels that release the GIL on several threads, and stops them promptly."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Generic, TypeAlias, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Report: TypeAlias = Callable[[int], None]
"""Hears how many items are done."""


class Stopped(Exception):
    """Ends a worker after another has failed, or after Ctrl-C."""


class Supply(Generic[T]):
    """Items that several workers draw from, each item once."""

    def __init__(self, items: Sequence[T], on_draw: Report | None = None) -> None:
        self._items = items
        self._on_draw = on_draw
        self._lock = threading.Lock()
        self.drawn = 0
        self.stopped = False

    def check(self) -> None:
        """For a worker to call between the steps of a long item."""
        if self.stopped:
            raise Stopped

    def __iter__(self) -> Iterator[T]:
        while True:
            self.check()
            with self._lock:
                number = self.drawn
                if number == len(self._items):
                    return
                self.drawn += 1
            if self._on_draw:
                self._on_draw(number)
            yield self._items[number]


def share_out(
    work: Callable[[Supply[T]], R], items: Sequence[T], jobs: int, report: Report
) -> list[R]:
    """Run ``work`` once in each thread. ``report`` is called in this one."""
    jobs = min(jobs, len(items))
    if jobs <= 1:
        results = [work(Supply(items, report))]
    else:
        supply = Supply(items)
        with ThreadPoolExecutor(jobs) as pool:
            try:
                running = futures = {pool.submit(work, supply) for _ in range(jobs)}
                while running:
                    finished, running = wait(running, 0.1, FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    report(max(supply.drawn - jobs, 0))
            finally:
                supply.stopped = True
        results = [future.result() for future in futures]
    report(len(items))
    return results
