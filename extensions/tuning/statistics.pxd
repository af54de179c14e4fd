# A sentence's candidates as optimisers read them, and the columns of a candidate's statistics.

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

cdef enum:
    ORDER = 4
    # BLEU's, in sacrebleu's order.
    LENGTH = 0
    REFERENCE_LENGTH = 1
    MATCHES = 2
    TOTALS = MATCHES + ORDER
    EXACT = TOTALS + ORDER  # 1 if it equals a reference
    WIDTH = EXACT + 1


cdef struct Candidates:
    const double* features
    const int32_t* statistics
    int64_t n


cdef class Lists:
    cdef list arrays  # which own the memory
    cdef vector[Candidates] sentences
    cdef size_t n_features


cdef inline double dot(const double* left, const double* right, size_t n) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(n):
        total += left[i] * right[i]
    return total
