"""Scans blocks of whole lines: their UTF-8, their tokens and their links."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_bytes
from hiero_adj._kernels.corpus.tokens cimport (
    read_position, require_whole_lines, scan_keys, separates,
)
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary


cdef inline int sequence_length(const uint8_t* at, Py_ssize_t left) noexcept nogil:
    """Bytes in the multi-byte character here, or 0 if it is malformed (Unicode, Table 3-7)."""
    cdef uint8_t lead = at[0]
    cdef int length = 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4, i
    cdef uint8_t low = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
    cdef uint8_t high = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
    if not 0xC2 <= lead <= 0xF4 or left < length or not low <= at[1] <= high:
        return 0
    for i in range(2, length):
        if at[i] & 0xC0 != 0x80:
            return 0
    return length


def inspect_block(bytes block not None):
    """Returns the number of lines, the offset of the first byte that is not UTF-8 (or -1), and
    whether there is a CR or a byte-order mark to look at."""
    cdef const uint8_t* data = block
    cdef Py_ssize_t size = len(block), at = 0, lines = 0, invalid = -1, start, i
    cdef uint64_t eight[2]
    cdef uint8_t few
    cdef int length
    cdef bint untidy
    with nogil:
        untidy = memchr(data, c'\r', size) != NULL
        # A one-byte counter lets the compiler compare 16 bytes at a time.
        for start in range(0, size, 240):
            few = 0
            for i in range(start, min(start + 240, size)):
                few += data[i] == c'\n'
            lines += few
        while at < size:
            if data[at] >= 0x80:
                length = sequence_length(data + at, size - at)
                if not length:
                    invalid = at
                    break
                if data[at] == 0xEF and data[at + 1] == 0xBB and data[at + 2] == 0xBF:
                    untidy = True
                at += length
                continue
            at += 1
            while at + 16 <= size:
                memcpy(eight, data + at, 16)
                if (eight[0] | eight[1]) & 0x8080808080808080ULL:
                    break
                at += 16
            while at < size and data[at] < 0x80 and at & 15:
                at += 1
    return lines, invalid, untidy


def scan_text(bytes block not None, Vocabulary vocabulary not None):
    """Returns the word ids and the tokens in each line, both as int32 bytes."""
    require_whole_lines(block)
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* start
    cdef vector[int32_t] words, lengths
    cdef vector[pair[size_t, size_t]] line
    cdef pair[size_t, size_t] token
    cdef const char* first = at
    with nogil:
        while at < end:
            start = at
            while not separates(at[0]):
                at += 1
            if at > start:
                vocabulary.prefetch(start, at - start)
                line.push_back(pair[size_t, size_t](start - first, at - start))
            if at[0] == c'\n':
                for token in line:
                    words.push_back(vocabulary.intern(first + token.first, token.second))
                lengths.push_back(line.size())
                line.clear()
            at += 1
    return to_bytes(words.data(), 4 * words.size()), to_bytes(lengths.data(), 4 * lengths.size())


cdef inline bint read_link(const char* at, const char* end, uint32_t* link) noexcept nogil:
    """Packs source, target and a last bit for 'only possible', so that sure links sort first."""
    cdef int32_t source, target
    at = read_position(at, &source)
    cdef bint possible = at[0] == c'?' or at[0] == c'p' or at[0] == c'P'
    if not (possible or at[0] == c'-' or at[0] == c's' or at[0] == c'S'):
        return False
    at = read_position(at + 1, &target)
    if end - at == 2 and (memcmp(at, b"-P", 2) == 0 or memcmp(at, b"-p", 2) == 0):
        possible = True
    elif at != end and not (
        end - at == 2 and (memcmp(at, b"-S", 2) == 0 or memcmp(at, b"-s", 2) == 0)
    ):
        return False
    link[0] = <uint32_t>source << 16 | <uint32_t>target << 1 | possible
    return 0 <= source < INT16_MAX and 0 <= target < INT16_MAX


def scan_links(bytes block not None):
    """Returns sorted, distinct int16 pairs, a byte for each that says whether it is sure, the
    int32 number of links in each line, and (line from 0, token) for lines that cannot be read."""
    cdef vector[uint32_t] keys
    cdef vector[int16_t] pairs
    cdef vector[uint8_t] sure
    cdef size_t i
    lengths, faults = scan_keys(block, read_link, keys)
    with nogil:
        pairs.resize(2 * keys.size())
        sure.resize(keys.size())
        for i in range(keys.size()):
            pairs[2 * i], pairs[2 * i + 1] = keys[i] >> 16, keys[i] >> 1 & INT16_MAX
            sure[i] = not keys[i] & 1
    positions = to_bytes(pairs.data(), 2 * pairs.size())
    return positions, to_bytes(sure.data(), sure.size()), lengths, faults
