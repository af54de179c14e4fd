"""Sorts rows of numbers by some of their columns, stably: within a run, and by merging runs."""

cimport cython
from libcpp.vector cimport vector

from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch

import numpy as np

include "rows.pxi"

cdef enum:
    AHEAD = 16


def distribute(const uint32_t[:, ::1] rows not None, uint32_t[:, ::1] out not None, size_t key,
               size_t values):
    """Copy the rows in order of the column ``key``, whose numbers are below ``values``."""
    cdef size_t i, place, size = rows.shape[0], width = rows.shape[1]
    cdef vector[uint32_t] places
    cdef Interrupts interrupts = Interrupts()
    if key >= width or size >> 32 or (out.shape[0], out.shape[1]) != (size, width):
        raise ValueError("the arrays do not fit the key or each other")
    if size == 0:
        return
    cdef const uint32_t* keys = &rows[0, key]
    cdef uint32_t* sorted = &out[0, 0]
    with nogil:
        places.resize(values + 1)
        for i in range(size):
            if keys[i * width] >= values:
                raise ValueError("a key is out of range")
            places[keys[i * width] + 1] += 1
        for i in range(values):
            places[i + 1] += places[i]
        for i in range(size):
            if i % 1024 == 0:
                interrupts.check(128)
            if i + 2 * AHEAD < size:
                prefetch(&places[keys[(i + 2 * AHEAD) * width]])
                prefetch(sorted + (places[keys[(i + AHEAD) * width]] + 1) * width - 1)
            place = places[keys[i * width]]
            places[keys[i * width]] = place + 1
            copy_row(sorted + place * width, keys - key + i * width, width)


cdef struct Run:
    const uint32_t* row
    const uint32_t* end


@cython.final
cdef class RunMerger:
    """``rows`` are sorted by the columns ``keys`` within each run of ``run_size``."""

    cdef const uint32_t[:, ::1] rows
    cdef vector[size_t] keys
    cdef vector[Run] heap

    def __init__(self, const uint32_t[:, ::1] rows not None, size_t run_size, keys):
        cdef size_t start, size = rows.shape[0]
        if not run_size or not all([0 <= key < rows.shape[1] for key in keys]):
            raise ValueError("the runs are empty, or a key is out of range")
        self.rows, self.keys = rows, keys
        for start in range(0, size, run_size):
            self.heap.push_back(
                Run(&rows[start, 0], &rows[0, 0] + min(start + run_size, size) * rows.shape[1]))
        for start in reversed(range(self.heap.size())):
            self.sink(start)

    def take(self, size_t most):
        """The next rows in order, which are none after the last."""
        cdef size_t size = 0, width = self.rows.shape[1]
        taken = np.empty((most, width), np.uint32)
        cdef uint32_t[:, ::1] out = taken
        with nogil:
            while size < most and not self.heap.empty():
                copy_row(&out[size, 0], self.heap[0].row, width)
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
        return left < right
