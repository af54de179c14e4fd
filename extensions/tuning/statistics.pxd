# A sentence's references, and the columns of a translation's statistics against them.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index

cdef enum:
    ORDER = 4
    # BLEU's, in sacrebleu's order.
    LENGTH = 0
    REFERENCE_LENGTH = 1
    MATCHES = 2
    TOTALS = MATCHES + ORDER
    EXACT = TOTALS + ORDER  # 1 if it equals a reference
    WIDTH = EXACT + 1

ctypedef vector[int32_t] Symbols


cdef class References:
    cdef int order, width
    cdef vector[Symbols] texts
    cdef Index longer  # numbers n-gram << 32 | symbol; an n-gram is that number + 1, or 0 if empty
    cdef vector[vector[int32_t]] counts  # of each n-gram, in each reference

    cdef int read(self, references, int order) except -1
    cdef int match(
        self, Symbols& text, vector[int32_t] allowed, int32_t* matches
    ) except -1 nogil
    # Fill a row of `width` zeros with a translation's statistics.
    cdef int count(self, Symbols& text, int32_t* row) except -1 nogil


cdef inline vector[Symbols] unpacked(texts) except *:
    """Each text is bytes that hold 32-bit symbols. One that no reference has may be -1."""
    cdef vector[Symbols] symbols
    cdef const int32_t* first
    cdef bytes text
    for text in texts:
        first = <const int32_t*><const char*>text
        symbols.resize(symbols.size() + 1)
        symbols.back().assign(first, first + len(text) // sizeof(int32_t))
    return symbols
