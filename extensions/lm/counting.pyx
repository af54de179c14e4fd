"""Counts the n-grams of one order, in one sweep over those of the order above."""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array

import numpy as np

include "rows.pxi"


cdef struct Counts:
    uint32_t count, adjusted


@cython.final
cdef class NgramCounter:
    """Turns rows of the order above into rows of ``order``, for ``words`` different words.

    The highest order takes occurrences instead: rows of words alone, in order of their contexts.
    A context that reaches back beyond its sentence is filled up with <s>.

    The adjusted count is the number of different words that precede an n-gram. It is the count
    itself in the highest order, and after <s>.
    """

    cdef Py_ssize_t order
    cdef vector[uint32_t] context
    cdef vector[uint32_t] followers  # the words seen after it so far
    cdef vector[Counts] counts  # by word
    cdef vector[uint32_t] finished

    def __init__(self, Py_ssize_t order, size_t words):
        if order < 1:
            raise ValueError("the order is below 1")
        self.order = order
        self.context.resize(order - 1)
        self.counts.resize(words)

    def add(self, const uint32_t[:, ::1] rows not None):
        """Returns the rows of the contexts that have ended."""
        cdef Py_ssize_t i, last = self.order - 1
        cdef bint longer = rows.shape[1] != self.order
        cdef const uint32_t* ngram
        cdef uint32_t count
        cdef Counts* counts
        if longer and rows.shape[1] != self.order + 1 + ADJUSTED:
            raise ValueError("the rows are of another order")
        with nogil:
            for i in range(rows.shape[0]):
                ngram = &rows[i, 0] + <int>longer
                if not same_words(ngram, self.context.data(), last):
                    self.end_context()
                    self.context.assign(ngram, ngram + last)
                if ngram[last] >= self.counts.size():
                    raise ValueError("a word id is out of range")
                counts = &self.counts[ngram[last]]
                if counts.count == 0:
                    self.followers.push_back(ngram[last])
                count = ngram[last + COUNT] if longer else 1
                counts.count += count
                counts.adjusted += count if ngram[0] == BEGIN else 1
        return self.hand_over()

    def finish(self):
        """The rows of the last context."""
        self.end_context()
        return self.hand_over()

    cdef int end_context(self) except -1 nogil:
        cdef uint32_t word, earlier
        if self.followers.size() > 1:
            sort(self.followers.begin(), self.followers.end())
        for word in self.followers:
            for earlier in self.context:
                self.finished.push_back(earlier)
            self.finished.push_back(word)
            self.finished.push_back(self.counts[word].count)
            self.finished.push_back(self.counts[word].adjusted)
            self.counts[word] = Counts(0, 0)
        self.followers.clear()
        return 0

    cdef hand_over(self):
        cdef size_t width = self.order + ADJUSTED
        rows = to_array(self.finished.data(), (self.finished.size() // width, width), np.uint32)
        self.finished.clear()
        return rows
