"""Reads several files at once."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from hiero_adj.errors import require_range
from hiero_adj.progress import Progress

_BLOCKS_AHEAD = 8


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

    pool = ThreadPoolExecutor(jobs)
    try:
        return [future.result() for future in [pool.submit(each, watched) for each in readers]]
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def read_ahead(blocks: Generator[bytes, None, None]) -> Generator[bytes, None, None]:
    """The same blocks, decompressed in another thread while the caller works on earlier ones."""
    pool = ThreadPoolExecutor(1)
    try:
        coming = deque(pool.submit(next, blocks, b"") for _ in range(_BLOCKS_AHEAD))
        while block := coming.popleft().result():
            coming.append(pool.submit(next, blocks, b""))
            yield block
    finally:
        pool.shutdown(cancel_futures=True)
        blocks.close()
