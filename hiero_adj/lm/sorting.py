"""Keeps and merges runs of rows, of which there may be more than fit in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.sorting import Occurrences, RunMerger
from hiero_adj.lm.ngrams import BATCH_ROWS
from hiero_adj.support.spilling import Column, release_pages

Rows: TypeAlias = NDArray[np.uint32]

_BLOCKS_IN_MEMORY = 32


class Runs:
    """Rows of ``width`` numbers. A run is copied to a Column, unless it is the only one."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._column = Column(np.uint32)
        self._sizes: list[int] = []
        self._only: Rows | Occurrences | None = None

    def add(self, run: Rows | Occurrences, *, last: bool) -> None:
        if last and not self._sizes:
            self._only = run
        else:
            for block in _blocks(run):
                self._column.extend(block.data)
        self._sizes.append(len(run))
        release_pages()

    def split(self) -> list[Rows]:
        if self._only is not None:
            return [self._only[:]]
        return np.split(self._column.array().reshape(-1, self._width), np.cumsum(self._sizes[:-1]))

    def merged(self, keys: Sequence[int]) -> Iterator[Rows]:
        """Blocks of all rows, by the columns that each run is sorted by. Later runs win ties."""
        if self._only is not None:
            return _swept(_blocks(self._only))
        merger = RunMerger(self._column.array().reshape(-1, self._width), self._sizes, keys)
        return _swept(merger.take(BATCH_ROWS) for _ in range(0, sum(self._sizes), BATCH_ROWS))


def _blocks(run: Rows | Occurrences) -> Iterator[Rows]:
    return (run[start : start + BATCH_ROWS] for start in range(0, len(run), BATCH_ROWS))


def _swept(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """The same blocks. What has been read from mapped files meanwhile does not stay in memory."""
    for number, block in enumerate(blocks, 1):
        yield block
        if number % _BLOCKS_IN_MEMORY == 0:
            release_pages()
