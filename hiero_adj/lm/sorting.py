"""Sorts more rows of word ids than fit in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.sorting import RunMerger, distribute
from hiero_adj.lm.ngrams import BATCH_ROWS
from hiero_adj.support.spilling import Column, release_pages

Rows: TypeAlias = NDArray[np.uint32]

_BLOCKS_IN_MEMORY = 32


def swept(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """The same blocks. What making them has read from mapped files does not stay in memory."""
    for number, block in enumerate(blocks, 1):
        yield block
        if number % _BLOCKS_IN_MEMORY == 0:
            release_pages()


def blocks_of(rows: Rows) -> Iterator[Rows]:
    return (rows[start : start + BATCH_ROWS] for start in range(0, len(rows), BATCH_ROWS))


@dataclass(frozen=True)
class Sorter:
    """For keys below ``words``. It holds twice ``run_bytes``, and keeps sorted runs in a Column."""

    words: int
    run_bytes: int

    def __call__(
        self, blocks: Iterable[Rows], shape: tuple[int, int], keys: Sequence[int]
    ) -> Iterator[Rows]:
        """Rows that together have this shape, by the columns ``keys``. Ties keep their order."""
        size, width = shape
        run_size = max(self.run_bytes // (4 * width), 1)
        if not keys or not size:
            yield from blocks
        elif size <= run_size:
            yield from blocks_of(next(self._runs(blocks, shape, keys)))
        else:
            rows = _joined(self._runs(blocks, (run_size, width), keys)).reshape(shape)
            merger = RunMerger(rows, run_size, keys)
            yield from swept(merger.take(BATCH_ROWS) for _ in range(0, size, BATCH_ROWS))

    def _runs(
        self, blocks: Iterable[Rows], shape: tuple[int, int], keys: Sequence[int]
    ) -> Iterator[Rows]:
        """Each run is overwritten by the next."""
        room, spare, filled = np.empty(shape, np.uint32), np.empty(shape, np.uint32), 0
        for block in blocks:
            while len(block):
                part, block = block[: len(room) - filled], block[len(room) - filled :]
                room[filled : filled + len(part)] = part
                filled += len(part)
                if filled == len(room):
                    yield self._sorted(room, spare, keys)
                    filled = 0
        if filled:
            yield self._sorted(room[:filled], spare[:filled], keys)

    def _sorted(self, rows: Rows, spare: Rows, keys: Sequence[int]) -> Rows:
        for key in reversed(keys):
            distribute(rows, spare, key, self.words)
            rows, spare = spare, rows
        return rows


def _joined(runs: Iterable[Rows]) -> Rows:
    column = Column(np.uint32)
    for run in runs:
        column.extend(run.data)
    return column.array()
