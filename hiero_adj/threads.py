"""An ordered map on threads, for kernels that release the GIL."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_ahead(
    function: Callable[[T], R], items: Iterable[T], jobs: int, *, ahead: int | None = None
) -> Generator[R, None, None]:
    """``map``, with at most ``ahead`` results (by default ``jobs``) made before they are asked for.

    The items are drawn in the caller's thread. Closing the generator waits for those already drawn.
    """
    if jobs == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(jobs) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > (ahead or jobs):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
