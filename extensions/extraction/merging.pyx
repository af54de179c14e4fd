"""The second stage: within one partition of target sides, merges equal records and sums c(e).

Each merged record then moves, with its c(e), to the range of source sides that it belongs to.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.extraction.buckets cimport Buckets, Buffer

include "hashing.pxi"
include "records.pxi"
include "tally.pxi"


@cython.final
cdef class Merger:
    """For each partition call ``start``, ``add_rules``, ``sum_targets``, ``add_targets``, ``emit``.

    ``boundaries`` are the increasing source prefixes at which the second and later ranges begin.
    Blocks of records must be followed in memory by 32 readable bytes.
    """

    cdef Buckets buckets
    cdef vector[uint64_t] boundaries
    cdef Tally rules, targets
    cdef vector[size_t] target_places  # for each merged rule

    def __init__(self, Buckets buckets not None, boundaries):
        self.buckets = buckets
        self.boundaries = [0, *boundaries]
        if self.boundaries.size() != buckets.buffers.size():
            raise ValueError("there must be one bucket for each range")
        self.rules = Tally()
        self.targets = Tally()

    def start(self, size_t size):
        """Begin a partition that has ``size`` bytes of rule records."""
        self.rules.clear(min(size // 64, <size_t>1 << 20))

    def add_rules(self, const uint8_t[::1] block):
        if block.shape[0]:
            with nogil:
                self.rules.add_all(&block[0], block.shape[0])

    def sum_targets(self, bint filtered):
        """The rules of a filtered grammar are not all that count towards c(e), so none does."""
        cdef size_t place = 0
        cdef RuleRecord* rule
        with nogil:
            self.targets.clear(self.rules.size)
            self.target_places.clear()
            while place < self.rules.records.size:
                rule = <RuleRecord*>self.rules.at(place)
                self.target_places.push_back(self.targets.add(
                    target_of(rule), rule.target_size, 0 if filtered else rule.count))
                place += rule.size

    def add_targets(self, const uint8_t[::1] block):
        cdef Py_ssize_t place = 0
        cdef const Record* record
        cdef Record* total
        with nogil:
            while place < block.shape[0]:
                record = <const Record*>&block[place]
                total = self.targets.find(key_of(record), record.size - sizeof(Record))
                if total != NULL:
                    total.count += record.count
                place += record.size

    def emit(self):
        cdef size_t i, place = 0
        cdef RuleRecord* rule
        cdef Buffer* bucket
        cdef uint8_t* out
        cdef uint64_t total
        with nogil:
            for i in range(self.target_places.size()):
                rule = <RuleRecord*>self.rules.at(place)
                place += rule.size
                total = self.targets.at(self.target_places[i]).count
                bucket = &self.buckets.buffers[self.range_of(source_prefix(rule))]
                out = reserve(bucket, rule.size + sizeof(total))
                memcpy(copy_bytes(out, <uint8_t*>rule, rule.size), &total, sizeof(total))
                (<Record*>out).size = rule.size + sizeof(total)
                bucket.size += rule.size + sizeof(total)
                prefetch(bucket.data + bucket.size + 64)

    cdef inline size_t range_of(self, uint64_t prefix) noexcept nogil:
        cdef size_t half, first = 0, size = self.boundaries.size()
        while size > 1:
            half = size // 2
            first += half * (self.boundaries[first + half] <= prefix)
            size -= half
        return first
