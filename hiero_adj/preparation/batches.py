"""Spreads line-by-line work over processes, since tokenisers and parsers hold the GIL."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from hiero_adj.errors import require_range
from hiero_adj.extras import import_extra
from hiero_adj.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH = 1000
# Below this, starting workers and loading their models takes longer than the work.
_BATCHES_FOR_WORKERS = 8


def map_batches(
    work: Callable[[list[Item]], list[Result]],
    items: Iterable[Item],
    *,
    jobs: int,
    task: str,
    progress: Progress,
) -> Iterator[Result]:
    """Results in order. The batches are the same for any number of jobs."""
    require_range("jobs", jobs, 1)
    remaining = iter(items)
    rest = iter(lambda: list(itertools.islice(remaining, _BATCH)), [])
    first = list(itertools.islice(rest, _BATCHES_FOR_WORKERS))
    batches = itertools.chain(first, rest)
    results: Iterable[list[Result]]
    if jobs == 1 or len(first) < _BATCHES_FOR_WORKERS:
        results = map(work, batches)
    else:
        # Unlike multiprocessing, joblib neither forks a threaded process nor reruns the script.
        joblib = import_extra("joblib", "preparing text with several jobs")
        pool = joblib.Parallel(jobs, batch_size=1, return_as="generator")
        results = pool(map(joblib.delayed(work), batches))
    done = 0
    for result in results:
        yield from result
        done += len(result)
        progress(task, done, None)
    progress(task, done, done)
