"""Counts how phrase pairs lie towards their neighbours, and reads tables of that.

A pair is known by its text in Moses' format, "source ||| target ||| ", so the vocabularies given
here hold escaped words.
"""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.corpus.tokens cimport require_whole_lines, separates
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np

include "phrases.pxi"


cdef inline uint64_t extended(uint64_t phrase, int32_t word) noexcept nogil:
    return hash_number(phrase + <uint32_t>word + 1)


def phrase_index(const int32_t[::1] words, const int64_t[::1] offsets, int max_length):
    """The hashes of all phrases in a text."""
    cdef Index index = Index()
    cdef int64_t sentence, start, end
    cdef uint64_t phrase
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            for start in range(offsets[sentence], offsets[sentence + 1]):
                phrase = 0
                for end in range(start, min(start + max_length, offsets[sentence + 1])):
                    phrase = extended(phrase, words[end])
                    index.number(phrase)
    return index


@cython.final
cdef class OrientationCounter:
    """Counts the pairs whose first source word is ``chosen``, and whose source side is in
    ``wanted`` if that is given. Pairs may have unaligned words at their edges, as in Moses."""

    cdef readonly Vocabulary pairs
    cdef vector[uint32_t] totals
    cdef Vocabulary source_words, target_words
    cdef const uint8_t[::1] chosen
    cdef Index wanted
    cdef int max_length
    cdef string key

    # The sentence pair at hand.
    cdef const int32_t* source
    cdef const int32_t* target
    cdef const int16_t* links
    cdef int length, target_length
    cdef vector[int32_t] source_links, target_links  # the links before each position

    def __init__(self, source_words, target_words, chosen, wanted, max_length):
        self.source_words, self.target_words = source_words, target_words
        self.chosen, self.wanted, self.max_length = chosen, wanted, max_length
        self.pairs = Vocabulary()

    @property
    def counts(self):
        """A row for each of ``pairs``: three orientations backward, then three forward."""
        return to_array(self.totals.data(), (self.pairs.size(), 2 * ORIENTATIONS), np.uint32)

    def count(self, const int32_t[::1] source, const int64_t[::1] source_offsets,
              const int32_t[::1] target, const int64_t[::1] target_offsets,
              const int16_t[:, ::1] links, const int64_t[::1] link_offsets):
        """Each sentence's links must be sorted, and within it."""
        cdef Py_ssize_t i
        cdef int start
        with nogil:
            for i in range(source_offsets.shape[0] - 1):
                if link_offsets[i + 1] == link_offsets[i]:
                    continue
                self.source, self.target = &source[source_offsets[i]], &target[target_offsets[i]]
                self.length = source_offsets[i + 1] - source_offsets[i]
                self.target_length = target_offsets[i + 1] - target_offsets[i]
                self.read_links(&links[link_offsets[i], 0], link_offsets[i + 1] - link_offsets[i])
                for start in range(self.length):
                    if self.chosen[self.source[start]]:
                        self.count_from(start)

    cdef int read_links(self, const int16_t* links, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        self.links = links
        self.source_links.assign(<size_t>self.length + 1, 0)
        self.target_links.assign(<size_t>self.target_length + 1, 0)
        for i in range(count):
            self.source_links[links[2 * i] + 1] += 1
            self.target_links[links[2 * i + 1] + 1] += 1
        for i in range(self.length):
            self.source_links[i + 1] += self.source_links[i]
        for i in range(self.target_length):
            self.target_links[i + 1] += self.target_links[i]
        return 0

    cdef int count_from(self, int start) except -1 nogil:
        cdef int end, link, low = self.target_length, high = 0
        cdef uint64_t phrase = 0
        for end in range(start + 1, min(start + self.max_length, self.length) + 1):
            phrase = extended(phrase, self.source[end - 1])
            if self.wanted is not None and self.wanted.get(phrase) < 0:
                break
            for link in range(self.source_links[end - 1], self.source_links[end]):
                low = min(low, self.links[2 * link + 1])
                high = max(high, self.links[2 * link + 1] + 1)
            if high and (self.target_links[high] - self.target_links[low]
                         == self.source_links[end] - self.source_links[start]):
                self.count_around(start, end, low, high)
        return 0

    cdef int count_around(self, int start, int end, int low, int high) except -1 nogil:
        """The pair, with every choice of the unaligned words beside its target span."""
        cdef int first, last
        for first in range(low, max(0, high - self.max_length) - 1, -1):
            if self.target_links[first] != self.target_links[low]:
                break
            for last in range(high, min(first + self.max_length, self.target_length) + 1):
                if self.target_links[last] != self.target_links[high]:
                    break
                self.add(start, end, first, last)
        return 0

    cdef int add(self, int start, int end, int first, int last) except -1 nogil:
        self.key.clear()
        spell(&self.key, self.source_words, self.source + start, end - start)
        spell(&self.key, self.target_words, self.target + first, last - first)
        cdef size_t row = self.pairs.intern(self.key.data(), self.key.size())
        row *= 2 * ORIENTATIONS
        if row == self.totals.size():
            self.totals.resize(row + 2 * ORIENTATIONS)
        self.totals[row + self.orientation(start - 1, end, first - 1)] += 1
        self.totals[row + ORIENTATIONS + self.orientation(end, start - 1, last)] += 1
        return 0

    cdef inline int orientation(self, int onward, int across, int neighbour) noexcept nogil:
        """By which of two source words the neighbouring target word is linked to."""
        cdef bint monotone = self.linked(onward, neighbour)
        if monotone == self.linked(across, neighbour):
            return DISCONTINUOUS
        return MONOTONE if monotone else SWAP

    cdef bint linked(self, int source, int target) noexcept nogil:
        """The sentences' beginnings count as linked, and so do their ends."""
        cdef int link
        if source < 0:
            return target < 0
        if source == self.length:
            return target == self.target_length
        for link in range(self.source_links[source], self.source_links[source + 1]):
            if self.links[2 * link + 1] == target:
                return True
        return False


def scan_table(bytes block, Vocabulary pairs not None, Vocabulary scores not None):
    """Numbers each line's pair, and the text of its scores. Returns a row of both for each line.

    A blank line gets -1 for both, and one that lacks a field gets -2.
    """
    require_whole_lines(block)
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* word
    cdef string[2] fields
    cdef vector[int32_t] found
    cdef int bars = 0, words = 0, i
    cdef int32_t fault
    cdef bint is_bar, empty_side = False
    with nogil:
        while at < end:
            word = at
            while not separates(at[0]):
                at += 1
            is_bar = at - word == 3 and memcmp(word, b"|||", 3) == 0
            if at > word and bars + is_bar < 3:
                fields[bars == 2].append(word, at - word).push_back(c' ')
            empty_side |= is_bar and bars < 2 and words == 0
            bars, words = bars + is_bar, 0 if is_bar else words + (at > word)
            if at[0] == c'\n':
                if bars < 2 or empty_side or fields[1].empty():
                    fault = -1 if fields[0].empty() else -2
                    found.resize(found.size() + 2, fault)
                else:
                    found.push_back(pairs.intern(fields[0].data(), fields[0].size()))
                    found.push_back(scores.intern(fields[1].data(), fields[1].size()))
                for i in range(2):
                    fields[i].clear()
                bars, words, empty_side = 0, 0, False
            at += 1
    return to_array(found.data(), (found.size() // 2, 2), np.int32)
