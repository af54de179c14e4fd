"""The probabilities of one order, in one sweep over its n-grams and those of the order below."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array

import numpy as np

include "rows.pxi"


@cython.final
cdef class Smoother:
    """``lower`` are the rows of the order below, with their probabilities in ``lower_probs``.

    Unigrams have none, and are interpolated with the uniform distribution over all words but <s>.
    An n-gram is pruned if its count is at most ``threshold``, and a context if its own is at most
    ``lower_threshold``.
    """

    cdef const uint32_t[:, ::1] rows, lower
    cdef const double[::1] lower_probs
    cdef Py_ssize_t last  # the column of the last word
    cdef Py_ssize_t row, lower_row  # the next of each
    cdef double discounts[4]
    cdef uint64_t threshold, lower_threshold
    cdef vector[double] backed_off  # by word: its probability after the shorter context
    cdef vector[double] probs, backoffs

    def __init__(self, const uint32_t[:, ::1] rows not None, const uint32_t[:, ::1] lower not None,
                 const double[::1] lower_probs not None, *, size_t words, discounts,
                 uint64_t threshold, uint64_t lower_threshold):
        if lower.shape[1] != rows.shape[1] - 1 or lower.shape[0] != lower_probs.shape[0]:
            raise ValueError("the arrays do not describe two orders in a row")
        self.rows, self.lower, self.lower_probs = rows, lower, lower_probs
        self.last = rows.shape[1] - ADJUSTED - 1
        self.discounts = [0, *discounts]
        self.threshold, self.lower_threshold = threshold, lower_threshold
        self.backed_off.assign(words, 1 / <double>(words - 1))

    def take(self, size_t enough):
        """The probabilities of the next rows, and the backoffs of their contexts unless pruned."""
        self.probs.clear()
        self.backoffs.clear()
        with nogil:
            while self.probs.size() < enough and self.row < self.rows.shape[0]:
                self.load_lower()
                self.smooth_context()
        return (to_array(self.probs.data(), (self.probs.size(),), np.float64),
                to_array(self.backoffs.data(), (self.backoffs.size(),), np.float64))

    cdef inline void load_lower(self) noexcept nogil:
        """Reads on to the end of the shorter context's rows, which therefore have the last say."""
        cdef const uint32_t* wanted = &self.rows[self.row, 1]
        cdef const uint32_t* ngram
        cdef Py_ssize_t k
        while self.lower_row < self.lower.shape[0]:
            ngram, k = &self.lower[self.lower_row, 0], self.last - 2
            while k >= 0 and ngram[k] == wanted[k]:
                k -= 1
            if k >= 0 and ngram[k] > wanted[k]:
                return
            self.backed_off[ngram[self.last - 1]] = self.lower_probs[self.lower_row]
            self.lower_row += 1

    cdef inline int smooth_context(self) except -1 nogil:
        cdef Py_ssize_t i, first = self.row, last = self.last
        cdef uint64_t count = 0, total = 0
        cdef uint32_t adjusted
        cdef double kept = 0
        while (self.row < self.rows.shape[0]
               and same_words(&self.rows[self.row, 0], &self.rows[first, 0], last)):
            count += self.rows[self.row, last + COUNT]
            total += self.rows[self.row, last + ADJUSTED]
            self.row += 1
        for i in range(first, self.row):
            adjusted = self.rows[i, last + ADJUSTED]
            self.probs.push_back((adjusted - self.discounts[min(adjusted, 3u)])
                                 * (self.rows[i, last + COUNT] > self.threshold) / total)
            kept += self.probs.back()
        # What discounting and pruning take from a context goes to the order below.
        for i in range(first, self.row):
            self.probs[self.probs.size() + i - self.row] += (
                (1 - kept) * self.backed_off[self.rows[i, last]])
        if count > self.lower_threshold:
            self.backoffs.push_back(1 - kept)
        return 0


def scored_rows(const uint32_t[:, ::1] rows not None, const float[::1] probs not None,
                uint64_t threshold):
    """The rows that are not pruned, with the bits of their probabilities for their counts."""
    cdef Py_ssize_t i, size = 0, length = rows.shape[1] - ADJUSTED
    if length < 1 or probs.shape[0] != rows.shape[0]:
        raise ValueError("each row needs one probability")
    scored = np.empty((rows.shape[0], length + 1), np.uint32)
    cdef uint32_t[:, ::1] out = scored
    with nogil:
        for i in range(rows.shape[0]):
            copy_row(&out[size, 0], &rows[i, 0], length + 1)
            memcpy(&out[size, length], &probs[i], 4)
            size += rows[i, length - 1 + COUNT] > threshold
    return scored[:size]
