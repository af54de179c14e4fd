"""Finds the phrase pairs that agree with the links (Och et al. 1999)."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array

import numpy as np


cdef enum:
    ENOUGH = 1 << 18


cdef struct PhrasePair:
    int32_t sentence, start, end, target_start, target_end


@cython.final
cdef class PairFinder:
    cdef int max_source, max_target
    cdef bint loose
    cdef size_t max_pairs
    cdef vector[PhrasePair] found
    # The links before each position. A pair is consistent when both its spans hold as many.
    cdef vector[int32_t] source_links, target_links
    # The lowest and highest target position of each source word.
    cdef vector[int32_t] lowest, highest

    def __init__(self, int max_source, int max_target, bint loose, size_t max_pairs):
        self.max_source = max_source
        self.max_target = max_target
        self.loose = loose
        self.max_pairs = max_pairs

    def find(self, const int64_t[::1] source_offsets, const int64_t[::1] target_offsets,
             const int16_t[:, ::1] links, const int64_t[::1] link_offsets, Py_ssize_t first):
        """Pairs of the sentences from ``first`` on, until there are enough for one table.

        Returns five rows (sentence, start, end, target start, target end) ordered by the first
        three, and the next sentence, which is ``first`` if that one alone has over ``max_pairs``.
        """
        cdef Py_ssize_t sentence = first
        cdef size_t complete = 0
        self.found.clear()
        with nogil:
            while sentence < source_offsets.shape[0] - 1 and complete < ENOUGH:
                if link_offsets[sentence + 1] > link_offsets[sentence]:
                    self.read_links(
                        source_offsets[sentence + 1] - source_offsets[sentence],
                        target_offsets[sentence + 1] - target_offsets[sentence],
                        &links[link_offsets[sentence], 0],
                        link_offsets[sentence + 1] - link_offsets[sentence],
                    )
                    self.search(sentence)
                if self.found.size() > self.max_pairs:
                    break
                complete = self.found.size()
                sentence += 1
        table = to_array(self.found.data(), (complete, 5), np.int32).T.copy()
        return table, sentence

    cdef int read_links(self, int length, int target_length, const int16_t* links,
                        Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        cdef int source, target
        self.source_links.assign(<size_t>length + 1, 0)
        self.target_links.assign(<size_t>target_length + 1, 0)
        self.lowest.assign(<size_t>length, target_length)
        self.highest.assign(<size_t>length, -1)
        for i in range(count):
            source, target = links[2 * i], links[2 * i + 1]
            self.source_links[source + 1] += 1
            self.target_links[target + 1] += 1
            self.lowest[source] = min(self.lowest[source], target)
            self.highest[source] = max(self.highest[source], target)
        for i in range(length):
            self.source_links[i + 1] += self.source_links[i]
        for i in range(target_length):
            self.target_links[i + 1] += self.target_links[i]
        return 0

    cdef int search(self, int sentence) except -1 nogil:
        cdef int length = self.lowest.size()
        cdef int start, end, low, high
        cdef PhrasePair pair
        pair.sentence = sentence
        for start in range(length):
            if self.highest[start] < 0 and not self.loose:
                continue
            low, high = self.target_links.size(), 0
            for end in range(start + 1, start + min(length - start, self.max_source) + 1):
                if self.highest[end - 1] >= 0:
                    low = min(low, self.lowest[end - 1])
                    high = max(high, self.highest[end - 1] + 1)
                elif not self.loose or high == 0:
                    continue
                if high - low > self.max_target:
                    break
                if (self.target_links[high] - self.target_links[low]
                        != self.source_links[end] - self.source_links[start]):
                    continue
                pair.start, pair.end, pair.target_start, pair.target_end = start, end, low, high
                if self.loose:
                    self.add_loose(pair)
                else:
                    self.found.push_back(pair)
                if self.found.size() > self.max_pairs:
                    return 0
        return 0

    cdef int add_loose(self, PhrasePair pair) except -1 nogil:
        """The pair, with every choice of the unaligned words beside its target span."""
        cdef int length = self.target_links.size() - 1
        cdef int low = pair.target_start, high = pair.target_end
        while (pair.target_start >= 0 and high - pair.target_start <= self.max_target
               and self.target_links[pair.target_start] == self.target_links[low]
               and self.found.size() <= self.max_pairs):
            pair.target_end = high
            while (pair.target_end <= length
                   and pair.target_end - pair.target_start <= self.max_target
                   and self.target_links[pair.target_end] == self.target_links[high]):
                self.found.push_back(pair)
                pair.target_end += 1
            pair.target_start -= 1
        return 0
