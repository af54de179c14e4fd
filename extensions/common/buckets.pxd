# One thread's records, in a buffer for each partition.

from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport Buffer


cdef class Buckets:
    cdef object slab
    cdef vector[Buffer] buffers  # one for each partition
    cdef size_t filled(self) noexcept nogil
