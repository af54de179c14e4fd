"""Reads KenLM's binary files (Heafield 2011), format version 5, into our own table.

A file has a header, a vocabulary of hashed words, the n-grams, and optionally the words in plain,
which are not needed. Sections have no offsets: their sizes follow from the counts in the header.
"""

from __future__ import annotations

import mmap
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hiero_adj._kernels.lm.table import (
    MAX_ORDER,
    DamagedTable,
    NgramTable,
    TableBuilder,
    index_words,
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
_TASK = "Loading the language model"


class _Sections:
    """Hands out a file's sections in turn."""

    def __init__(self, data: mmap.mmap | bytes) -> None:
        self.data, self.at = data, 0

    def take(self, dtype: DTypeLike, count: int) -> NDArray[Any]:
        start = self.at
        self.at += count * np.dtype(dtype).itemsize
        if self.at > len(self.data):
            raise DamagedTable("it is cut short")
        return np.frombuffer(self.data, dtype, count, start)

    def align(self) -> None:
        self.at += -self.at % 8

    def finish(self, has_words: bool) -> None:
        """The plain words start with <unk>, which confirms every size before them."""
        if has_words and self.take("u1", 6).tobytes() != b"<unk>\0":
            raise DamagedTable("its sections do not have the sizes that its header gives")


class UnknownVariant(InputError):
    """A binary that may well be sound, and that the kenlm package may know how to read."""


class _Unknown(DamagedTable):
    pass


class _Header(NamedTuple):
    counts: list[int]  # of n-grams, by order
    kind: int
    factor: float
    has_words: bool


def count_ngrams(data: mmap.mmap | bytes, name: str) -> int:
    """How many n-grams ``data``, which starts with MAGIC, holds. Only its header is read."""
    with _refusing(name):
        return sum(_read_header(_Sections(data)).counts)


def read_kenlm(data: mmap.mmap | bytes, name: str, progress: Progress) -> NgramTable:
    """Convert ``data``, which starts with MAGIC."""
    sections = _Sections(data)
    with _refusing(name):
        counts, kind, factor, has_words = _read_header(sections)
        if kind >= _TRIE:
            return _read_trie(sections, counts, kind - _TRIE, has_words, progress)
        return _read_probing(sections, counts, factor, kind == _REST_PROBING, has_words, progress)


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except DamagedTable as error:
        raise (UnknownVariant if isinstance(error, _Unknown) else InputError)(
            f"the KenLM binary cannot be read: {error}",
            path=name,
            remedy="Use the ARPA file, or build the binary again.",
        ) from None


def _read_header(sections: _Sections) -> _Header:
    start = sections.take("u1", 56).tobytes()
    if not start.startswith(_VERSIONED):
        raise DamagedTable("it is unfinished")
    if not start.startswith(_VERSIONED + b"5\n\0"):
        raise _Unknown("it is not of format version 5")
    if sections.take("u1", len(_SAMPLES)).tobytes() != _SAMPLES:
        raise _Unknown("it was built on another kind of machine")
    order, _, factor, kind, has_words, _, version = sections.take(_PARAMETERS, 1)[0].item()
    if not 2 <= order <= MAX_ORDER:
        raise DamagedTable(f"its order is {order}, not from 2 to {MAX_ORDER}")
    if kind > _LAST_KIND or version != (kind >= _TRIE):
        raise _Unknown(f"its data structure (kind {kind}, version {version}) is unknown")
    counts = sections.take("<u8", order).tolist()
    sections.align()
    if max(counts) > 8 * len(sections.data) or not 2 <= counts[0] < 2**32:
        raise DamagedTable("it is cut short, or its counts are wrong")
    return _Header(counts, kind, factor, has_words)


def _checked(values: NDArray[Any]) -> NDArray[np.float32]:
    if not (values < np.inf).all():
        raise DamagedTable("it holds a value that is not a number")
    return np.where(values == -np.inf, np.float32(-99), values)


def _read_probing(
    sections: _Sections,
    counts: list[int],
    factor: float,
    rest_costs: bool,
    has_words: bool,
    progress: Progress,
) -> NgramTable:
    """Hash tables, one an order, whose keys are our hashes too."""
    if not 1 <= factor < 1e6:
        raise DamagedTable(f"its tables' size factor is {factor}")

    def hash_table(values: list[tuple[str, str]], entries: int) -> NDArray[Any]:
        slots = max(entries + 1, int(np.float32(factor) * np.float32(entries)))
        return sections.take([("key", "<u8"), *values], slots)

    weights = [("prob", "<f4"), ("backoff", "<f4"), ("rest", "<f4")][: 2 + rest_costs]
    _, size = sections.take("<u4", 2).tolist()
    words = hash_table([("id", "<u4")], counts[0])
    words = words[words["key"] != 0]
    unigrams = sections.take(weights, counts[0] + 1)[:size]
    tables = [hash_table(weights, count) for count in counts[1:-1]]
    tables.append(hash_table(weights[:1], counts[-1]))
    sections.finish(has_words)

    # Two signs are flags: a positive probability extends left, and a backoff of -0 not right.
    def values(entries: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        probs = _checked(-np.abs(entries["prob"]))
        if "backoff" not in (entries.dtype.names or ()):
            return probs, np.zeros_like(probs), *np.zeros((2, len(probs)), bool)
        backoffs = _checked(entries["backoff"])
        return probs, backoffs, ~np.signbit(entries["prob"]), backoffs.view("<u4") != 1 << 31

    probs, backoffs, left, right = values(unigrams)
    builder = TableBuilder(len(counts), probs, backoffs, sum(counts[1:]))
    builder.mark_unigrams(left, right)
    done, total = 0, sum(map(len, tables))
    for table in tables:
        # A table is in the order of its hashes' remainders, so any stretch of it is spread evenly.
        for start in range(0, len(table), BATCH_ROWS):
            entries = table[start : start + BATCH_ROWS]
            done += len(entries)
            entries = entries[entries["key"] != 0]
            builder.add_hashed(entries["key"].copy(), *values(entries))
            progress(_TASK, done, total)
    return builder.finish(index_words(words["key"].copy(), words["id"].copy()))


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

    def batches(self, extra: int = 0) -> Iterator[NDArray[np.int64]]:
        for start in range(0, self.count + extra, BATCH_ROWS):
            yield np.arange(start, min(start + BATCH_ROWS, self.count + extra))


def _read_trie(
    sections: _Sections, counts: list[int], options: int, has_words: bool, progress: Progress
) -> NgramTable:
    """A trie from the last word backwards: each record points to its first left extension."""
    order = len(counts)
    known = int(sections.take("<u8", 1)[0])
    hashes = sections.take("<u8", counts[0])[:known].copy()  # sorted; <unk> is not among them
    widths, centres = _quantisation(sections, order, options & _QUANTISED)
    unigrams = sections.take("<f4,<f4,<i8", counts[0] + 2)
    levels, pointers = [], [unigrams["f2"][: counts[0] + 1].copy()]
    for n in range(2, order + 1):
        fields = {"word": counts[0].bit_length(), **widths}
        if n == order:
            del fields["backoff"]
        else:
            fields["next"], firsts = _pointer_layout(sections, counts[n - 1], counts[n], options)
        size = ((counts[n - 1] + 1) * sum(fields.values()) + 7) // 8 + 8
        levels.append(level := _Records(sections.take("u1", size), fields, counts[n - 1]))
        if n < order:
            pointers.append(
                np.concatenate(
                    [
                        np.searchsorted(firsts, rows, "right") - 1 << fields["next"]
                        | level.field("next", rows)
                        for rows in level.batches(extra=1)
                    ]
                )
            )
    sections.finish(has_words)
    for starts, count in zip(pointers, counts[1:], strict=True):
        if starts[0] != 0 or starts[-1] != count or (starts[1:] < starts[:-1]).any():
            raise DamagedTable("its pointers are out of order")

    probs, backoffs = (_checked(unigrams[name][: counts[0]]) for name in ("f0", "f1"))
    builder = TableBuilder(order, probs, backoffs, sum(counts[1:]))
    for n, level in enumerate(levels, 2):
        for rows in level.batches():
            words = np.empty((len(rows), n), np.uint32)
            nodes = rows
            for k in range(n - 1):
                words[:, k] = levels[n - 2 - k].field("word", nodes)
                nodes = _parents(pointers[n - 2 - k], nodes)
            words[:, -1] = nodes
            values = (level.values(key, rows, centres.get((n, key))) for key in ("prob", "backoff"))
            if builder.add(words, *values) >= 0:
                raise DamagedTable("it holds an n-gram twice")
            progress(_TASK, sum(counts[1 : n - 1]) + int(rows[-1]) + 1, sum(counts[1:]))
    return builder.finish(index_words(hashes, np.arange(1, len(hashes) + 1, dtype=np.uint32)))


def _parents(starts: NDArray[np.int64], nodes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The records that point to some ascending ones."""
    low, high = np.searchsorted(starts, nodes[[0, -1]], "right")
    return np.asarray(low - 1 + np.searchsorted(starts[low:high], nodes, "right"), np.int64)


def _quantisation(
    sections: _Sections, order: int, quantised: int
) -> tuple[dict[str, int], dict[tuple[int, str], NDArray[np.float32]]]:
    """The widths of a record's values, in their order, and each order's table of values."""
    if not quantised:
        return {"prob": 31, "backoff": 32}, {}
    version, prob_bits, backoff_bits = sections.take("u1", 8)[:3].tolist()
    if version != 2 or not (1 <= prob_bits <= 25 and 1 <= backoff_bits <= 25):
        raise _Unknown("its quantisation is of an unknown kind")
    widths = {"backoff": backoff_bits, "prob": prob_bits}
    tables = [(n, name) for n in range(2, order + 1) for name in ("prob", "backoff")][:-1]
    return widths, {(n, name): sections.take("<f4", 1 << widths[name]) for n, name in tables}


def _pointer_layout(
    sections: _Sections, records: int, targets: int, options: int
) -> tuple[int, NDArray[np.int64]]:
    """How many low bits of a pointer a record holds, and the first record for each high part."""
    width = targets.bit_length()
    if not options & _SPLIT_POINTERS:
        return width, np.zeros(1, np.int64)
    start = sections.at
    version, most = sections.take("u1", 2).tolist()
    if version != 0:
        raise _Unknown("its pointer compression is of an unknown kind")
    # The split is not stored: it is the one that makes the file smallest (Heafield 2011).
    low = min(
        range(width, width - min(width, most) - 1, -1),
        key=lambda bits: 64 * (targets >> bits) + (records + 1) * bits,
    )
    sections.at = start + -start % 8 + 8
    firsts = sections.take("<i8", (targets >> low) + 1).copy()
    sections.at = start + 8 + firsts.nbytes + 7
    return low, firsts
