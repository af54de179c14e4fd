"""Sorts the n-grams of a stretch of text by their contexts, and merges sorted runs."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch

import numpy as np

cdef enum:
    BEGIN = 1  # the ids of <s> and </s>
    END = 2
    AHEAD = 64
    BLOCK = 1024


@cython.final
cdef class Occurrences:
    """The n-grams that end in each token and each </s>, in order of their contexts read backwards.

    ``ids`` maps the text's words to numbers below ``words``. Only the n-grams' places in the text
    are sorted. One that reaches back beyond its sentence has <s>, and before that any words.
    """

    cdef uint32_t[::1] text, starts
    cdef size_t order

    def __init__(self, const int32_t[::1] tokens not None, const int64_t[::1] lengths not None,
                 const uint32_t[::1] ids not None, size_t words, size_t order):
        cdef size_t size = tokens.shape[0] + lengths.shape[0], token = 0, k
        cdef Py_ssize_t i
        # One mark stands between two sentences, as the end of one and the start of the other.
        self.text = np.full(order - 1 + size, BEGIN, np.uint32)
        self.starts, self.order = np.arange(size, dtype=np.uint32), order
        with nogil:
            for i in range(lengths.shape[0]):
                for _ in range(lengths[i]):
                    self.text[order - 1 + token + i] = ids[tokens[token]]
                    token += 1
        cdef uint32_t[::1] spare = np.empty(size, np.uint32)
        for k in range(order - 1):
            distribute(&self.starts[0], &spare[0], size, &self.text[k], words)
            self.starts, spare = spare, self.starts

    def __len__(self):
        return self.starts.shape[0]

    def __getitem__(self, slice wanted):
        cdef const uint32_t[::1] starts = np.asarray(self.starts)[wanted]
        cdef size_t i, k, size = starts.shape[0], last = self.order - 1
        ngrams = np.empty((size, self.order), np.uint32)
        cdef uint32_t[:, ::1] rows = ngrams
        cdef const uint32_t* ngram
        with nogil:
            for i in range(size):
                ngram = &self.text[starts[min(i + AHEAD, size - 1)]]
                prefetch(ngram)
                prefetch(ngram + last)
                ngram = &self.text[starts[i]]
                for k in range(last):
                    rows[i, k] = ngram[k]
                rows[i, last] = ngram[last] + (END - BEGIN) * (ngram[last] == BEGIN)
        return ngrams


cdef int distribute(const uint32_t* items, uint32_t* out, size_t size, const uint32_t* keys,
                    size_t values) except -1:
    """A stable counting sort of the numbers below `size`, by their keys below `values`."""
    cdef vector[uint32_t] places = vector[uint32_t](values + 1)
    cdef Interrupts interrupts = Interrupts()
    cdef uint32_t block[BLOCK]
    cdef size_t i, key, count, start = 0
    with nogil:
        for i in range(size):
            places[keys[i] + 1] += 1
        for i in range(values):
            places[i + 1] += places[i]
        # Step by step over a block, so that the cache misses of each step overlap.
        while start < size:
            count = min(size - start, <size_t>BLOCK)
            for i in range(count):
                prefetch(&keys[items[min(start + i + AHEAD, size - 1)]])
                block[i] = keys[items[start + i]]
            for i in range(count):
                key = block[i]
                block[i] = places[key]
                places[key] += 1
                prefetch(out + block[i])
            for i in range(count):
                out[block[i]] = items[start + i]
            start += count
            interrupts.check(count // 8)
    return 0


cdef struct Run:
    const uint32_t* row
    const uint32_t* end


@cython.final
cdef class RunMerger:
    """``rows`` are runs of ``sizes``, each sorted by the columns ``keys``. Later runs win ties."""

    cdef const uint32_t[:, ::1] rows
    cdef vector[size_t] keys
    cdef vector[Run] heap

    def __init__(self, const uint32_t[:, ::1] rows not None, sizes, keys):
        cdef size_t size, start = 0
        self.rows, self.keys = rows, keys
        for size in filter(None, sizes):
            self.heap.push_back(Run(&rows[start, 0], &rows[start, 0] + size * rows.shape[1]))
            start += size
        for start in reversed(range(self.heap.size())):
            self.sink(start)

    def take(self, size_t most):
        """The next rows in order, which are none after the last."""
        cdef size_t k, size = 0, width = self.rows.shape[1]
        taken = np.empty((most, width), np.uint32)
        cdef uint32_t[:, ::1] out = taken
        with nogil:
            while size < most and not self.heap.empty():
                for k in range(width):
                    out[size, k] = self.heap[0].row[k]
                size += 1
                self.heap[0].row += width
                if self.heap[0].row == self.heap[0].end:
                    self.heap[0] = self.heap.back()
                    self.heap.pop_back()
                self.sink(0)
        return taken[:size]

    cdef inline void sink(self, size_t at) noexcept nogil:
        cdef size_t child = 2 * at + 1, size = self.heap.size()
        while child < size:
            child += child + 1 < size and self.precedes(child + 1, child)
            if self.precedes(at, child):
                return
            self.heap[at], self.heap[child] = self.heap[child], self.heap[at]
            at, child = child, 2 * child + 1

    cdef inline bint precedes(self, size_t a, size_t b) noexcept nogil:
        cdef const uint32_t* left = self.heap[a].row
        cdef const uint32_t* right = self.heap[b].row
        cdef size_t key
        for key in self.keys:
            if left[key] != right[key]:
                return left[key] < right[key]
        return left > right
