"""Reads and writes lines such as ``C:0-5 A:1-2``."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array, to_bytes
from hiero_adj._kernels.corpus.tokens cimport read_position, scan_keys

import numpy as np


cdef inline bint read_span(const char* at, const char* stop, uint32_t* span) noexcept nogil:
    """Packs a span so that it sorts by start, then longest first, then adjunct first."""
    cdef int32_t start, end
    cdef bint complement = at[0] == c'C'
    if not (complement or at[0] == c'A') or at[1] != c':':
        return False
    at = read_position(at + 2, &start)
    if at[0] != c'-' or read_position(at + 1, &end) != stop or not 0 <= start < end <= INT16_MAX:
        return False
    span[0] = <uint32_t>start << 16 | <uint32_t>(INT16_MAX - end) << 1 | complement
    return True


def scan_spans(bytes block not None):
    """Returns int16 starts and ends, a byte for each mark, the int32 number of spans in each line,
    and (line from 0, token) for lines that cannot be read."""
    cdef vector[uint32_t] found
    lengths, faults = scan_keys(block, read_span, found)
    keys = to_array(found.data(), (found.size(),), np.uint32)
    starts, ends = (keys >> 16).astype(np.int16), (~keys >> 1 & INT16_MAX).astype(np.int16)
    return starts.tobytes(), ends.tobytes(), (keys & 1 == 0).tobytes(), lengths, faults


cdef char* write_position(char* at, uint16_t position) noexcept nogil:
    if position >= 10:
        at = write_position(at, position // 10)
    at[0] = c'0' + position % 10
    return at + 1


def format_spans(
    const int16_t[:] starts, const int16_t[:] ends, const uint8_t[:] marks, const int64_t[:] offsets
):
    cdef string lines
    lines.resize(14 * starts.shape[0] + offsets.shape[0])
    cdef char* at = &lines[0]
    cdef Py_ssize_t sentence, row
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            for row in range(offsets[sentence], offsets[sentence + 1]):
                at[0] = c'A' if marks[row] else c'C'
                at[1] = c':'
                at = write_position(at + 2, starts[row])
                at[0] = c'-'
                at = write_position(at + 1, ends[row])
                at[0] = c' '
                at += row + 1 < offsets[sentence + 1]
            at[0] = c'\n'
            at += 1
    return to_bytes(lines.data(), at - lines.data())
