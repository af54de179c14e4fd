# Scans and writes the tokens of whole lines. Links and spans are tokens of two positions.

from libc.stdint cimport INT16_MAX, int32_t, uint8_t, uint32_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_bytes

cdef extern from "<charconv>" nogil:
    """
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernels assume little-endian");
    #if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE < 11
    #error "hiero-adj needs GCC 11 or later. Install one, and name it in CC and CXX."
    #endif
    #define hiero_put_shortest(out, value) std::to_chars(out, (out) + 16, (float)(value)).ptr
    """
    # The shortest decimal that reads back as the same float; at most 15 characters.
    char* put_shortest "hiero_put_shortest"(char* out, float value)

# Packs a token into a key that sorts as it should, or returns False if it cannot be read.
ctypedef bint (*ReadKey)(const char* at, const char* end, uint32_t* key) noexcept nogil


cdef struct Field:
    const char* start
    const char* end


cdef inline bint separates(char letter) noexcept nogil:
    return <uint8_t>letter <= 32 and (letter == c' ' or letter == c'\t' or letter == c'\n')


cdef inline bint is_digit(char letter) noexcept nogil:
    return c'0' <= letter <= c'9'


cdef inline require_whole_lines(bytes block):
    # The scanners rely on the last LF as a sentinel.
    if block and not block.endswith(b"\n"):
        raise ValueError("a block must end with a line feed")


cdef inline const char* read_position(const char* at, int32_t* position) noexcept nogil:
    """Sets -1 if there are no digits. Too large a number stays too large, without overflow."""
    position[0] = 0 if is_digit(at[0]) else -1
    while is_digit(at[0]):
        position[0] = min(10 * position[0] + at[0] - c'0', INT16_MAX + 1)
        at += 1
    return at


cdef inline tuple scan_keys(bytes block, ReadKey read, vector[uint32_t]& keys):
    """Appends each line's keys in order. Of those equal but for the last bit, the first is kept.

    Returns the int32 number of keys in each line, and (line from 0, token) for lines that cannot
    be read, which have none.
    """
    require_whole_lines(block)
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* start
    cdef vector[uint32_t] line
    cdef vector[int32_t] lengths
    cdef uint32_t key = 0
    cdef size_t i, before = keys.size()
    cdef bint faulty = False, ordered = True
    faults = []
    with nogil:
        while at < end:
            start = at
            while not separates(at[0]):
                at += 1
            if at > start and not faulty:
                if read(start, at, &key):
                    ordered = ordered and (line.empty() or line.back() <= key)
                    line.push_back(key)
                else:
                    faulty = True
                    line.clear()
                    with gil:
                        faults.append((lengths.size(), to_bytes(start, at - start)))
            if at[0] == c'\n':
                if not ordered:
                    sort(line.begin(), line.end())
                for i in range(line.size()):
                    if i == 0 or line[i] >> 1 != line[i - 1] >> 1:
                        keys.push_back(line[i])
                lengths.push_back(keys.size() - before)
                before = keys.size()
                line.clear()
                faulty, ordered = False, True
            at += 1
    return to_bytes(lengths.data(), 4 * lengths.size()), faults
