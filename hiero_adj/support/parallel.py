"""Spreads work over threads, processes or an executor.

`ordered_map` is the general tool, and results never depend on the number of workers. Threads suit
kernels, which release the GIL. The other functions serve needs that a plain map does not:

- `map_stream` answers each line of a pipe before the next has come;
- `map_batches` uses processes, for Python code that holds the GIL;
- `share_out` lets each thread keep its own state from item to item;
- `Readers` and `read_ahead` can give up on a file that never answers.
"""

from __future__ import annotations

import ctypes
import functools
import itertools
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from contextvars import copy_context
from queue import SimpleQueue
from typing import Any, Generic, Self, TypeAlias, TypeVar

from hiero_adj.support.errors import require_range
from hiero_adj.support.extras import import_extra
from hiero_adj.support.progress import Progress

T = TypeVar("T")
R = TypeVar("R")

Report: TypeAlias = Callable[[int], None]
"""Hears how many items are done."""

# Enough that the other threads stay busy behind one slow sentence.
_LINES_AHEAD_PER_THREAD = 64
_BATCH = 1000
# Below this, starting processes and loading their models takes longer than the work.
_BATCHES_FOR_PROCESSES = 8
_SECONDS_TO_STOP = 0.5
_PR_SET_PDEATHSIG = 1


class Stopped(Exception):
    """Ends a worker after another has failed, or after Ctrl-C."""


def ordered_map(
    function: Callable[[T], R],
    items: Iterable[T],
    workers: int | Executor,
    *,
    ahead: int | None = None,
) -> Generator[R, None, None]:
    """``map``, on so many threads or on an executor. The items are drawn in the caller's thread.

    At most ``ahead`` results are made before they are asked for: by default one for each thread,
    and all on an executor. Closing the generator cancels the items that have not started, and waits
    for its own threads.
    """
    if workers == 1:
        yield from map(function, items)
        return
    with ExitStack() as stack:
        if isinstance(workers, int):
            ahead = workers if ahead is None else ahead
            workers = stack.enter_context(ThreadPoolExecutor(workers))
        pending: deque[Future[R]] = deque()

        def oldest() -> R:
            pending[0].result()  # while it is awaited, it must stay among those to cancel
            return pending.popleft().result()

        try:
            for item in items:
                pending.append(workers.submit(function, item))
                if ahead is not None and len(pending) > ahead:
                    yield oldest()
            while pending:
                yield oldest()
        finally:
            for future in pending:
                future.cancel()


def map_stream(
    work: Callable[[T, threading.Event], R], items: Iterable[T], jobs: int
) -> Generator[R, None, None]:
    """``work(item, stop)`` in order; ``stop`` is set once the results are no longer wanted.

    A thread of its own draws the items, so that waiting for a line from a pipe or a terminal never
    holds back the answer to the line before.
    """
    stop = threading.Event()
    if jobs == 1:
        yield from (work(item, stop) for item in items)
        return
    pool = ThreadPoolExecutor(jobs)
    submitted = (pool.submit(work, item, stop) for item in items)
    with closing(read_ahead(submitted, _LINES_AHEAD_PER_THREAD * jobs, patience=0)) as futures:
        try:
            yield from (future.result() for future in futures)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Lists of ``size`` items; the last may be shorter."""
    remaining = iter(items)
    return iter(lambda: list(itertools.islice(remaining, size)), [])


def map_batches(
    work: Callable[[list[T]], list[R]],
    items: Iterable[T],
    *,
    jobs: int,
    task: str,
    progress: Progress,
) -> Iterator[R]:
    """Results in order, from processes, except on a Dask worker. Batches never depend on jobs."""
    require_range("jobs", jobs, 1)
    rest = batched(items, _BATCH)
    first = list(itertools.islice(rest, _BATCHES_FOR_PROCESSES))
    batches = itertools.chain(first, rest)
    done = 0
    with ExitStack() as stack:
        workers: int | Executor = 1
        if jobs > 1 and len(first) == _BATCHES_FOR_PROCESSES and not in_a_worker():
            # Unlike multiprocessing, loky neither forks a threaded process nor reruns the script.
            loky = import_extra("joblib.externals.loky", "preparing text on several jobs", "joblib")
            single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
            workers = pool = loky.ProcessPoolExecutor(jobs, initializer=tied_to_us(), env=single)
            stack.callback(pool.shutdown, kill_workers=True)
        for result in ordered_map(work, batches, workers, ahead=2 * jobs):
            yield from result
            done += len(result)
            progress(task, done, None)
    progress(task, done, done)


def tied_to_us() -> Callable[[], None]:
    """What a child process calls first, as ``preexec_fn``, to die if this one is killed."""
    return functools.partial(_die_with, os.getpid())


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:  # it has died already
        os._exit(1)


def in_a_worker() -> bool:
    """Processes that a Dask worker started would escape its memory limit, and outlive it."""
    if dask := sys.modules.get("distributed"):
        with suppress(ValueError):
            return dask.get_worker() is not None
    return False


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


class Readers:
    """Reads files side by side, if there is more than one job, for the length of a `with` block.

    A reader reports progress after each block of lines, which is where it is stopped after an
    error or Ctrl-C.
    """

    def __init__(self, jobs: int, progress: Progress) -> None:
        require_range("jobs", jobs, 1)
        self._jobs, self._progress, self._drawing = jobs, progress, threading.Lock()
        self._started: list[Future[Any]] = []
        self._stopped = False

    def start(self, read: Callable[..., R], *arguments: Any, **options: Any) -> Callable[[], R]:
        """Gives a function to call once for the result. With one job, that call does the work."""
        work = functools.partial(read, *arguments, **options, progress=self._watch)
        if self._jobs == 1:
            return work
        self._started.append(future := _in_background(work))
        return future.result

    def _watch(self, task: str, done: int, total: int | None) -> None:
        if self._stopped:
            raise Stopped
        with self._drawing:
            self._progress(task, done, total)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped = True
        wait(self._started, _SECONDS_TO_STOP)


def read_ahead(
    items: Iterable[T], ahead: int, *, patience: float = _SECONDS_TO_STOP
) -> Generator[T, None, None]:
    """The same items, of which another thread draws up to ``ahead`` before they are asked for.

    Closing the generator waits for that thread for at most ``patience`` seconds.
    """
    stop, room = threading.Event(), threading.Semaphore(ahead)
    drawn: SimpleQueue[tuple[T] | None] = SimpleQueue()

    def draw() -> None:
        for item in items:
            drawn.put((item,))
            room.acquire()
            if stop.is_set():
                return

    drawing = _in_background(draw)
    drawing.add_done_callback(lambda _: drawn.put(None))
    try:
        while entry := drawn.get():
            yield entry[0]
            room.release()
        drawing.result()  # an error comes after the earlier items
    finally:
        stop.set()
        room.release()
        wait([drawing], patience)


def _in_background(work: Callable[[], R]) -> Future[R]:
    """Unlike a ThreadPoolExecutor's, a thread that waits on a silent pipe can be left behind."""
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return future
