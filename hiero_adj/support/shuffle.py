"""Holds records between two stages, by partition: in memory while there is room, then in files."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.common.buckets import Band, Block, Buckets, Pieces
from hiero_adj.support.spilling import blaming, spill_file, write_all

BANDS = 8
BLOCK_BYTES = 8 << 20


class MemoryBudget:
    """The bytes that all shuffles together may keep in memory, and the folder for the rest.

    Each thread may hold ``bucket_bytes`` more, so that it never writes little at a time.
    """

    def __init__(self, size: int, bucket_bytes: int, folder: Path) -> None:
        self.bucket_bytes, self.folder = bucket_bytes, folder
        self._free = size
        self._lock = threading.Lock()

    def claim(self, size: int) -> bool:
        """Count so many more bytes as used, or fewer, and tell whether all still fit."""
        with self._lock:
            self._free -= size
            return self._free >= 0


class _Shelf:
    """One band's records, in memory and in a file."""

    def __init__(self, first: int, last: int) -> None:
        self.first, self.last, self.unread = first, last, last - first
        self.kept, self.spilled = Band(last - first), Pieces(last - first)
        self.file: IO[bytes] | None = None
        self.lock = threading.Lock()


class Shuffle:
    """Any threads fill buckets and `add` them. Afterwards, any threads `take` the partitions.

    Partitions are kept in bands, so that memory and disk are given back while the next stage fills
    its own.
    """

    def __init__(self, partitions: int, budget: MemoryBudget, bands: int = BANDS) -> None:
        self.sizes = np.zeros(partitions, np.int64)
        self._budget = budget
        self._width = -(-partitions // bands)
        cuts = pairwise([*range(0, partitions, self._width), partitions])
        self._shelves = [_Shelf(first, last) for first, last in cuts]

    @property
    def spilled_bytes(self) -> int:
        return sum(int(row[-1] - row[0]) for s in self._shelves for row in s.spilled.offsets)

    def buckets(self) -> Buckets:
        return Buckets(len(self.sizes), self._width)

    def relieve(self, buckets: Buckets) -> None:
        """To be called often while buckets fill. It empties them if memory has run out."""
        fits = self._budget.claim(buckets.size - buckets.claimed)
        # Buckets that were large at the last call grew while there was room, and may stay.
        may_stay, buckets.claimed = buckets.claimed >= self._budget.bucket_bytes, buckets.size
        if not fits and buckets.size >= self._budget.bucket_bytes:
            self.add(buckets, keep=may_stay)

    def add(self, buckets: Buckets, *, keep: bool = False) -> None:
        claimed, bands = buckets.claimed, buckets.drain()
        keep |= self._budget.claim(sum(band.size for band in bands) - claimed)
        for shelf, band in zip(self._shelves, bands, strict=True):
            sizes = band.sizes()
            with shelf.lock, blaming(self._budget.folder):
                self.sizes[shelf.first : shelf.last] += sizes
                if keep:
                    shelf.kept.absorb(band)
                    continue
                file = shelf.file = shelf.file or spill_file(self._budget.folder)
                shelf.spilled.add(file.fileno(), np.cumsum(np.append(file.tell(), sizes)))
                band.write(partial(write_all, file))
                self._budget.claim(-band.size)

    def spill_to(self, file: IO[bytes]) -> list[NDArray[np.int64]]:
        """Give the only band its file. The list will get the offsets of each stretch written."""
        (shelf,) = self._shelves
        shelf.file = file
        return shelf.spilled.offsets

    def adopt(self, file: IO[bytes], offsets: NDArray[np.int64]) -> None:
        """Add to the only band a stretch that another shuffle wrote."""
        (shelf,) = self._shelves
        shelf.spilled.add(file.fileno(), offsets)
        self.sizes += np.diff(offsets)

    def take(self, partition: int) -> Iterator[Block]:
        """A partition's records, in no order. Each partition is taken once."""
        shelf, done = self._shelves[partition // self._width], 0
        yield shelf.kept.block(partition - shelf.first)
        while done < len(shelf.spilled.offsets):
            block, done = shelf.spilled.read(partition - shelf.first, done, BLOCK_BYTES)
            yield block
        with shelf.lock:
            shelf.unread -= 1
            if not shelf.unread:
                self._discard(shelf)

    def close(self) -> None:
        for shelf in self._shelves:
            self._discard(shelf)

    def _discard(self, shelf: _Shelf) -> None:
        self._budget.claim(-shelf.kept.size)
        shelf.kept = Band(0)
        if shelf.file is not None:
            shelf.file.close()
