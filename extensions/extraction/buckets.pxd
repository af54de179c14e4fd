from libc.stdint cimport uint8_t
from libcpp.vector cimport vector


cdef struct Buffer:
    uint8_t* data
    size_t size  # bytes in use
    size_t capacity
    bint borrowed  # the data lies in a slab, and must not be freed


cdef class Buckets:
    cdef object slab
    cdef vector[Buffer] buffers  # one for each partition
    cdef size_t filled(self) noexcept nogil
