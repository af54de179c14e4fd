"""Sums the expected links of a round of training, and keeps the sums for the next to look up."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.index cimport Index


cdef struct Sums:
    double counts
    double squares


@cython.final
cdef class Table:
    """Pairs of units with their counts. Threads may `add` at once, for different source units."""

    def __cinit__(self, int64_t sources):
        cdef Row row
        self.buckets.resize(sources + 1)
        self.buckets[sources].push_back(empty_bucket())
        row.buckets, row.size = self.buckets[sources].data(), 1
        self.rows.assign(sources, row)

    def add(self, const int32_t[::1] sources, const int32_t[::1] targets, const float[::1] counts):
        """All the pairs of some source units, each pair once."""
        cdef Index sizes = Index()
        cdef vector[int64_t] pairs
        cdef int64_t at, number, slot
        cdef vector[Bucket]* buckets
        cdef Row* row
        with nogil:
            pairs.resize(sources.shape[0])
            for at in range(sources.shape[0]):
                pairs[sizes.number(sources[at])] += 1
            for at in range(sources.shape[0]):
                buckets, row = &self.buckets[sources[at]], &self.rows[sources[at]]
                if buckets.empty():
                    row.size = 1 + pairs[sizes.get(sources[at])] * 2 // 3
                    buckets.assign(row.size, empty_bucket())
                number, slot = home(row[0], targets[at]), 0
                while buckets[0][number].targets[SLOTS - 1] != FREE:
                    number += 1
                while buckets[0][number].targets[slot] != FREE:
                    slot += 1
                buckets[0][number].targets[slot] = targets[at]
                buckets[0][number].counts[slot].value = counts[at]
                if buckets.back().targets[SLOTS - 1] != FREE:
                    buckets.push_back(empty_bucket())
                row.buckets = buckets.data()


cdef Bucket empty_bucket() noexcept nogil:
    cdef Bucket bucket
    cdef int slot
    for slot in range(SLOTS):
        bucket.targets[slot], bucket.counts[slot].bits = FREE, 0
    return bucket


def tally(
    const uint8_t[::1] records,
    const int32_t[:, ::1] source_units,
    const int32_t[:, ::1] target_units,
):
    """Each pair of units that the `Count` records have, its counts' sum, and their squares' sum."""
    cdef Index index = Index()
    cdef vector[int32_t] pairs
    cdef vector[Sums] sums
    cdef const Count* record
    cdef int64_t at, level, number
    cdef int32_t source, target
    with nogil:
        for at in range(records.shape[0] // <int64_t>sizeof(Count)):
            record = <const Count*>&records[0] + at
            for level in range(source_units.shape[1]):
                source = source_units[record.source, level]
                target = target_units[record.target, level]
                number = index.number(<uint64_t>source << 32 | target)
                if number == <int64_t>sums.size():
                    sums.resize(number + 1)
                    pairs.push_back(source)
                    pairs.push_back(target)
                sums[number].counts += record.count
                sums[number].squares += <double>record.count * record.count
    shape = (sums.size(), 2)
    return *to_array(pairs.data(), shape, "int32").T, *to_array(sums.data(), shape, "float64").T
