"""The hash index's memory; index.pxd has the look-up."""

cimport cython
from libc.stdlib cimport free, malloc


@cython.final
cdef class Index:
    def __cinit__(self):
        self.era = 1
        self.resize(10)

    def __dealloc__(self):
        free(self.slots)

    cdef int resize(self, int bits) except -1 nogil:
        if bits > 33:  # half the slots are used, and `number` counts in 32 bits
            with gil:
                raise MemoryError
        cdef Slot* old = self.slots
        cdef size_t old_size = self.mask + 1 if old != NULL else 0, at
        cdef Slot* larger = <Slot*>malloc(sizeof(Slot) << bits)
        if larger == NULL:
            with gil:
                raise MemoryError
        # With calloc each page would fault twice: when a probe reads it, and when a key is written.
        for at in range(<size_t>1 << bits):
            larger[at].era = 0
        self.slots, self.mask, self.shift = larger, (<size_t>1 << bits) - 1, 64 - bits
        for at in range(old_size):
            if old[at].era == self.era:
                self.find(old[at].key)[0] = old[at]
        free(old)
        return 0
