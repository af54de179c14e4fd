"""One thread's records, sorted into partitions as they are made."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np


cdef class Buckets:
    def __cinit__(self, size_t partitions):
        self.buffers.resize(partitions)

    def __dealloc__(self):
        for i in range(self.buffers.size()):
            free(self.buffers[i].data)

    cdef size_t filled(self) noexcept nogil:
        cdef size_t i, total = 0
        for i in range(self.buffers.size()):
            total += self.buffers[i].size
        return total

    @property
    def size(self):
        return self.filled()

    def drain(self, size_t first, size_t last):
        """Empty the partitions from ``first`` up to ``last``; give their bytes and offsets."""
        if not first <= last <= self.buffers.size():
            raise IndexError("no such partitions")
        offsets = np.zeros(last - first + 1, np.int64)
        cdef int64_t[::1] at = offsets
        cdef size_t i
        for i in range(last - first):
            at[i + 1] = at[i] + self.buffers[first + i].size
        data = np.empty(at[last - first], np.uint8)
        cdef uint8_t[::1] out = data
        with nogil:
            for i in range(last - first):
                if at[i + 1] > at[i]:
                    memcpy(&out[at[i]], self.buffers[first + i].data, at[i + 1] - at[i])
                self.buffers[first + i].size = 0
        return data, offsets
