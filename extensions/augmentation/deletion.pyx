"""New sentence pairs by deleting combinations of adjunct pairs (Arnoult and Sima'an 2012, 3.1)."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libcpp.map cimport map
from libcpp.set cimport set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array

import numpy as np

include "repair.pxi"

ctypedef pair[int, int] Range


cdef struct Mark:
    int start, end
    bint is_adjunct


cdef struct AdjunctPair:
    int start[2]  # by side; the target range is empty if the adjunct has no links
    int end[2]


cdef struct Combination:
    int last  # its last adjunct pair
    int rest  # the combination of the others, or -1
    int between  # the source tokens that stay between its first adjunct and its last


cdef as_array(const vector[int32_t]& values):
    return to_array(values.data(), (values.size(),), np.int32)


@cython.final
cdef class Deleter:
    """Makes the new pairs of one stretch of a corpus, whose source side has the adjuncts."""

    cdef Side sides[2]
    cdef Pairing pairing
    cdef list spellings  # owns what the sides point to
    cdef int reach, cap
    cdef bint unaligned
    cdef vector[Mark] marks
    cdef vector[AdjunctPair] pairs
    cdef vector[Combination] combinations
    cdef set[vector[int32_t]] made  # from the present sentence pair

    # The results: flat columns, and for each new pair its origin and four lengths.
    cdef vector[int32_t] new_words[2]
    cdef vector[int32_t] new_links, new_marks, rows
    cdef readonly int64_t adjuncts, adjunct_pairs, tried, capped, unrepairable, repeated

    def __cinit__(self, spellings, int reach, int cap, bint unaligned):
        """`spellings` holds for each side a matrix with a row of `Spelling` for each word."""
        cdef const int32_t[:, ::1] table
        self.spellings = list(spellings)
        for side in range(2):
            table = self.spellings[side]
            if table.shape[1] * sizeof(int32_t) != sizeof(Spelling):
                raise ValueError("a word's spelling has the wrong number of columns")
            self.sides[side].spellings = <const Spelling*>&table[0, 0] if len(table) else NULL
        self.reach, self.cap, self.unaligned = reach, cap, unaligned
        self.pairing.sides = self.sides

    def run(self, corpus, spans):
        """Takes a ParallelCorpus and MarkedSpans that have been checked against each other."""
        cdef const int32_t[::1] source = corpus.source.words, target = corpus.target.words
        cdef const int64_t[::1] source_at = corpus.source.offsets, target_at = corpus.target.offsets
        cdef const int16_t[:, ::1] links = np.ascontiguousarray(corpus.links.pairs)
        cdef const int64_t[::1] links_at = corpus.links.offsets, spans_at = spans.offsets
        cdef const int16_t[::1] starts = spans.starts, ends = spans.ends
        cdef const uint8_t[::1] is_adjunct = spans.is_adjunct.view(np.uint8)
        cdef Py_ssize_t i, k
        with nogil:
            for i in range(links_at.shape[0] - 1):
                if links_at[i] == links_at[i + 1]:
                    continue
                self.sides[0].words = &source[source_at[i]]
                self.sides[0].length = source_at[i + 1] - source_at[i]
                self.sides[1].words = &target[target_at[i]]
                self.sides[1].length = target_at[i + 1] - target_at[i]
                self.pairing.links = &links[links_at[i], 0]
                self.pairing.count = links_at[i + 1] - links_at[i]
                self.marks.clear()
                for k in range(spans_at[i], spans_at[i + 1]):
                    self.marks.push_back(Mark(starts[k], ends[k], is_adjunct[k]))
                self.find_pairs()
                self.combine()
                self.made.clear()
                for k in range(<Py_ssize_t>self.combinations.size()):
                    self.delete(k, i)
        return (
            as_array(self.rows).reshape(-1, 5),
            as_array(self.new_words[0]),
            as_array(self.new_words[1]),
            as_array(self.new_links).reshape(-1, 2),
            as_array(self.new_marks).reshape(-1, 3),
        )

    cdef int find_pairs(self) except -1 nogil:
        """The adjuncts that agree with the links, if need be with adjoining punctuation."""
        cdef map[Range, AdjunctPair] found
        cdef AdjunctPair each
        cdef Mark mark
        cdef int wider, start, end
        for mark in self.marks:
            if not mark.is_adjunct:
                continue
            self.adjuncts += 1
            for wider in range(4):  # as it is, to the left, to the right, both ways
                start, end = mark.start - (wider & 1), mark.end + (wider >> 1)
                if start < mark.start and not is_punctuation(&self.sides[0], start):
                    continue
                if end > mark.end and not is_punctuation(&self.sides[0], mark.end):
                    continue
                if self.project(start, end, &each):
                    if end - start < self.sides[0].length and (self.unaligned or each.end[1]):
                        found[Range(start, end)] = each
                    break
        self.pairs.clear()
        for entry in found:
            self.pairs.push_back(entry.second)
        self.adjunct_pairs += self.pairs.size()
        return 0

    cdef bint project(self, int start, int end, AdjunctPair* found) noexcept nogil:
        cdef const int16_t* links = self.pairing.links
        cdef int k, low = self.sides[1].length, high = 0
        for k in range(self.pairing.count):
            if start <= links[2 * k] < end:
                low, high = min(low, links[2 * k + 1]), max(high, links[2 * k + 1] + 1)
        for k in range(self.pairing.count):
            if low <= links[2 * k + 1] < high and not start <= links[2 * k] < end:
                return False
        found.start[0], found.end[0], found.start[1], found.end[1] = start, end, low, high
        return True

    cdef int combine(self) except -1 nogil:
        """Breadth first, so that the cap leaves out the combinations of most adjuncts."""
        cdef int rest = -1, last, between
        cdef Combination shorter = Combination(-1, -1, 0)
        self.combinations.clear()
        while True:
            for last in range(shorter.last + 1, <int>self.pairs.size()):
                between = 0
                if rest >= 0:
                    between = self.pairs[last].start[0] - self.pairs[shorter.last].end[0]
                    if between < 0:
                        continue
                    between += shorter.between
                    if between >= self.reach:
                        break
                if <int>self.combinations.size() == self.cap:
                    self.capped += 1
                    return 0
                self.combinations.push_back(Combination(last, rest, between))
            rest += 1
            if rest == <int>self.combinations.size():
                return 0
            shorter = self.combinations[rest]

    cdef int delete(self, int combination, int origin) except -1 nogil:
        cdef AdjunctPair* each
        cdef vector[int32_t] both
        cdef int side, at
        self.tried += 1
        for side in range(2):
            self.sides[side].kept.assign(self.sides[side].length, 1)
        while combination >= 0:
            each = &self.pairs[self.combinations[combination].last]
            for side in range(2):
                for at in range(each.start[side], each.end[side]):
                    self.sides[side].kept[at] = 0
            combination = self.combinations[combination].rest
        if not repair_punctuation(&self.pairing) or not any_link_left(&self.pairing):
            self.unrepairable += 1
            return 0
        for side in range(2):
            close_up(&self.sides[side])
            both.insert(both.end(), self.sides[side].text.begin(), self.sides[side].text.end())
            both.push_back(-1)
        if not self.made.insert(both).second:
            self.repeated += 1
            return 0
        self.rows.push_back(origin)
        for side in range(2):
            self.rows.push_back(self.sides[side].text.size())
            for at in range(<int>self.sides[side].text.size()):
                self.new_words[side].push_back(self.sides[side].text[at])
        self.rows.push_back(self.add_links())
        self.rows.push_back(self.add_marks())
        return 0

    cdef int add_links(self) except -1 nogil:
        cdef int k, side, count = 0
        for k in range(self.pairing.count):
            if is_left(&self.pairing, k):
                count += 1
                for side in range(2):
                    self.new_links.push_back(
                        self.sides[side].places[self.pairing.links[2 * k + side]])
        return count

    cdef int add_marks(self) except -1 nogil:
        """What is left of each span. Of those that come to coincide, the outermost holds."""
        cdef map[Range, bint] left
        cdef Mark mark
        cdef int start, end
        for mark in self.marks:
            start, end = self.sides[0].places[mark.start], self.sides[0].places[mark.end]
            if start < end and not left.count(Range(start, -end)):
                left[Range(start, -end)] = mark.is_adjunct
        for entry in left:
            self.new_marks.push_back(entry.first.first)
            self.new_marks.push_back(-entry.first.second)
            self.new_marks.push_back(entry.second)
        return left.size()
