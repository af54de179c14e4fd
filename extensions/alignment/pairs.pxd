# The counts of pairs of units, for looking up. A unit is a word, or the first letters of words.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

cdef enum:
    SLOTS = 4
    FREE = -1


cdef struct Count:  # of the links between two words
    int32_t source
    int32_t target
    float count


cdef union Number:  # as bits, a float can be picked out by a mask, without a branch
    float value
    uint32_t bits


cdef struct Bucket:
    int32_t targets[SLOTS]
    Number counts[SLOTS]


cdef struct Row:  # a source unit's own hash table; the last of its buckets is never full
    Bucket* buckets
    uint64_t size


cdef inline uint64_t home(Row row, int32_t target) noexcept nogil:
    return <uint32_t>(<uint32_t>target * 0x9E3779B1U) * row.size >> 32


cdef inline float count_in(Row row, int32_t target) noexcept nogil:
    cdef const Bucket* bucket = row.buckets + home(row, target)
    cdef Number found
    cdef int slot
    found.bits = 0
    while True:
        for slot in range(SLOTS):
            found.bits |= bucket.counts[slot].bits & -<uint32_t>(bucket.targets[slot] == target)
        if bucket.targets[SLOTS - 1] == FREE:
            return found.value
        bucket += 1


@cython.final
cdef class Table:
    cdef vector[vector[Bucket]] buckets
    cdef vector[Row] rows
