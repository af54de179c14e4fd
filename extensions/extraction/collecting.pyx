"""The third stage: sorts one range of source sides, and collects each rule with its counts."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.extraction.buckets cimport Buffer

import numpy as np

include "hashing.pxi"
include "records.pxi"
include "sorting.pxi"

cdef enum:
    # Rows of the counts, in the order of hiero_adj.extraction.features.RuleCounts.
    JOINT, SOURCE, TARGET, FROM_LONG, FROM_CROSSING, LEX_E_GIVEN_F, LEX_F_GIVEN_E, GAPS, SWAPPED
    ROWS


@cython.final
cdef class Collector:
    """The rules of a block of merged records, which 32 readable bytes must follow."""

    cdef const uint8_t[::1] block
    cdef vector[Entry] entries
    cdef size_t position
    # c(f) of the source side whose entries stop at source_end.
    cdef size_t source_end
    cdef uint64_t source_total
    cdef readonly size_t source_sides  # met so far
    # The batch being filled.
    cdef Py_ssize_t size
    cdef int32_t[::1] source, target
    cdef uint8_t[:, ::1] links
    cdef int64_t[:, ::1] offsets  # of source, target and links
    cdef double[:, ::1] counts

    def __init__(self, const uint8_t[::1] block):
        cdef vector[Entry] spare
        cdef Py_ssize_t place = 0
        self.block = block
        with nogil:
            while place < block.shape[0]:
                self.entries.push_back(Entry(0, <const RuleRecord*>&block[place]))
                place += self.entries.back().rule.size
            if self.entries.size() > 1:
                spare.resize(self.entries.size())
                sort_from(self.entries.data(), spare.data(), self.entries.size(), 0)

    def take(self, size_t most, size_t source_symbols, size_t target_symbols):
        """Up to ``most`` more rules, as (source, target, links, offsets, counts), or None."""
        most = min(most, self.entries.size() - self.position)
        if most == 0:
            return None
        cdef size_t most_links = source_symbols * target_symbols
        self.source = source = np.empty(most * source_symbols, np.int32)
        self.target = target = np.empty(most * target_symbols, np.int32)
        self.links = links = np.empty((most * source_symbols + most_links, 2), np.uint8)
        self.offsets = offsets = np.empty((3, most + 1), np.int64)
        self.counts = counts = np.empty((ROWS, most), np.float64)
        offsets[:, 0] = self.size = 0
        with nogil:
            while (self.position < self.entries.size() and <size_t>self.size < most
                   and <size_t>self.offsets[2, self.size] <= most * source_symbols):
                if self.position == self.source_end:
                    self.sum_source()
                self.collect_rule()
        ends = offsets[:, self.size]
        return (source[:ends[0]], target[:ends[1]], links[:ends[2]], offsets[:, :self.size + 1],
                counts[:, :self.size])

    cdef void sum_source(self) noexcept nogil:
        cdef const RuleRecord* first = self.entries[self.position].rule
        cdef const RuleRecord* rule
        self.source_total = 0
        self.source_sides += 1
        while self.source_end < self.entries.size():
            if self.source_end + 12 < self.entries.size():
                prefetch(self.entries[self.source_end + 12].rule)
                prefetch(<uint8_t*>self.entries[self.source_end + 12].rule + 56)
            rule = self.entries[self.source_end].rule
            if not same_start(rule, first, first.source_size + 1):
                break
            self.source_total += rule.count
            self.source_end += 1

    cdef void collect_rule(self) noexcept nogil:
        """Sums the records of one rule. Those with the same links lie together."""
        cdef const RuleRecord* best = self.entries[self.position].rule
        cdef const RuleRecord* previous = best
        cdef const RuleRecord* rule
        cdef size_t sides = best.source_size + best.target_size + 2
        cdef uint64_t joint = 0, from_long = 0, from_crossing = 0, votes = 0, most_votes = 0
        cdef uint64_t target_total
        cdef uint8_t traits
        while self.position < self.source_end:
            rule = self.entries[self.position].rule
            if joint and not same_start(rule, best, sides):
                break
            if joint and not same_start(rule, previous, traits_of(previous) - source_of(previous)):
                votes = 0
            votes += rule.count
            if votes >= most_votes:
                best, most_votes = rule, votes
            traits = traits_of(rule)[0]
            joint += rule.count
            from_long += rule.count if traits & LONG_RANGE else 0
            from_crossing += rule.count if traits & CROSSING else 0
            previous = rule
            self.position += 1
        memcpy(&target_total, traits_of(best) + 1, sizeof(target_total))
        self.counts[JOINT, self.size] = joint / <double>ONE
        self.counts[SOURCE, self.size] = self.source_total / <double>ONE
        self.counts[TARGET, self.size] = target_total / <double>ONE
        self.counts[FROM_LONG, self.size] = from_long / <double>ONE
        self.counts[FROM_CROSSING, self.size] = from_crossing / <double>ONE
        self.counts[LEX_E_GIVEN_F, self.size] = best.lexical[0]
        self.counts[LEX_F_GIVEN_E, self.size] = best.lexical[1]
        self.add_symbols(best)
        self.add_links(best)
        self.size += 1

    cdef inline void add_symbols(self, const RuleRecord* rule) noexcept nogil:
        cdef const uint8_t* data = source_of(rule)
        cdef const uint8_t* end = data + rule.source_size
        cdef int64_t at = self.offsets[0, self.size]
        cdef int32_t symbol, gaps = 0
        while data < end:
            data = get_symbol(data, &self.source[at])
            at += 1
        self.offsets[0, self.size + 1] = at
        data = target_of(rule)
        end = data + rule.target_size
        at = self.offsets[1, self.size]
        cdef int32_t swapped = end[0]
        while data < end:
            data = get_symbol(data, &symbol)
            self.target[at] = symbol - (symbol < 0) * (gaps ^ swapped)
            gaps += symbol < 0
            at += 1
        self.offsets[1, self.size + 1] = at
        self.counts[GAPS, self.size] = gaps
        self.counts[SWAPPED, self.size] = swapped

    cdef inline void add_links(self, const RuleRecord* rule) noexcept nogil:
        """Records list links by target position, and grammars by source position."""
        cdef const uint8_t* data = links_of(rule)
        cdef uint8_t* links = &self.links[self.offsets[2, self.size], 0]
        cdef int64_t i, count = 0
        while data[0]:
            i = count
            while i and links[2 * i - 2] > data[1]:
                memcpy(links + 2 * i, links + 2 * i - 2, 2)
                i -= 1
            links[2 * i], links[2 * i + 1] = data[1], LAST_BYTE - data[0]
            count += 1
            data += 2
        self.offsets[2, self.size + 1] = self.offsets[2, self.size] + count


cdef inline const uint8_t* traits_of(const RuleRecord* rule) noexcept nogil:
    return <uint8_t*>rule + rule.size - sizeof(uint64_t) - 1


cdef inline bint same_start(const RuleRecord* a, const RuleRecord* b, size_t size) noexcept nogil:
    return same_bytes(source_of(a), source_of(b), size)
