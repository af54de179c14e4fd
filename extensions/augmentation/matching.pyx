"""Tells which source sides of a finished grammar can apply to a text."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from hiero_adj._kernels.common.intrinsics cimport trailing_zeros

import numpy as np

cdef enum:
    MOST_BLOCKS = 64  # of 64 bits; sentences beyond that share their bits


@cython.final
cdef class SourceMatcher:
    """A text whose words are ids below `types`, or -1 for one that matches nothing."""

    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] rows  # by word: its row of `holders`, or -1
    cdef const uint64_t[:, ::1] holders  # a bit for each sentence that holds the word

    def __cinit__(self, words, offsets, Py_ssize_t types):
        self.words, self.offsets = words, offsets
        blocks = min(len(offsets) // 64 + 1, MOST_BLOCKS)
        bits = np.repeat(np.arange(len(offsets) - 1) % (64 * blocks), np.diff(offsets))[words >= 0]
        present, places = np.unique(words[words >= 0], return_inverse=True)
        rows = np.full(types, -1, np.int32)
        rows[present] = np.arange(len(present))
        holders = np.zeros((len(present), blocks), np.uint64)
        np.bitwise_or.at(holders, (places, bits // 64), np.uint64(1) << (bits % 64).astype("u8"))
        self.rows, self.holders = rows, holders

    def applies(self, const int32_t[::1] symbols not None, const int64_t[::1] offsets not None):
        """For each side, whether it matches a stretch of a sentence. Gaps are negative."""
        if symbols.shape[0] and np.max(symbols) >= self.rows.shape[0]:
            raise ValueError("a word id is out of range")
        result = np.zeros(offsets.shape[0] - 1, np.uint8)
        cdef uint8_t[::1] found = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(found.shape[0]):
                if offsets[i + 1] > offsets[i]:
                    found[i] = self.occurs(&symbols[offsets[i]], offsets[i + 1] - offsets[i])
        return result.view(bool)

    cdef bint occurs(self, const int32_t* side, int length) noexcept nogil:
        cdef Py_ssize_t blocks = self.holders.shape[1], block, sentence
        cdef uint64_t bits
        cdef int k
        for k in range(length):
            if side[k] >= 0 and self.rows[side[k]] < 0:
                return False
        for block in range(blocks):
            bits = ~0ULL
            for k in range(length):
                if side[k] >= 0:
                    bits &= self.holders[self.rows[side[k]], block]
            while bits:
                sentence = 64 * block + trailing_zeros(bits)
                while sentence < self.offsets.shape[0] - 1:
                    if self.matches(side, length, sentence):
                        return True
                    sentence += 64 * blocks
                bits &= bits - 1
        return False

    cdef bint matches(self, const int32_t* side, int length, Py_ssize_t sentence) noexcept nogil:
        """A gap takes a word or more, so the leftmost place for each run of words is the best."""
        cdef int64_t at = self.offsets[sentence], end = self.offsets[sentence + 1]
        cdef int start = 0, k = 0  # the present run starts at side[start], and words[at]
        while start + k < length:
            if at + k >= end:
                return False
            if side[start + k] < 0:
                at, start, k = at + k + 1, start + k + 1, 0
            elif side[start + k] == self.words[at + k]:
                k += 1
            else:
                at, k = at + 1, 0
        return True
