"""Sorts rows of numbers by some of their columns, stably: within a run, and by merging runs."""

cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch

import numpy as np

cdef enum:
    AHEAD = 16


cdef inline void copy_row(uint32_t* out, const uint32_t* row, size_t width) noexcept nogil:
    cdef size_t i
    for i in range(width):
        out[i] = row[i]


def distribute(const uint32_t[:, ::1] rows not None, uint32_t[:, ::1] out not None, size_t key,
               size_t values):
    """Copy the rows in order of the column ``key``, whose numbers are below ``values``."""
    cdef size_t i, size = rows.shape[0], width = rows.shape[1]
    cdef vector[uint32_t] places
    cdef Interrupts interrupts = Interrupts()
    if key >= width or size >> 32 or (out.shape[0], out.shape[1]) != (size, width):
        raise ValueError("the arrays do not fit the key or each other")
    with nogil:
        places.resize(values + 1)
        for i in range(size):
            if rows[i, key] >= values:
                raise ValueError("a key is out of range")
            places[rows[i, key] + 1] += 1
        for i in range(values):
            places[i + 1] += places[i]
        for i in range(size):
            if i % 1024 == 0:
                interrupts.check(128)
            prefetch(&out[places[rows[min(i + AHEAD, size - 1), key]], 0])
            copy_row(&out[places[rows[i, key]], 0], &rows[i, 0], width)
            places[rows[i, key]] += 1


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
