"""Holds records between two stages, by partition."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.buckets import Buckets

BANDS = 8
_SLACK = np.zeros(32, np.uint8)  # kernels read this far past the last record


class Piece(NamedTuple):
    """Records of consecutive partitions, cut by ``offsets``."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.int64]


class Shuffle:
    """Written by any threads, and then read once for each partition.

    Partitions are kept in bands, so that memory is given back while the next stage fills its own.
    """

    def __init__(self, partitions: int) -> None:
        self.partitions = partitions
        self._width = -(-partitions // BANDS)
        self._bands = list(pairwise([*range(0, partitions, self._width), partitions]))
        self._pieces: list[list[Piece]] = [[] for _ in self._bands]
        self._unread = [last - first for first, last in self._bands]
        self._lock = threading.Lock()
        self.sizes = np.zeros(partitions, np.int64)

    def add(self, buckets: Buckets) -> None:
        """Take over what the buckets hold."""
        for band, (first, last) in enumerate(self._bands):
            piece = Piece(*buckets.drain(first, last))
            with self._lock:
                self._pieces[band].append(piece)
                self.sizes[first:last] += np.diff(piece.offsets)

    def take(self, partition: int) -> Iterator[NDArray[np.uint8]]:
        """The partition's records, in blocks."""
        band, i = divmod(partition, self._width)
        parts = [data[offsets[i] : offsets[i + 1]] for data, offsets in self._pieces[band]]
        yield np.concatenate([*parts, _SLACK])[: -len(_SLACK)]
        with self._lock:
            self._unread[band] -= 1
            if not self._unread[band]:
                self._pieces[band].clear()
