"""Sums a round's expected links into the table for the next round.

The work is done in `parts`. Source word w belongs to the part w % parts, as its row w // parts.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.intrinsics cimport prefetch

cdef enum:
    AHEAD = 8  # records, for prefetching


cdef struct Sums:
    float counts
    float squares


cdef struct Totals:  # of a word's counts, and of what the table keeps of them
    double counts
    double kept


@cython.final
cdef class Tally:
    """Builds one part. ``twins`` has each row's target word of the same spelling, or -1."""

    cdef const int32_t[:] twins
    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    cdef const float[::1] frequencies
    cdef float discount, least_ratio
    cdef vector[Count] records, kept
    cdef vector[Sums] sums  # of each target word, in the row at hand
    cdef vector[int32_t] touched
    cdef int64_t touches
    cdef vector[Totals] source_totals, target_totals
    cdef vector[Bucket] buckets
    cdef vector[Row] rows

    def __cinit__(self, twins, target, float discount, float least_ratio):
        self.twins, self.discount, self.least_ratio = twins, discount, least_ratio
        self.words, self.offsets = target.words, target.offsets
        self.frequencies = target.frequencies
        self.source_totals.resize(len(twins))
        self.target_totals.resize(len(self.frequencies))
        self.sums.resize(len(self.frequencies))
        self.touched.resize(len(self.frequencies) + 1)

    def build(self, const uint8_t[::1] records, int parts, bint sentences):
        """The buckets, the rows, and each side's `Totals`, from `Count` records. With
        ``sentences``, a record's target is the number of a sentence, and stands for its words."""
        cdef int64_t row, at = 0, size = records.shape[0] // sizeof(Count)
        with nogil:
            if size:
                self.sort(<const Count*>&records[0], size, parts)
            for row in range(self.twins.shape[0]):
                while at < size and self.records[at].source == row:
                    if sentences:
                        self.add_sentence(&self.records[at])
                    else:
                        self.add(self.records[at].target, self.records[at].count)
                    at += 1
                self.discount_row(row)
                self.store_row()
        return (
            to_array(self.buckets.data(), (self.buckets.size(), 2 * SLOTS), "int32"),
            to_array(self.rows.data(), (self.rows.size(), 2), "int64"),
            to_array(self.source_totals.data(), (self.source_totals.size(), 2), "float64"),
            to_array(self.target_totals.data(), (self.target_totals.size(), 2), "float64"),
        )

    cdef int sort(self, const Count* given, int64_t size, int parts) except -1 nogil:
        """By row, which takes the source word's place. It is stable, so that sums repeat."""
        cdef vector[int64_t] places
        cdef int64_t at, row
        places.resize(self.twins.shape[0] + 1)
        self.records.resize(size + 2 * AHEAD)
        for at in range(size):
            places[given[at].source // parts + 1] += 1
        for row in range(self.twins.shape[0]):
            places[row + 1] += places[row]
        for at in range(size):
            row = given[at].source // parts
            self.records[places[row]] = Count(row, given[at].target, given[at].count)
            places[row] += 1
        return 0

    cdef inline void add_sentence(self, const Count* record) noexcept nogil:
        cdef int64_t at
        prefetch(&self.offsets[record[2 * AHEAD].target])
        prefetch(&self.words[self.offsets[record[AHEAD].target]])
        prefetch(&self.words[self.offsets[record[AHEAD].target + 1] - 1])
        for at in range(self.offsets[record.target], self.offsets[record.target + 1]):
            self.add(self.words[at], record.count)

    cdef inline void add(self, int32_t target, float count) noexcept nogil:
        cdef Sums* sums = &self.sums[target]
        self.touched[self.touches] = target
        self.touches += sums.counts == 0
        sums[0] = Sums(sums.counts + count, sums.squares + count * count)

    cdef int discount_row(self, int64_t row) except -1 nogil:
        """Moves the sums that are worth keeping into `kept`."""
        cdef int64_t at
        cdef int32_t target
        cdef double count, kept, total = 0
        self.kept.clear()
        for at in range(self.touches):
            total += self.sums[self.touched[at]].counts
        for at in range(self.touches):
            target = self.touched[at]
            count = self.sums[target].counts
            # The squares over the counts are what one occurrence adds, on average.
            kept = count - self.discount * self.sums[target].squares / count
            if target == self.twins[row]:
                count, kept = count + 1, kept + 1
            self.source_totals[row].counts += count
            self.target_totals[target].counts += count
            if kept > self.least_ratio * self.frequencies[target] * total and kept > 0.01 * count:
                self.kept.push_back(Count(row, target, kept))
                self.source_totals[row].kept += kept
                self.target_totals[target].kept += kept
            self.sums[target] = Sums(0, 0)
        self.touches = 0
        return 0

    cdef int store_row(self) except -1 nogil:
        cdef Row row = Row(self.buckets.size(), 1 + self.kept.size() * 2 // 3)
        cdef Bucket empty
        cdef Count count
        cdef int64_t at, slot
        for slot in range(SLOTS):
            empty.targets[slot], empty.counts[slot].bits = FREE, 0
        self.rows.push_back(row)
        self.buckets.resize(row.start + row.size, empty)
        for count in self.kept:
            at, slot = home(row, count.target), 0
            while self.buckets[at].targets[SLOTS - 1] != FREE:
                at += 1
            while self.buckets[at].targets[slot] != FREE:
                slot += 1
            self.buckets[at].targets[slot] = count.target
            self.buckets[at].counts[slot].value = count.count
            if self.buckets.back().targets[SLOTS - 1] != FREE:
                self.buckets.push_back(empty)
        return 0
