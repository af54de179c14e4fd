"""Reads KenLM's binary files (Heafield 2011), format version 5, into our own table.

A file has a header, a vocabulary of hashed words, the n-grams, and optionally the words in plain,
which are not needed. Sections have no offsets: their sizes follow from the counts in the header.
"""

from __future__ import annotations

import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hiero_adj._kernels.lm.table import (
    MAX_ORDER,
    DamagedTable,
    NgramTable,
    TableBuilder,
    index_words,
    make_entries,
)
from hiero_adj.lm.ngrams import BATCH_ROWS
from hiero_adj.support.errors import InputError
from hiero_adj.support.progress import Progress

MAGIC = b"mmap lm http://kheafield.com/code"
_VERSIONED = MAGIC + b" format version "
# Known values, by which a file from a machine of another byte order or word size shows.
_SAMPLES = struct.pack("<3f2I4xQ", 0, 1, -0.5, 1, 2**32 - 1, 1)
_PARAMETERS = "u1,3u1,<f4,<u4,u1,3u1,<u4"  # order, table size factor, kind, has words, version
_PROBING, _REST_PROBING, _TRIE, _LAST_KIND = 0, 1, 2, 5
_QUANTISED, _SPLIT_POINTERS = 1, 2  # added to _TRIE
_VALUES = ("prob", "backoff")
_TASK = "Loading the language model"


class UnknownVariant(InputError):
    """A binary that may well be sound, and that the kenlm package may know how to read."""


