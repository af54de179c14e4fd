"""Runs the stages as tasks of an executor, whose workers share a folder with this process.

Records pass through files, and only their offsets come back. A task reads its arguments and earlier
tasks' files, and writes one file under a new name, so running it twice does no harm.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.common.buckets import Buckets, Pieces
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.stages import Collect, Collected, Enumerate, Enumerated, Merge
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import scratch_folder
from hiero_adj.support.parallel import Report, Supply, ordered_map
from hiero_adj.support.shuffle import Block, append, blocks
from hiero_adj.support.spilling import blaming

R = TypeVar("R")

SHARD_CHUNKS = 12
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
    """All that a stage wrote for the partitions from ``first`` on."""

    runs: Sequence[Run]
    first: int = 0

    @property
    def sizes(self) -> NDArray[np.int64]:
        ends: NDArray[np.int64] = np.sum([run.offsets.sum(axis=0) for run in self.runs], axis=0)
        return ends[1:] - ends[:-1]

    def part(self, numbers: range) -> Runs:
        cut = slice(numbers.start, numbers.stop + 1)
        return Runs([Run(run.path, run.offsets[:, cut].copy()) for run in self.runs], numbers.start)

    def delete(self) -> None:
        for run in self.runs:
            run.path.unlink(missing_ok=True)


@dataclass
class _RunWriter:
    partitions: int
    path: Path
    file: IO[bytes]
    rows: list[NDArray[np.int64]] = field(default_factory=list)

    def add(self, buckets: Buckets) -> None:
        with blaming(self.path.parent):
            self.rows.append(append(self.file, *buckets.drain(0, self.partitions)))

    def run(self) -> Run:
        return Run(self.path, np.stack(self.rows))


class _RunReader:
    def __init__(self, runs: Runs, stack: ExitStack) -> None:
        self._first, self._sizes = runs.first, runs.sizes
        self._pieces = Pieces(len(self._sizes))
        for run in runs.runs:
            file = stack.enter_context(run.path.open("rb", buffering=0))
            for offsets in run.offsets:
                self._pieces.add(offsets, None, file.fileno())

    def size(self, partition: int) -> int:
        return int(self._sizes[partition - self._first])

    def take(self, partition: int, *, whole: bool = False) -> Iterator[Block]:
        return blocks(self._pieces, partition - self._first, whole)


def _new_run(folder: Path, partitions: int, stack: ExitStack) -> _RunWriter:
    if not folder.is_dir():
        raise SettingsError(
            f"a worker cannot see the folder {folder}",
            remedy="Choose a --spill-folder on a file system that all the workers share.",
        )
    path = folder / f"{os.urandom(8).hex()}.records"
    return _RunWriter(partitions, path, stack.enter_context(path.open("xb", buffering=0)))


def enumerate_shard(stage: Enumerate, folder: Path, chunks: list[Chunk]) -> tuple[Run, Enumerated]:
    with ExitStack() as stack:
        out = _new_run(folder, stage.partitions, stack)
        found = stage(Supply(chunks), out)
        return out.run(), found


def merge_partitions(stage: Merge, folder: Path, groups: range, records: Runs) -> Run:
    with ExitStack() as stack:
        out = _new_run(folder, stage.partitions, stack)
        stage(groups, _RunReader(records, stack), out)
        return out.run()


def collect_ranges(stage: Collect, numbers: range, ranges: Runs) -> list[Collected]:
    with ExitStack() as stack:
        reader = _RunReader(ranges, stack)
        return [part for number in numbers for part in stage(number, reader)]


class ShardRunner:
    """Works in a new folder inside ``folder``, which goes when ``stack`` closes."""

    bucket_bytes = 32 << 20

    def __init__(self, stack: ExitStack, *, executor: Executor, folder: Path) -> None:
        self._executor = executor
        self._stack = stack
        with blaming(folder):
            self._folder = stack.enter_context(scratch_folder(folder, "extract")).resolve()
        stack.callback(self._close)
        self.spilled_bytes = 0

    def enumerate(
        self, stage: Enumerate, chunks: Sequence[Chunk], report: Report
    ) -> tuple[Runs, Enumerated]:
        shards = _split(len(chunks), min(len(chunks) // SHARD_CHUNKS, MAX_TASKS))
        task = partial(enumerate_shard, stage, self._folder)
        arguments = (([chunks[i] for i in shard],) for shard in shards)
        runs = []

        def shares() -> Iterator[Enumerated]:
            for shard, (run, found) in zip(shards, self._map(task, arguments), strict=True):
                runs.append(run)
                report(shard.stop)
                yield found

        total = reduce(operator.add, shares())
        return self._written(runs), total

    def merge(self, stage: Merge, records: Runs, report: Report) -> Runs:
        shares = _split(stage.groups, min(records.sizes.sum() // MERGE_BYTES, MAX_TASKS))
        task = partial(merge_partitions, stage, self._folder)
        arguments = ((groups, records.part(stage.inputs(groups))) for groups in shares)
        runs = []
        for groups, run in zip(shares, self._map(task, arguments), strict=True):
            runs.append(run)
            report(groups.stop)
        records.delete()
        return self._written(runs)

    def collect(
        self, stage: Collect, ranges: Runs, numbers: range, report: Report
    ) -> Iterator[Collected]:
        size = ranges.sizes[numbers.start : numbers.stop].sum()
        shares = [numbers[s.start : s.stop] for s in _split(len(numbers), size // COLLECT_BYTES)]
        arguments = ((share, ranges.part(share)) for share in shares)
        results = self._map(partial(collect_ranges, stage), arguments, COLLECTS_AHEAD)
        for share, parts in zip(shares, results, strict=True):
            yield from parts
            report(share.stop - numbers.start)

    def _written(self, runs: list[Run]) -> Runs:
        self.spilled_bytes += int(Runs(runs).sizes.sum())
        return Runs(runs)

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
