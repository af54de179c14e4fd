"""Scans blocks of whole lines: their UTF-8, their tokens, and their links or marked spans."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array, to_bytes
from hiero_adj._kernels.corpus.tokens cimport (
    read_position, require_whole_lines, scan_keys, separates,
)
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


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
    """Returns the word ids, and the number of tokens in each line."""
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
    ids = to_array(words.data(), (words.size(),), np.int32)
    return ids, to_array(lengths.data(), (lengths.size(),), np.int32)


cdef inline bint read_link(const char* at, const char* end, uint32_t* link) noexcept nogil:
    """Packs source, target and a last bit for 'only possible', so that sure links sort first."""
    cdef int32_t source, target
    at = read_position(at, &source)
    cdef bint possible = at[0] in b"?pP"
    if not (possible or at[0] in b"-sS"):
        return False
    at = read_position(at + 1, &target)
    if end - at == 2 and at[0] == c'-' and at[1] in b"pPsS":
        possible |= at[1] in b"pP"
    elif at != end:
        return False
    link[0] = <uint32_t>source << 16 | <uint32_t>target << 1 | possible
    return 0 <= source < INT16_MAX and 0 <= target < INT16_MAX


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


def scan_pairs(bytes block not None, bint spans):
    """Reads links such as 0-1, or ``spans`` such as A:0-1, sorted and distinct within a line.

    Returns their two positions, whether each is sure or an adjunct, the number in each line, and
    (line from 0, token) for the lines that cannot be read.
    """
    cdef vector[uint32_t] keys
    if spans:
        lengths, faults = scan_keys(block, read_span, keys)
    else:
        lengths, faults = scan_keys(block, read_link, keys)
    pairs, flags = np.empty((keys.size(), 2), np.int16), np.empty(keys.size(), np.uint8)
    cdef int16_t[:, ::1] positions = pairs
    cdef uint8_t[::1] flagged = flags
    cdef size_t at
    with nogil:
        for at in range(keys.size()):
            positions[at, 0] = keys[at] >> 16
            positions[at, 1] = (~keys[at] if spans else keys[at]) >> 1 & INT16_MAX
            flagged[at] = not keys[at] & 1
    return pairs, flags.view(np.bool_), np.frombuffer(lengths, np.int32), faults


cdef int write_position(string& text, int16_t position) except -1 nogil:
    if position >= 10:
        write_position(text, position // 10)
    text.push_back(c'0' + position % 10)


def pair_lines(
    const int16_t[:] firsts, const int16_t[:] seconds, const uint8_t[:] flags,
    const int64_t[:] offsets, bint spans,
):
    """The inverse of `scan_pairs`."""
    cdef string text
    cdef int64_t line, at
    with nogil:
        for line in range(offsets.shape[0] - 1):
            for at in range(offsets[line], offsets[line + 1]):
                if at > offsets[line]:
                    text.push_back(c' ')
                if spans:
                    text.push_back(c'A' if flags[at] else c'C')
                    text.push_back(c':')
                write_position(text, firsts[at])
                text.push_back(c'-' if spans or flags[at] else c'?')
                write_position(text, seconds[at])
            text.push_back(c'\n')
    return to_bytes(text.data(), text.size())
