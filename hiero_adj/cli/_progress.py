"""Draws the library's progress on standard error: bars on a terminal, sparse lines in a log."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hiero_adj.support.progress import Progress, silent

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def show_progress(quiet: bool) -> Iterator[Progress]:
    if quiet:
        yield silent
    elif sys.stderr.isatty():
        with _bars() as progress:
            yield progress
    else:
        yield _lines()


@contextmanager
def running(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The arguments that the library's long calls take, as far as the command has such options."""
    with show_progress(args.quiet) as progress:
        names = ("encoding", "jobs", "memory", "spill_folder")
        yield {name: getattr(args, name) for name in names if name in args} | {"progress": progress}


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, highlight=False),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, bars.TaskID] = {}

    def update(task: str, done: int, total: int | None) -> None:
        if task not in tasks:
            tasks[task] = display.add_task(task, total=total)
        display.update(tasks[task], completed=done, total=total)
        if done == total:
            display.remove_task(tasks.pop(task))

    with display:
        yield update


def _lines() -> Progress:
    last = time.monotonic()

    def update(task: str, done: int, total: int | None) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{task}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr)

    return update
