"""Counts the n-grams of one order, in one sweep over those of the order above."""

cimport cython
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from hiero_adj._kernels.common.intrinsics cimport prefetch

import numpy as np

include "rows.pxi"

cdef enum:
    AHEAD = 12


cdef struct Counts:
    uint32_t count, adjusted


@cython.final
cdef class NgramCounter:
    """Turns rows of the order above into rows of ``order``, for ``words`` different words.

    The highest order takes occurrences instead: rows of words alone, in order of their contexts.
    A context that reaches back beyond its sentence is filled up with <s>.

    The adjusted count is the number of different words that precede an n-gram. It is the count
    itself in the highest order, and after <s>.

    Of the rows that are not filled up, ``kept`` have a count above ``threshold``, and ``rare[n]``
    have an adjusted count of n, up to 4.
    """

    cdef Py_ssize_t order
    cdef vector[uint32_t] context  # as long as a row, so that it is copied as one
    cdef vector[uint32_t] followers  # the words seen after it so far
    cdef vector[Counts] counts  # by word
    cdef uint32_t threshold
    cdef readonly int64_t kept
    cdef readonly int64_t[6] rare
    cdef uint32_t* finished  # the end of the rows to pass on
    cdef uint32_t* own  # the end of those that are not filled up

    def __init__(self, Py_ssize_t order, size_t words, uint32_t threshold):
        if order < 1:
            raise ValueError("the order is below 1")
        self.order, self.threshold = order, threshold
        self.context.resize(order + ADJUSTED)
        self.counts.resize(words)

    def add(self, const uint32_t[:, ::1] rows not None, bint final):
        """Returns the rows of the contexts that have ended: all, and those not filled up."""
        cdef Py_ssize_t i, size = rows.shape[0], last = self.order - 1
        cdef bint longer = rows.shape[1] != self.order
        cdef const uint32_t* ngram
        cdef uint32_t count
        cdef Counts* counts
        if longer and rows.shape[1] != self.order + 1 + ADJUSTED:
            raise ValueError("the rows are of another order")
        result = np.empty((2, size + self.followers.size() + 1, self.context.size()), "u4")
        cdef uint32_t[:, :, ::1] out = result
        self.finished, self.own = &out[0, 0, 0], &out[1, 0, 0]
        with nogil:
            for i in range(size):
                ngram = &rows[i, 0] + <int>longer
                prefetch(self.counts.data() + rows[min(i + AHEAD, size - 1), last + longer])
                if not same_words(ngram, self.context.data(), last):
                    self.end_context()
                    copy_row(self.context.data(), ngram, self.order)
                if ngram[last] >= self.counts.size():
                    raise ValueError("a word id is out of range")
                counts = &self.counts[ngram[last]]
                if counts.count == 0:
                    self.followers.push_back(ngram[last])
                count = ngram[last + COUNT] if longer else 1
                counts.count += count
                counts.adjusted += count if ngram[0] == BEGIN else 1
            if final:
                self.end_context()
        return (result[0, :(self.finished - &out[0, 0, 0]) // out.shape[2]],
                result[1, :(self.own - &out[1, 0, 0]) // out.shape[2]])

    cdef inline void end_context(self) noexcept nogil:
        cdef Py_ssize_t last = self.order - 1, width = self.order + ADJUSTED
        cdef bint is_own = last < 2 or self.context[1] != BEGIN
        cdef uint32_t word
        cdef Counts counts
        if self.followers.size() > 1:
            sort(self.followers.begin(), self.followers.end())
        for word in self.followers:
            counts, self.counts[word] = self.counts[word], Counts(0, 0)
            self.put(self.finished, word, counts)
            self.put(self.own, word, counts)
            self.finished += width
            self.own += width * is_own
            self.kept += is_own & (counts.count > self.threshold)
            self.rare[min(counts.adjusted, 5u)] += is_own
        self.followers.clear()

    cdef inline void put(self, uint32_t* row, uint32_t word, Counts counts) noexcept nogil:
        cdef Py_ssize_t last = self.order - 1
        copy_row(row, self.context.data(), self.order + ADJUSTED)
        row[last], row[last + COUNT], row[last + ADJUSTED] = word, counts.count, counts.adjusted
