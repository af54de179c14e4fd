"""The packed form: the look-up table as it lies in memory, so that opening it reads little.

A header of 64 bytes is followed by three arrays of 16-byte entries, each starting on a multiple
of 64: the index of words, the unigrams, and the longer n-grams. All numbers are little-endian.
In version 1, the last three numbers of the header are 0: it has no checksums of its arrays.
"""

from __future__ import annotations

import mmap
import struct
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.table import ENTRY, SPARE_ENTRIES, DamagedTable, NgramTable
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, atomic_output

MAGIC = b"\x89hiero-adj lm\r\n\x1a"
VERSION = 2
_LINE = 64
_CHECKED_BYTES = 16 << 20  # reading all of a larger file would delay its opening
_MADV_COLLAPSE, _COLLAPSED_BYTES = 25, 1 << 30  # it takes about 2 ms a megabyte
_SAMPLES, _SAMPLE_ENTRIES = 128, 256  # of each array, which are checked in any case
_PIECE_ENTRIES = 1 << 20  # few enough that Ctrl-C is heard
# Magic, version, order, the arrays' lengths, the spread, and checksums of the samples and of all.
_HEADER = struct.Struct("<16sII3Q3I")
_CHECKSUM = struct.Struct("<I")  # of the header


def write_packed(table: NgramTable, path: PathLike) -> None:
    arrays = table.arrays
    checksums = _checksum(_samples(arrays)), _checksum(_pieces(arrays))
    header = _HEADER.pack(MAGIC, VERSION, table.order, *map(len, arrays), table.spread, *checksums)
    with atomic_output(path) as output:
        output.write(header + _CHECKSUM.pack(zlib.crc32(header)))
        for array in arrays:
            output.writelines(piece.view(np.uint8).data for piece in _pieces([array]))
            output.write(bytes(-array.nbytes % _LINE))


def open_packed(data: mmap.mmap | bytes, name: str, *, verify: bool = False) -> NgramTable:
    """A table over ``data``, which starts with MAGIC. With ``verify``, all of it is read."""

    def damaged(cause: str) -> InputError:
        return InputError(
            f"the packed language model is {cause}", path=name, remedy="Copy or pack it again."
        )

    if len(data) < _LINE:
        raise damaged("cut short")
    _, version, order, *lengths, spread, of_samples, of_all = _HEADER.unpack_from(data)
    require_version("the packed language model", version, VERSION, path=name)
    if _CHECKSUM.unpack_from(data, _HEADER.size)[0] != zlib.crc32(data[: _HEADER.size]):
        raise damaged("damaged in its header")
    starts = [_LINE]
    for length in lengths:
        starts.append(starts[-1] + -(-length * ENTRY.itemsize // _LINE) * _LINE)
    if starts[-1] != len(data):
        cause = "cut short" if len(data) < starts[-1] else "too long"
        raise damaged(f"{cause}: it has {len(data):,} bytes, not {starts[-1]:,}")
    arrays = [np.frombuffer(data, ENTRY, n, at) for n, at in zip(lengths, starts, strict=False)]
    verify = verify or len(data) <= _CHECKED_BYTES
    if version == 1:
        # At the load of these tables, a sample is empty by chance once in 10**60 times.
        hashed = [array[:-SPARE_ENTRIES] for array in arrays[::2]]
        if any(len(s) == _SAMPLE_ENTRIES and not s["key"].any() for s in _samples(hashed)):
            raise damaged("damaged: a part of it is all zeros")
    elif _checksum(_samples(arrays)) != of_samples or (
        verify and _checksum(_pieces(arrays)) != of_all
    ):
        raise damaged("damaged: it does not match its checksum")
    if verify and not all(
        np.isfinite(entries[name]).all() for entries in arrays[1:] for name in ("prob", "backoff")
    ):
        raise damaged("damaged: it holds a value that is not a number")
    if sys.platform == "linux" and isinstance(data, mmap.mmap) and len(data) <= _COLLAPSED_BYTES:
        with suppress(OSError):  # a file that is already in memory moves to huge pages, once
            data.madvise(_MADV_COLLAPSE)
    try:
        return NgramTable(order, arrays[0], arrays[1], arrays[2], spread)
    except DamagedTable as error:
        raise damaged(f"damaged: {error}") from None


def _pieces(arrays: Sequence[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    for array in arrays:
        yield from (array[at : at + _PIECE_ENTRIES] for at in range(0, len(array), _PIECE_ENTRIES))


def _samples(arrays: Sequence[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Evenly spaced, from each array's start to its end. A broken copy lacks long stretches."""
    for array in arrays:
        last = max(len(array) - _SAMPLE_ENTRIES, 0)
        for number in range(_SAMPLES):
            yield array[last * number // (_SAMPLES - 1) :][:_SAMPLE_ENTRIES]


def _checksum(parts: Iterable[NDArray[Any]]) -> int:
    return reduce(lambda so_far, part: zlib.crc32(part.view(np.uint8).data, so_far), parts, 0)
