"""Reads and writes lines such as ``C:0-5 A:1-2``."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libcpp.algorithm cimport sort
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef bytes packed(const void* data, size_t size):
    return PyBytes_FromStringAndSize(<const char*>data, size)


cdef inline const char* read_position(const char* at, int32_t* position) noexcept nogil:
    position[0] = 0 if c'0' <= at[0] <= c'9' else -1
    while c'0' <= at[0] <= c'9':
        position[0] = min(10 * position[0] + at[0] - c'0', INT16_MAX + 1)
        at += 1
    return at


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
    if block and not block.endswith(b"\n"):
        raise ValueError("a block must end with a line feed")
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* start
    cdef vector[uint32_t] line
    cdef vector[int16_t] starts, ends
    cdef vector[uint8_t] marks
    cdef vector[int32_t] lengths
    cdef uint32_t span = 0
    cdef size_t i, before = 0
    cdef bint faulty = False, ordered = True
    faults = []
    with nogil:
        while at < end:
            start = at
            while at[0] != c' ' and at[0] != c'\t' and at[0] != c'\n':
                at += 1
            if at > start and not faulty:
                if read_span(start, at, &span):
                    ordered = ordered and (line.empty() or line.back() <= span)
                    line.push_back(span)
                else:
                    faulty = True
                    line.clear()
                    with gil:
                        faults.append((lengths.size(), packed(start, at - start)))
            if at[0] == c'\n':
                if not ordered:
                    sort(line.begin(), line.end())
                for i in range(line.size()):
                    if i == 0 or line[i] >> 1 != line[i - 1] >> 1:
                        starts.push_back(line[i] >> 16)
                        ends.push_back(INT16_MAX - (line[i] >> 1 & INT16_MAX))
                        marks.push_back(not line[i] & 1)
                lengths.push_back(marks.size() - before)
                before = marks.size()
                line.clear()
                faulty, ordered = False, True
            at += 1
    return (
        packed(starts.data(), 2 * starts.size()),
        packed(ends.data(), 2 * ends.size()),
        packed(marks.data(), marks.size()),
        packed(lengths.data(), 4 * lengths.size()),
        faults,
    )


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
    return packed(lines.data(), at - lines.data())
