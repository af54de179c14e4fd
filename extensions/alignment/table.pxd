# The counts of pairs of words. Each source word has a small hash table of its own, its row.

from libc.stdint cimport int32_t, int64_t, uint32_t

cdef enum:
    SLOTS = 4
    FREE = -1


cdef struct Count:  # a record of expected links
    int32_t source
    int32_t target
    float count


cdef union Number:  # as bits, a float can be picked out by a mask, without a branch
    float value
    uint32_t bits


cdef struct Bucket:  # a full one overflows into the next; a row's last is never full
    int32_t targets[SLOTS]
    Number counts[SLOTS]


cdef struct Row:
    int64_t start
    int64_t size  # without the buckets that only take overflow


cdef inline int64_t home(Row row, int32_t target) noexcept nogil:
    return row.start + (<uint32_t>(<uint32_t>target * 0x9E3779B1U) * row.size >> 32)


cdef inline float count_in(const Bucket* bucket, int32_t target) noexcept nogil:
    cdef Number found
    cdef int slot
    found.bits = 0
    while True:
        for slot in range(SLOTS):
            found.bits |= bucket.counts[slot].bits & -<uint32_t>(bucket.targets[slot] == target)
        if bucket.targets[SLOTS - 1] == FREE:
            return found.value
        bucket += 1
