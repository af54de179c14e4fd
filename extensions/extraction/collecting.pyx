"""The third stage: sorts one range of source sides, and collects each rule with its counts."""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buckets cimport Block

import numpy as np

include "records.pxi"
include "sorting.pxi"

cdef enum:
    SHORT_PHRASE = 2  # source words. Rare words need their translations, however rare.

cdef enum:
    # Rows of the counts, in the order of hiero_adj.extraction.features.RuleCounts.
    TARGET, SOURCE, JOINT, FROM_LONG, FROM_CROSSING, LEX_E_GIVEN_F, LEX_F_GIVEN_E, GAPS, SWAPPED
    PLAIN_ROWS
    OWN = PLAIN_ROWS
    LABELLED_SOURCE, LABELLED_TARGET, LHS_SOURCE, LHS_TARGET, GROUP_SIZE, LABELLED_ROWS


# A rule without its labels.
cdef struct UnlabelledRule:
    const RuleRecord* best  # has the most frequent links
    uint64_t joint, from_long, from_crossing


@cython.final
cdef class Collector:
    """The rules of a list of blocks, which hold all merged records of one range.

    ``labels`` is the number of labels, or 0 if the records have none. With ``groups``, a phrase
    that crosses a group of adjuncts counts as crossing. A rule counted at most once is passed
    over if its share of its source side is below ``threshold``. Unless it is a short phrase, so is
    one whose lex(e|f) is below ``lexical_threshold``, and any counted under ``min_count`` times.
    """

    cdef list blocks
    cdef size_t labels
    cdef uint8_t crossing  # the flags that count as such
    cdef uint64_t least
    cdef double threshold, least_lexical
    cdef vector[Entry] entries
    cdef size_t position
    # The source side whose entries lie from source_start to source_end: c(f) without labels,
    # by the labels of the gaps, and by all three labels.
    cdef size_t source_start, source_end
    cdef uint64_t source_total
    cdef vector[uint64_t] by_gap_labels, by_all_labels
    cdef readonly size_t source_sides  # written so far
    cdef bint source_is_new
    # The rule being written, and (labels, entry) for those of its records still to be written.
    cdef UnlabelledRule rule
    cdef vector[pair[size_t, size_t]] variants
    cdef size_t variant
    # The batch being filled.
    cdef Py_ssize_t size
    cdef int32_t[::1] lhs, source, target
    cdef uint8_t[:, ::1] links
    cdef int64_t[:, ::1] offsets  # of source, target and links
    cdef double[:, ::1] counts

    def __init__(self, list blocks, size_t labels, bint groups, uint64_t min_count,
                 double threshold, double lexical_threshold):
        cdef vector[Entry] spare
        cdef Block block
        self.blocks = blocks
        self.labels = labels
        self.crossing = CROSSING | CROSSING_GROUP * groups
        # Shares are rounded, and must not fall short by that alone.
        self.least = min_count * (ONE - (ONE >> 20))
        self.threshold, self.least_lexical = threshold, log(lexical_threshold)
        self.by_gap_labels.resize(labels * labels)
        self.by_all_labels.resize(labels * labels * labels)
        for block in blocks:
            with nogil:
                for page in block.pages:
                    self.list_records(page.data, page.data + page.size)
        with nogil:
            if self.entries.size() > 1:
                spare.resize(self.entries.size())
                sort_from(self.entries.data(), spare.data(), self.entries.size(), 0)

    cdef int list_records(self, const uint8_t* data, const uint8_t* end) except -1 nogil:
        while data < end:
            prefetch(data + 512)
            self.entries.push_back(Entry(0, <const RuleRecord*>data))
            data = <uint8_t*>totals_of(<const RuleRecord*>data) + totals_size(self.labels)
        return 0

    def take(self, size_t most, size_t source_symbols, size_t target_symbols):
        """Up to ``most`` more rules, as (lhs, source, target, links, offsets, counts), or None."""
        most = min(most, self.remaining())
        if most == 0:
            return None
        cdef size_t most_links = source_symbols * target_symbols
        self.lhs = lhs = np.zeros(most, np.int32)
        self.source = source = np.empty(most * source_symbols, np.int32)
        self.target = target = np.empty(most * target_symbols, np.int32)
        self.links = links = np.empty((most * source_symbols + most_links, 2), np.uint8)
        self.offsets = offsets = np.empty((3, most + 1), np.int64)
        self.counts = counts = np.empty((LABELLED_ROWS if self.labels else PLAIN_ROWS, most))
        offsets[:, 0] = self.size = 0
        with nogil:
            while (self.remaining() and <size_t>self.size < most
                   and <size_t>self.offsets[2, self.size] <= most * source_symbols):
                if self.variant == self.variants.size():
                    if self.position == self.source_end:
                        self.sum_source()
                    self.sum_rule()
                    if self.is_pruned():
                        self.variants.clear()
                        continue
                self.source_sides += self.source_is_new
                self.source_is_new = False
                self.add_rule()
                if self.labels:
                    self.add_labels()
                self.size += 1
        if self.size == 0:
            return None
        ends = offsets[:, self.size]
        return (lhs[:self.size], source[:ends[0]], target[:ends[1]], links[:ends[2]],
                offsets[:, :self.size + 1], counts[:, :self.size])

    cdef inline size_t remaining(self) noexcept nogil:
        return self.entries.size() - self.position + self.variants.size() - self.variant

    cdef inline const Tail* tail_of(self, const RuleRecord* rule) noexcept nogil:
        return tail_of(&rule.key, self.labels)

    cdef inline size_t gap_labels(self, const RuleRecord* rule) noexcept nogil:
        return self.tail_of(rule).gaps[0] * self.labels + self.tail_of(rule).gaps[1]

    cdef inline size_t all_labels(self, const RuleRecord* rule) noexcept nogil:
        return self.gap_labels(rule) * self.labels + self.tail_of(rule).lhs

    cdef inline bint is_pruned(self) noexcept nogil:
        cdef uint64_t count = self.rule.joint
        cdef bint is_singleton = count <= ONE + (ONE >> 20)
        if is_singleton and count < self.threshold * self.source_total:
            return True
        cdef bint is_unlikely = is_singleton and self.rule.best.key.lexical[0] < self.least_lexical
        return (count < self.least or is_unlikely) and not is_short_phrase(self.rule.best)

    cdef void sum_source(self) noexcept nogil:
        cdef const RuleRecord* first = self.entries[self.position].rule
        cdef const RuleRecord* rule
        cdef size_t i
        if self.labels:
            for i in range(self.source_start, self.source_end):
                self.by_gap_labels[self.gap_labels(self.entries[i].rule)] = 0
                self.by_all_labels[self.all_labels(self.entries[i].rule)] = 0
        self.source_start = self.source_end
        self.source_total = 0
        self.source_is_new = True
        while self.source_end < self.entries.size():
            if self.source_end + 12 < self.entries.size():
                prefetch(self.entries[self.source_end + 12].rule)
                prefetch(<uint8_t*>self.entries[self.source_end + 12].rule + 56)
            rule = self.entries[self.source_end].rule
            if not same_start(rule, first, first.key.source_size + 1):
                break
            self.source_total += rule.count
            if self.labels:
                self.by_gap_labels[self.gap_labels(rule)] += rule.count
                self.by_all_labels[self.all_labels(rule)] += rule.count
            self.source_end += 1

    cdef int sum_rule(self) except -1 nogil:
        """Sums the records of one rule, whatever their labels. Equal links lie together."""
        cdef UnlabelledRule total = UnlabelledRule(self.entries[self.position].rule, 0, 0, 0)
        cdef const RuleRecord* previous = NULL
        cdef const RuleRecord* rule
        cdef size_t sides = total.best.key.source_size + total.best.key.target_size + 2
        cdef uint64_t votes = 0, most_votes = 0
        cdef uint8_t flags
        self.variants.clear()
        self.variant = 0
        while self.position < self.source_end:
            rule = self.entries[self.position].rule
            if previous != NULL:
                if not same_start(rule, previous, sides):
                    break
                if not same_start(rule, previous, <uint8_t*>self.tail_of(rule) - source_of(rule)):
                    votes = 0
            votes += rule.count
            if votes >= most_votes:
                total.best, most_votes = rule, votes
            flags = self.tail_of(rule).flags
            total.joint += rule.count
            total.from_long += rule.count if flags & LONG_RANGE else 0
            total.from_crossing += rule.count if flags & self.crossing else 0
            if self.labels:
                self.variants.push_back(pair[size_t, size_t](self.all_labels(rule), self.position))
            previous = rule
            self.position += 1
        if self.variants.size() > 1:
            sort(self.variants.begin(), self.variants.end())
        self.rule = total
        return 0

    cdef inline void add_rule(self) noexcept nogil:
        cdef const RuleRecord* best = self.rule.best
        self.set_count(JOINT, self.rule.joint)
        self.set_count(SOURCE, self.source_total)
        self.set_count(TARGET, totals_of(best).plain)
        self.set_count(FROM_LONG, self.rule.from_long)
        self.set_count(FROM_CROSSING, self.rule.from_crossing)
        self.counts[LEX_E_GIVEN_F, self.size] = best.key.lexical[0]
        self.counts[LEX_F_GIVEN_E, self.size] = best.key.lexical[1]
        self.add_symbols(best)
        self.add_links(best)

    cdef void add_labels(self) noexcept nogil:
        """Gives the rule just added the next of its sets of labels."""
        cdef size_t labels = self.variants[self.variant].first
        cdef const RuleRecord* rule = NULL
        cdef uint64_t own = 0
        cdef double sized = 0
        cdef int64_t i
        cdef int gap = 0
        while self.variant < self.variants.size() and self.variants[self.variant].first == labels:
            rule = self.entries[self.variants[self.variant].second].rule
            own += rule.count
            sized += rule.count * exp(1.0 - self.tail_of(rule).group_size)
            self.variant += 1
        self.set_count(OWN, own)
        self.set_count(LABELLED_SOURCE, self.by_gap_labels[self.gap_labels(rule)])
        self.set_count(LABELLED_TARGET, totals_of(rule).labelled)
        self.set_count(LHS_SOURCE, self.by_all_labels[labels])
        self.set_count(LHS_TARGET, totals_of(rule).with_lhs)
        self.counts[GROUP_SIZE, self.size] = sized / own
        self.lhs[self.size] = self.tail_of(rule).lhs
        for i in range(self.offsets[0, self.size], self.offsets[0, self.size + 1]):
            if self.source[i] < 0:
                self.source[i] -= self.tail_of(rule).gaps[gap]
                gap += 1

    cdef inline void set_count(self, int row, uint64_t count) noexcept nogil:
        self.counts[row, self.size] = count / <double>ONE

    cdef inline void add_symbols(self, const RuleRecord* rule) noexcept nogil:
        cdef const uint8_t* data = source_of(rule)
        cdef const uint8_t* end = data + rule.key.source_size
        cdef int64_t at = self.offsets[0, self.size]
        cdef int32_t symbol, gaps = 0
        while data < end:
            data = get_symbol(data, &self.source[at])
            at += 1
        self.offsets[0, self.size + 1] = at
        data = target_of(rule)
        end = data + rule.key.target_size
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


cdef inline bint is_short_phrase(const RuleRecord* rule) noexcept nogil:
    cdef const uint8_t* data = source_of(rule)
    cdef int32_t symbol
    for _ in range(SHORT_PHRASE):
        data = get_symbol(data, &symbol)
        if symbol < 0 or data == source_of(rule) + rule.key.source_size:
            return symbol >= 0
    return False


cdef inline bint same_start(const RuleRecord* a, const RuleRecord* b, size_t size) noexcept nogil:
    return same_bytes(source_of(a), source_of(b), size)
