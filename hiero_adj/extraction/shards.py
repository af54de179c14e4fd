"""Runs the stages as tasks of an executor, whose workers share a folder with this process.

Records pass through files, and only their offsets come back. A task reads its arguments and earlier
tasks' files, and writes one file under a new name, so running it twice does no harm.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.stages import Collect, Collected, Enumerate, Merge, Share
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import scratch_folder
from hiero_adj.support.parallel import Report, Supply, ordered_map
from hiero_adj.support.shuffle import MemoryBudget, Shuffle
from hiero_adj.support.spilling import blaming

R = TypeVar("R")

SHARD_CHUNKS = 12
BUCKET_BYTES = 32 << 20
MERGE_BYTES = 128 << 20
COLLECT_BYTES = 8 << 20
# A task opens one file for each task of the stage before it.
MAX_TASKS = 256
# Finished stretches of the grammar wait in this process until the writer wants them.
COLLECTS_AHEAD = 12


@dataclass(frozen=True)
class Run:
    """One task's file. Each row of ``offsets`` cuts a stretch of it into partitions."""

    path: Path
    offsets: NDArray[np.int64]


@dataclass(frozen=True)
class Runs:
    """All that a stage wrote."""

    runs: Sequence[Run]

    @property
    def sizes(self) -> NDArray[np.int64]:
        ends: NDArray[np.int64] = np.sum([run.offsets.sum(axis=0) for run in self.runs], axis=0)
        return ends[1:] - ends[:-1]

    @property
    def spilled_bytes(self) -> int:
        return int(self.sizes.sum())

    def part(self, numbers: range) -> Runs:
        """These partitions, numbered from 0."""
        cut = slice(numbers.start, numbers.stop + 1)
        return Runs([Run(run.path, run.offsets[:, cut].copy()) for run in self.runs])

    @contextmanager
    def reading(self) -> Iterator[Shuffle]:
        records = _on_disk(len(self.sizes), self.runs[0].path.parent)
        with ExitStack() as stack:
            for run in self.runs:
                file = stack.enter_context(run.path.open("rb", buffering=0))
                for offsets in run.offsets:
                    records.adopt(file, offsets)
            yield records


def _on_disk(partitions: int, folder: Path) -> Shuffle:
    return Shuffle(partitions, MemoryBudget(-1, BUCKET_BYTES, folder), bands=1)


def _new_run(folder: Path, partitions: int, fill: Callable[[Shuffle], R]) -> tuple[Run, R]:
    if not folder.is_dir():
        raise SettingsError(
            f"a worker cannot see the folder {folder}",
            remedy="Choose a --spill-folder on a file system that all the workers share.",
        )
    path, out = folder / f"{os.urandom(8).hex()}.records", _on_disk(partitions, folder)
    with path.open("xb", buffering=0) as file:
        offsets = out.spill_to(file)
        result = fill(out)
    return Run(path, np.stack(offsets)), result


def enumerate_shard(stage: Enumerate, folder: Path, chunks: list[Chunk]) -> tuple[Run, Share]:
    return _new_run(folder, stage.partitions, partial(stage, Supply(chunks)))


def merge_partitions(stage: Merge, folder: Path, groups: int, runs: Runs) -> Run:
    with runs.reading() as records:
        return _new_run(folder, stage.partitions, partial(stage, range(groups), records))[0]


def collect_ranges(stage: Collect, runs: Runs) -> list[Collected]:
    with runs.reading() as ranges:
        return [part for number in range(len(ranges.sizes)) for part in stage(number, ranges)]


class ShardRunner:
    """Works in a new folder inside ``folder``, which goes when ``stack`` closes."""

    def __init__(self, stack: ExitStack, *, executor: Executor, folder: Path) -> None:
        self._executor = executor
        self._stack = stack
        with blaming(folder):
            self._folder = stack.enter_context(scratch_folder(folder, "extract")).resolve()
        stack.callback(self._close)

    def enumerate(
        self, stage: Enumerate, chunks: Sequence[Chunk], report: Report
    ) -> tuple[Runs, list[Share]]:
        shards = _split(len(chunks), min(len(chunks) // SHARD_CHUNKS, MAX_TASKS))
        task = partial(enumerate_shard, stage, self._folder)
        arguments = (([chunks[i] for i in shard],) for shard in shards)
        runs, shares = [], []
        for shard, (run, share) in zip(shards, self._map(task, arguments), strict=True):
            runs.append(run)
            shares.append(share)
            report(shard.stop)
        return Runs(runs), shares

    def merge(self, stage: Merge, records: Runs, report: Report) -> Runs:
        shares = _split(stage.groups, min(records.sizes.sum() // MERGE_BYTES, MAX_TASKS))
        task = partial(merge_partitions, stage, self._folder)
        arguments = ((len(groups), records.part(stage.inputs(groups))) for groups in shares)
        runs = []
        for groups, run in zip(shares, self._map(task, arguments), strict=True):
            runs.append(run)
            report(groups.stop)
        for run in records.runs:
            run.path.unlink(missing_ok=True)
        return Runs(runs)

    def collect(
        self, stage: Collect, ranges: Runs, numbers: range, report: Report
    ) -> Iterator[Collected]:
        size = ranges.sizes[numbers.start : numbers.stop].sum()
        shares = [numbers[s.start : s.stop] for s in _split(len(numbers), size // COLLECT_BYTES)]
        arguments = ((ranges.part(share),) for share in shares)
        results = self._map(partial(collect_ranges, stage), arguments, COLLECTS_AHEAD)
        for share, parts in zip(shares, results, strict=True):
            yield from parts
            report(share.stop - numbers.start)

    def _map(
        self, task: Callable[..., R], arguments: Iterable[tuple[Any, ...]], ahead: int = MAX_TASKS
    ) -> Iterator[R]:
        """``task(*each)``, with at most ``ahead`` under way. Closing the stack cancels them."""
        results = ordered_map(partial(_call, task), arguments, self._executor, ahead=ahead - 1)
        return self._stack.enter_context(closing(results))

    def _close(self) -> None:
        # Under another name, the folder gains no file from a task that could not be cancelled.
        with suppress(OSError):
            self._folder.rename(self._folder.with_name("done"))


def _call(task: Callable[..., R], arguments: tuple[Any, ...]) -> R:
    return task(*arguments)


def _split(size: int, parts: int) -> list[range]:
    """At least four parts where possible, so that a small corpus still spreads over workers."""
    parts = min(max(int(parts), 4), size)
    return [range(a, b) for a, b in pairwise(size * i // parts for i in range(parts + 1))]
