"""Holds records between two stages, by partition: in memory while there is room, then in files."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import IO, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.common.buckets import Buckets, Pieces
from hiero_adj.support.spilling import blaming, spill_file, spill_folder, write_all

BANDS = 8
BLOCK_BYTES = 8 << 20

Block: TypeAlias = NDArray[np.uint8]


class Sink(Protocol):
    partitions: int

    def add(self, buckets: Buckets) -> None:
        """Take over what the buckets hold."""


class Source(Protocol):
    def size(self, partition: int) -> int:
        """In bytes."""

    def take(self, partition: int, *, whole: bool = False) -> Iterator[Block]:
        """A partition's records, in one block if ``whole``. Each partition is taken once."""


class MemoryBudget:
    """The bytes that all shuffles together may keep in memory, and the folder for the rest."""

    def __init__(self, size: int, folder: Path | None) -> None:
        self.folder = spill_folder(folder)
        self.spilled = 0
        self._free = size
        self._lock = threading.Lock()

    def claim(self, size: int) -> bool:
        with self._lock:
            if size > self._free:
                self.spilled += size
                return False
            self._free -= size
            return True

    def release(self, size: int) -> None:
        with self._lock:
            self._free += size


@dataclass
class _Band:
    first: int
    last: int
    pieces: Pieces
    unread: int
    held: int = 0
    file: IO[bytes] | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class Shuffle:
    """A Sink for any threads, and afterwards a Source.

    Partitions are kept in bands, so that memory and disk are given back while the next stage fills
    its own. A partition's records come back in the order in which they were added.
    """

    def __init__(self, partitions: int, budget: MemoryBudget) -> None:
        self.partitions = partitions
        self.sizes = np.zeros(partitions, np.int64)
        self._budget = budget
        self._width = -(-partitions // BANDS)
        self._bands = [
            _Band(first, last, Pieces(last - first), last - first)
            for first, last in pairwise([*range(0, partitions, self._width), partitions])
        ]

    def add(self, buckets: Buckets) -> None:
        for band in self._bands:
            self._keep(band, *buckets.drain(band.first, band.last))

    def _keep(self, band: _Band, data: Block, offsets: NDArray[np.int64]) -> None:
        with band.lock:
            self.sizes[band.first : band.last] += np.diff(offsets)
            if self._budget.claim(len(data)):
                band.held += len(data)
                band.pieces.add(offsets, data)
                return
            with blaming(self._budget.folder):
                band.file = band.file or spill_file(self._budget.folder)
                band.pieces.add(append(band.file, data, offsets), None, band.file.fileno())

    def size(self, partition: int) -> int:
        return int(self.sizes[partition])

    def take(self, partition: int, *, whole: bool = False) -> Iterator[Block]:
        band = self._bands[partition // self._width]
        yield from blocks(band.pieces, partition - band.first, whole)
        with band.lock:
            band.unread -= 1
            if not band.unread:
                self._discard(band)

    def close(self) -> None:
        for band in self._bands:
            self._discard(band)

    def _discard(self, band: _Band) -> None:
        band.pieces = Pieces(0)
        self._budget.release(band.held)
        band.held = 0
        if band.file is not None:
            band.file.close()


def blocks(pieces: Pieces, partition: int, whole: bool) -> Iterator[Block]:
    block, done = pieces.read(partition, 0, 1 << 62 if whole else BLOCK_BYTES)
    yield block
    while done < len(pieces):
        block, done = pieces.read(partition, done, BLOCK_BYTES)
        yield block


def append(file: IO[bytes], data: Block, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Write to an unbuffered file, and give the offsets as places in it."""
    places = offsets + file.tell()
    write_all(file, data.data)
    return places
