# Records by partition, in pages of one size. A record never spans two pages, and SLACK bytes
# beyond it may be read.

cimport cython
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport SLACK

cdef enum:
    PAGE = 8192  # bytes


cdef struct Page:
    uint8_t* data
    size_t size  # bytes in use


cdef class Block:
    cdef vector[Page] pages
    cdef object owner  # of their memory


@cython.final
cdef class Band:
    cdef vector[vector[Page]] pages  # for each of its partitions
    cdef list slabs
    cdef uint8_t* free  # in the last slab
    cdef uint8_t* end
    cdef readonly size_t size
    cdef uint8_t* new_page(self) except NULL nogil


@cython.final
cdef class Buckets:
    cdef vector[Page] open  # for each partition, the page that is being written
    cdef list bands
    cdef vector[void*] borrowed  # the same, for use without the GIL
    cdef size_t width
    cdef readonly size_t size
    cdef public size_t claimed
    cdef int turn(self, Page* page) except -1 nogil
    cdef int close(self, size_t partition) except -1 nogil

    cdef inline uint8_t* room(self, Page* page, size_t size) except NULL nogil:
        """For `size` more bytes in one of `open`. The caller adds what it uses to `page.size`."""
        if page.size + size + SLACK > PAGE:
            self.turn(page)
        return page.data + page.size
