"""Runs the stages on this machine's threads, within a bound on memory."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.stages import Collect, Collected, Enumerate, Merge, Share
from hiero_adj.support.memory import default_memory
from hiero_adj.support.parallel import Report, ordered_map, share_out
from hiero_adj.support.shuffle import MemoryBudget, Shuffle
from hiero_adj.support.spilling import spill_folder

logger = logging.getLogger(__name__)

BUCKET_BYTES = 32 << 20
_FEWEST_BUCKET_BYTES = 2 << 20
# Python, its libraries and the writer.
_BASE_BYTES = 120 << 20
# A thread's open pages, tables and batches.
_THREAD_BYTES = 80 << 20
# The allocator does not hand back at once all that is freed.
_USABLE = 0.75


class LocalRunner:
    """``held`` is what the corpus takes in memory. Spill files go when ``stack`` closes."""

    def __init__(
        self, stack: ExitStack, *, jobs: int, memory: int | None, held: int, folder: Path | None
    ) -> None:
        self._stack = stack
        self._jobs = jobs
        bound = memory or default_memory()
        bucket_bytes = min(BUCKET_BYTES, max(bound // (32 * jobs), _FEWEST_BUCKET_BYTES))
        needed = _BASE_BYTES + held + jobs * (_THREAD_BYTES + bucket_bytes)
        if memory is not None and needed > memory:
            logger.warning(
                "The vocabularies and %d thread(s) need about %d MB before any rule is kept, which "
                "is over the memory limit. All rules will be spilled.",
                jobs,
                needed // 10**6,
            )
        room = int(max(bound - needed, 0) * _USABLE)
        self._budget = MemoryBudget(room, bucket_bytes, spill_folder(folder))

    def enumerate(
        self, stage: Enumerate, chunks: Sequence[Chunk], report: Report
    ) -> tuple[Shuffle, list[Share]]:
        out = self._shuffle(stage.partitions)
        return out, share_out(lambda supply: stage(supply, out), chunks, self._jobs, report)

    def merge(self, stage: Merge, records: Shuffle, report: Report) -> Shuffle:
        out = self._shuffle(stage.partitions)
        groups = range(stage.groups)
        share_out(lambda supply: stage(supply, records, out), groups, self._jobs, report)
        return out

    def collect(
        self, stage: Collect, ranges: Shuffle, numbers: range, report: Report
    ) -> Iterator[Collected]:
        def begin(number: int) -> tuple[list[Collected], Iterator[Collected]]:
            # A range that one source side makes huge is finished lazily, to bound its batches.
            parts = stage(number, ranges)
            return [part for _, part in zip(range(8), parts, strict=False)], parts

        begun = self._stack.enter_context(closing(ordered_map(begin, numbers, self._jobs)))
        for done, (first, rest) in enumerate(begun, 1):
            yield from first
            yield from rest
            report(done)

    def _shuffle(self, partitions: int) -> Shuffle:
        return self._stack.enter_context(closing(Shuffle(partitions, self._budget)))
