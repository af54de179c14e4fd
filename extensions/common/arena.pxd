# An arena hands out memory that never moves, and takes it all back at once.

cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Arena:
    cdef size_t size  # the bytes in use, counted in whole blocks
    cdef vector[char*] blocks, oversized
    cdef size_t blocks_used
    cdef char* top
    cdef char* end

    cdef void reset(self) noexcept nogil  # the blocks are kept, to be used again
    cdef void* take_fresh(self, size_t size) except NULL nogil

    cdef inline void* take(self, size_t size) except NULL nogil:
        """Uninitialised memory; `size` is a positive multiple of 8."""
        if size > <size_t>(self.end - self.top):
            return self.take_fresh(size)
        self.top += size
        return self.top - size