class KenlmBinary:
    """Reads the header of ``data``, which starts with MAGIC. ``counts`` are n-grams by order."""

    def __init__(self, data: mmap.mmap | bytes, name: str) -> None:
        self._data, self._name, self._at = data, name, 0
        start = self._take("u1", 56).tobytes()
        if not start.startswith(_VERSIONED):
            raise self._fault("it is unfinished")
        if not start.startswith(_VERSIONED + b"5\n\0"):
            raise self._fault("it is not of format version 5", UnknownVariant)
        if self._take("u1", len(_SAMPLES)).tobytes() != _SAMPLES:
            raise self._fault("it was built on another kind of machine", UnknownVariant)
        order, _, self._factor, kind, has_words, _, version = self._take(_PARAMETERS, 1)[0].item()
        if not 2 <= order <= MAX_ORDER:
            raise self._fault(f"its order is {order}, not from 2 to {MAX_ORDER}")
        if kind > _LAST_KIND or version != (kind >= _TRIE):
            cause = f"its data structure (kind {kind}, version {version}) is unknown"
            raise self._fault(cause, UnknownVariant)
        self._kind, self._has_words = kind, has_words
        self.counts: list[int] = self._take("<u8", order).tolist()
        self._at += -self._at % 8
        if max(self.counts) > 8 * len(data) or not 2 <= self.counts[0] < 2**32:
            raise self._fault("it is cut short, or its counts are wrong")

    def convert(self, progress: Progress) -> NgramTable:
        try:
            return (self._read_trie if self._kind >= _TRIE else self._read_probing)(progress)
        except DamagedTable as error:
            raise self._fault(str(error)) from None

    def _fault(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        remedy = "Use the ARPA file, or build the binary again."
        return kind(f"the KenLM binary cannot be read: {cause}", path=self._name, remedy=remedy)

    def _take(self, dtype: DTypeLike, count: int) -> NDArray[Any]:
        """The next section."""
        start = self._at
        self._at += count * np.dtype(dtype).itemsize
        if self._at > len(self._data):
            raise self._fault("it is cut short")
        return np.frombuffer(self._data, dtype, count, start)

    def _finish(self) -> None:
        """The plain words start with <unk>, which confirms every size before them."""
        if self._has_words and self._take("u1", 6).tobytes() != b"<unk>\0":
            raise self._fault("its sections do not have the sizes that its header gives")

    def _read_probing(self, progress: Progress) -> NgramTable:
        """Hash tables, one an order, whose keys are our hashes too."""
        counts = self.counts
        weights = [("prob", "<f4"), ("backoff", "<f4"), ("rest", "<f4")]
        weights = weights[: 2 + (self._kind == _REST_PROBING)]
        _, size = self._take("<u4", 2).tolist()
        words = self._hash_table([("id", "<u4")], counts[0])
        words = words[words["key"] != 0]
        unigrams = self._take(weights, counts[0] + 1)[:size]
        tables = [self._hash_table(weights, count) for count in counts[1:-1]]
        tables.append(self._hash_table(weights[:1], counts[-1]))
        self._finish()

        builder = TableBuilder(len(counts), _entries(unigrams), sum(counts[1:]))
        done, total = 0, sum(map(len, tables))
        for table in tables:
            # A table is in the order of its hashes' remainders, so any stretch is spread evenly.
            for start in range(0, len(table), BATCH_ROWS):
                slots = table[start : start + BATCH_ROWS]
                done += len(slots)
                slots = slots[slots["key"] != 0]
                builder.add_hashed(slots["key"].copy(), _entries(slots))
                progress(_TASK, done, total)
        return builder.finish(index_words(words["key"].copy(), words["id"].copy()))

    def _hash_table(self, values: list[tuple[str, str]], entries: int) -> NDArray[Any]:
        if not 1 <= self._factor < 1e6:
            raise self._fault(f"its tables' size factor is {self._factor}")
        slots = max(entries + 1, int(np.float32(self._factor) * np.float32(entries)))
        return self._take([("key", "<u8"), *values], slots)

    def _read_trie(self, progress: Progress) -> NgramTable:
        """A trie from the last word backwards: each record points to its first left extension."""
        counts, order = self.counts, len(self.counts)
        known = int(self._take("<u8", 1)[0])
        hashes = self._take("<u8", counts[0])[:known].copy()  # sorted; <unk> is not among them
        widths, centres = self._quantisation()
        unigrams = self._take("<f4,<f4,<i8", counts[0] + 2)
        levels, pointers = [], [unigrams["f2"][: counts[0] + 1].copy()]
        for n in range(2, order + 1):
            fields = {"word": counts[0].bit_length(), **widths}
            if n == order:
                del fields["backoff"]
            else:
                fields["next"], firsts = self._pointer_layout(counts[n - 1], counts[n])
            size = ((counts[n - 1] + 1) * sum(fields.values()) + 7) // 8 + 8
            levels.append(_Records(self._take("u1", size), fields, counts[n - 1]))
            if n < order:
                pointers.append(levels[-1].pointers(firsts))
        self._finish()
        for starts, count in zip(pointers, counts[1:], strict=True):
            if starts[0] != 0 or starts[-1] != count or (starts[1:] < starts[:-1]).any():
                raise self._fault("its pointers are out of order")

        probs, backoffs = (_checked(unigrams[name][: counts[0]]) for name in ("f0", "f1"))
        builder = TableBuilder(order, make_entries(probs, backoffs), sum(counts[1:]))
        for n, level in enumerate(levels, 2):
            for rows in level.batches():
                words = np.empty((len(rows), n), np.uint32)
                nodes = rows
                for k in range(n - 1):
                    words[:, k] = levels[n - 2 - k].field("word", nodes)
                    nodes = _parents(pointers[n - 2 - k], nodes)
                words[:, -1] = nodes
                values = (level.values(key, rows, centres.get((n, key))) for key in _VALUES)
                if builder.add(words, *values) >= 0:
                    raise self._fault("it holds an n-gram twice")
                progress(_TASK, sum(counts[1 : n - 1]) + int(rows[-1]) + 1, sum(counts[1:]))
        return builder.finish(index_words(hashes, np.arange(1, len(hashes) + 1, dtype=np.uint32)))

    def _quantisation(self) -> tuple[dict[str, int], dict[tuple[int, str], NDArray[np.float32]]]:
        """The widths of a record's values, in their order, and each order's table of values."""
        if not (self._kind - _TRIE) & _QUANTISED:
            return {"prob": 31, "backoff": 32}, {}
        version, prob_bits, backoff_bits = self._take("u1", 8)[:3].tolist()
        if version != 2 or not (1 <= prob_bits <= 25 and 1 <= backoff_bits <= 25):
            raise self._fault("its quantisation is of an unknown kind", UnknownVariant)
        widths = {"backoff": backoff_bits, "prob": prob_bits}
        tables = [(n, name) for n in range(2, len(self.counts) + 1) for name in _VALUES][:-1]
        return widths, {(n, name): self._take("<f4", 1 << widths[name]) for n, name in tables}

    def _pointer_layout(self, records: int, targets: int) -> tuple[int, NDArray[np.int64]]:
        """How many low bits of a pointer a record holds, and each high part's first record."""
        width = targets.bit_length()
        if not (self._kind - _TRIE) & _SPLIT_POINTERS:
            return width, np.zeros(1, np.int64)
        start = self._at
        version, most = self._take("u1", 2).tolist()
        if version != 0:
            raise self._fault("its pointer compression is of an unknown kind", UnknownVariant)
        # The split is not stored: it is the one that makes the file smallest (Heafield 2011).
        low = min(
            range(width, width - min(width, most) - 1, -1),
            key=lambda bits: 64 * (targets >> bits) + (records + 1) * bits,
        )
        self._at = start + -start % 8 + 8
        firsts = self._take("<i8", (targets >> low) + 1).copy()
        self._at = start + 8 + firsts.nbytes + 7
        return low, firsts


def _checked(values: NDArray[Any]) -> NDArray[np.float32]:
    if not (values < np.inf).all():
        raise DamagedTable("it holds a value that is not a number")
    return np.where(values == -np.inf, np.float32(-99), values)


def _entries(slots: NDArray[Any]) -> NDArray[Any]:
    """Two signs are flags: a positive probability extends left, and a backoff of -0 not right."""
    probs = _checked(-np.abs(slots["prob"]))
    if "backoff" not in (slots.dtype.names or ()):
        return make_entries(probs, 0)
    backoffs = _checked(slots["backoff"])
    left, right = ~np.signbit(slots["prob"]), backoffs.view("<u4") != 1 << 31
    return make_entries(probs, backoffs, left, right)


@dataclass(frozen=True)
class _Records:
    """Bit-packed records of one order of a trie: a word, its values, and a pointer."""

    data: NDArray[np.uint8]
    widths: dict[str, int]
    count: int

    def field(self, name: str, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        widths = list(self.widths.values())
        bits = rows * sum(widths) + sum(widths[: list(self.widths).index(name)])
        at_each_byte = np.ndarray(len(self.data) - 7, "<i8", self.data, strides=(1,))
        found: NDArray[np.int64] = at_each_byte[bits >> 3] >> (bits & 7)
        return found & ((1 << self.widths[name]) - 1)

    def values(
        self, name: str, rows: NDArray[np.int64], centres: NDArray[np.float32] | None
    ) -> NDArray[np.float32]:
        if name not in self.widths:
            return np.zeros(len(rows), np.float32)
        codes = self.field(name, rows)
        if centres is not None:
            return _checked(centres[codes])
        # A probability is stored without its sign.
        return _checked((codes | (name == "prob") << 31).astype(np.uint32).view(np.float32))

    def pointers(self, firsts: NDArray[np.int64]) -> NDArray[np.int64]:
        """``firsts`` has the first record for each value of the pointers' high bits."""
        parts = (
            np.searchsorted(firsts, rows, "right") - 1 << self.widths["next"]
            | self.field("next", rows)
            for rows in self.batches(extra=1)
        )
        return np.concatenate(list(parts))

    def batches(self, extra: int = 0) -> Iterator[NDArray[np.int64]]:
        for start in range(0, self.count + extra, BATCH_ROWS):
            yield np.arange(start, min(start + BATCH_ROWS, self.count + extra))


def _parents(starts: NDArray[np.int64], nodes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The records that point to some ascending ones."""
    low, high = np.searchsorted(starts, nodes[[0, -1]], "right")
    return np.asarray(low - 1 + np.searchsorted(starts[low:high], nodes, "right"), np.int64)
