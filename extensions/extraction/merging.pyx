"""The second stage: within one partition of target sides, merges equal records and sums c(e).

Each merged record then moves, with its c(e), to the range of source sides that it belongs to.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.extraction.buckets cimport Buckets

include "records.pxi"
include "counts.pxi"

cdef enum:
    GROUP = 32  # records whose destinations are fetched together


@cython.final
cdef class Merger:
    """For each partition call ``start``, ``add_rules``, ``sum_targets``, ``add_targets``, ``emit``.

    ``boundaries`` are the increasing source prefixes at which the second and later ranges begin.
    Blocks of records must be followed in memory by 32 readable bytes.
    """

    cdef Buckets buckets
    cdef vector[uint64_t] boundaries
    cdef CountTable rules, targets
    cdef bint labelled
    cdef vector[size_t] target_places  # for each merged rule, one for each of its Totals

    def __init__(self, Buckets buckets not None, boundaries, bint labelled):
        self.labelled = labelled
        self.buckets = buckets
        self.boundaries = [0, *boundaries]
        if self.boundaries.size() != buckets.buffers.size():
            raise ValueError("there must be one bucket for each range")
        self.rules = CountTable()
        self.targets = CountTable()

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
        cdef uint64_t count
        with nogil:
            self.targets.clear(self.rules.size)
            self.target_places.clear()
            while place < self.rules.records.size:
                rule = <RuleRecord*>self.rules.at(place)
                count = 0 if filtered else rule.count
                self.target_places.push_back(
                    self.targets.add(target_of(rule), rule.target_size, count))
                if self.labelled:
                    self.sum_labelled(rule, count)
                place += rule.size

    cdef int sum_labelled(self, const RuleRecord* rule, uint64_t count) except -1 nogil:
        cdef uint8_t[LONGEST_SIDES] key
        cdef const Tail* tail = <Tail*>(<uint8_t*>rule + rule.size - sizeof(Tail))
        cdef int swapped = target_of(rule)[rule.target_size]
        cdef uint8_t* out = copy_bytes(key, target_of(rule), rule.target_size)
        out[0], out[1], out[2], out[3] = 0, tail.gaps[swapped], tail.gaps[1 - swapped], tail.lhs
        self.target_places.push_back(self.targets.add(key, rule.target_size + 3, count))
        self.target_places.push_back(self.targets.add(key, rule.target_size + 4, count))
        return 0

    def add_targets(self, const uint8_t[::1] block):
        cdef Py_ssize_t place = 0
        cdef const Record* record
        with nogil:
            while place < block.shape[0]:
                record = <const Record*>&block[place]
                self.add_if_wanted(record, 0)
                if self.labelled:
                    self.add_if_wanted(record, 1)
                    self.add_if_wanted(record, 4)
                place += record.size

    cdef inline void add_if_wanted(self, const Record* record, size_t dropped) noexcept nogil:
        cdef Record* total = self.targets.find(key_of(record),
                                               record.size - sizeof(Record) - dropped)
        if total != NULL:
            total.count += record.count

    def emit(self):
        cdef size_t i, size, place = 0, done = 0
        cdef RuleRecord* rules[GROUP]
        cdef Buffer* buckets[GROUP]
        cdef size_t places = totals_size(self.labelled) // 8
        with nogil:
            while place < self.rules.records.size:
                size = 0
                while size < GROUP and place < self.rules.records.size:
                    rules[size] = <RuleRecord*>self.rules.at(place)
                    buckets[size] = &self.buckets.buffers[self.range_of(source_prefix(rules[size]))]
                    prefetch_end(buckets[size])
                    prefetch(self.targets.at(self.target_places[done + size * places]))
                    place += rules[size].size
                    size += 1
                for i in range(size):
                    self.move(rules[i], &self.target_places[done], buckets[i])
                    done += places

    cdef inline int move(self, const RuleRecord* rule, const size_t* places,
                         Buffer* bucket) except -1 nogil:
        cdef size_t size = rule.size + totals_size(self.labelled)
        cdef uint8_t* out = reserve(bucket, size)
        cdef Totals* totals = <Totals*>copy_bytes(out, <uint8_t*>rule, rule.size)
        totals.plain = self.targets.at(places[0]).count
        if self.labelled:
            totals.labelled = self.targets.at(places[1]).count
            totals.with_lhs = self.targets.at(places[2]).count
        (<Record*>out).size = size
        bucket.size += size
        return 0

    cdef inline size_t range_of(self, uint64_t prefix) noexcept nogil:
        cdef size_t half, first = 0, size = self.boundaries.size()
        while size > 1:
            half = size // 2
            first += half & -<size_t>(self.boundaries[first + half] <= prefix)
            size -= half
        return first
