"""The packed form: the look-up table as it lies in memory, so that opening it reads nothing.

A header of 64 bytes is followed by three arrays of 16-byte entries, each starting on a multiple
of 64: the index of words, the unigrams, and the longer n-grams. All numbers are little-endian.
"""

from __future__ import annotations

import mmap
import struct
import zlib
from contextlib import suppress

import numpy as np

from hiero_adj._kernels.lm.table import ENTRY, MAX_ORDER, DamagedTable, NgramTable
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, atomic_output

MAGIC = b"\x89hiero-adj lm\r\n\x1a"
VERSION = 1
_LINE = 64
_CHECKED_BYTES = 16 << 20  # reading all of a larger file would delay its opening
_HEADER = struct.Struct("<16sII3Q12x")  # magic, version, order, the arrays' lengths
_CHECKSUM = struct.Struct("<I")  # of the header


def write_packed(table: NgramTable, path: PathLike) -> None:
    header = _HEADER.pack(MAGIC, VERSION, table.order, *map(len, table.arrays))
    with atomic_output(path) as output:
        output.write(header + _CHECKSUM.pack(zlib.crc32(header)))
        for array in table.arrays:
            data = array.view(np.uint8).data
            for start in range(0, len(data), 1 << 24):  # in pieces, so that Ctrl-C is heard
                output.write(data[start : start + (1 << 24)])
            output.write(bytes(-len(data) % _LINE))


def open_packed(data: mmap.mmap | bytes, name: str) -> NgramTable:
    """A table over ``data``, which starts with MAGIC."""

    def damaged(cause: str) -> InputError:
        return InputError(
            f"the packed language model is {cause}", path=name, remedy="Copy or pack it again."
        )

    if len(data) < _LINE:
        raise damaged("cut short")
    _, version, order, *lengths = _HEADER.unpack_from(data)
    require_version("the packed language model", version, VERSION, path=name)
    if _CHECKSUM.unpack_from(data, _HEADER.size)[0] != zlib.crc32(data[: _HEADER.size]):
        raise damaged("damaged in its header")
    if order > MAX_ORDER:
        raise damaged(f"damaged: the order is {order}")
    starts = [_LINE]
    for length in lengths:
        starts.append(starts[-1] + -(-length * ENTRY.itemsize // _LINE) * _LINE)
    if starts[-1] != len(data):
        cause = "cut short" if len(data) < starts[-1] else "too long"
        raise damaged(f"{cause}: it has {len(data):,} bytes, not {starts[-1]:,}")
    if isinstance(data, mmap.mmap) and hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):  # only a hint: random probes miss the TLB less in large pages
            data.madvise(mmap.MADV_HUGEPAGE)
    arrays = [np.frombuffer(data, ENTRY, n, at) for n, at in zip(lengths, starts, strict=False)]
    if len(data) <= _CHECKED_BYTES and not all(
        np.isfinite(entries[name]).all() for entries in arrays[1:] for name in ("prob", "backoff")
    ):
        raise damaged("damaged: it holds a value that is not a number")
    try:
        return NgramTable(order, *arrays)
    except DamagedTable as error:
        raise damaged(f"damaged: {error}") from None
