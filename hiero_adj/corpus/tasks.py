"""Reads several files at once."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from hiero_adj.errors import require_range
from hiero_adj.progress import Progress

_Submit: TypeAlias = Callable[[Callable[[], Any]], Future[Any]]

_BLOCKS_AHEAD = 8
_SECONDS_TO_STOP = 0.5


def run_readers(
    readers: Sequence[Callable[[Progress], Any]], *, jobs: int, progress: Progress
) -> list[Any]:
    """Each reader's result. The error raised is that of the first in the list to have one.

    Readers start in order, so one may wait for an earlier one. They report progress after each
    block, which is where they are stopped after an error or Ctrl-C.
    """
    require_range("jobs", jobs, 1)
    if jobs == 1:
        return [reader(progress) for reader in readers]
    stopped = threading.Event()
    drawing = threading.Lock()

    def watched(task: str, done: int, total: int | None) -> None:
        if stopped.is_set():
            raise CancelledError
        with drawing:
            progress(task, done, total)

    with _threads(min(jobs, len(readers)), stopped) as submit:
        return [future.result() for future in [submit(partial(each, watched)) for each in readers]]


def read_ahead(blocks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """The same blocks, decompressed in another thread while the caller works on earlier ones."""
    with _threads(1, threading.Event()) as submit:
        read_next = partial(submit, lambda: next(blocks, b""))
        coming = deque(read_next() for _ in range(_BLOCKS_AHEAD))
        while block := coming.popleft().result():
            coming.append(read_next())
            yield block


@contextmanager
def _threads(count: int, stopped: threading.Event) -> Iterator[_Submit]:
    """Unlike a ThreadPoolExecutor's, a thread that waits on a silent pipe can be left behind."""
    waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()

    def work() -> None:
        for task, future in iter(waiting.get, None):
            try:
                if not stopped.is_set():
                    future.set_result(task())
            except BaseException as error:
                future.set_exception(error)

    def submit(task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        waiting.put((task, future))
        return future

    threads = [threading.Thread(target=work, daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    try:
        yield submit
    finally:
        stopped.set()
        for _ in threads:
            waiting.put(None)
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
