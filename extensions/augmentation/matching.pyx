"""Tells which source sides of a finished grammar can apply to a text."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


@cython.final
cdef class SourceMatcher:
    """A text whose words are ids below `types`, or -1 for one that matches nothing."""

    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    # The sentences that hold word w are holders[firsts[w]:firsts[w + 1]].
    cdef const int64_t[::1] holders, firsts

    def __cinit__(self, words, offsets, Py_ssize_t types):
        self.words, self.offsets = words, offsets
        order = np.argsort(words, kind="stable")
        self.holders = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))[order]
        self.firsts = np.searchsorted(words[order], np.arange(types + 1))

    def applies(self, const int32_t[::1] symbols not None, const int64_t[::1] offsets not None):
        """For each side, whether it matches a stretch of a sentence. Gaps are negative."""
        if symbols.shape[0] and np.max(symbols) + 1 >= self.firsts.shape[0]:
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
        """Only the sentences that hold its rarest word are tried; all, if it has only gaps."""
        cdef int64_t k, first = 0, last = self.holders.shape[0]
        for k in range(length):
            if side[k] >= 0 and self.firsts[side[k] + 1] - self.firsts[side[k]] < last - first:
                first, last = self.firsts[side[k]], self.firsts[side[k] + 1]
        for k in range(first, last):
            if self.matches(side, length, self.holders[k]):
                return True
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
