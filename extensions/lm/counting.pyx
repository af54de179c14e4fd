"""Finds the distinct n-grams of a text, one order after another, with no hashing or comparing.

N-grams are numbered in suffix order: by last word, then by the one before it, and so on. Given the
occurrences of one order sorted like that, moving each one word to the right and distributing them
by that word, stably, sorts the occurrences of the next order.
"""

cimport cython
from libc.stdint cimport uint32_t

from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch

import numpy as np


cdef struct Occurrence:
    uint32_t end  # the place of its last word in the text
    uint32_t prefix  # the n-gram of its other words


@cython.final
cdef class NgramCounter:
    """Counts in `text`, where each sentence closes with the word `stop`. Starts at unigrams."""

    cdef const uint32_t[::1] text
    cdef uint32_t stop
    cdef size_t words
    cdef int order
    cdef Interrupts interrupts
    cdef uint32_t[::1] word_starts  # each word's share of `sorted`, by its frequency
    cdef Occurrence[::1] sorted

    # The present order:
    cdef uint32_t[::1] ends  # of all occurrences, n-gram by n-gram
    cdef uint32_t[::1] starts  # each n-gram's first place in `ends`
    cdef uint32_t[::1] prefixes, suffixes  # each n-gram less its last word, and less its first
    cdef uint32_t[::1] first_ending_in  # by word

    def __cinit__(self, const uint32_t[::1] text not None, size_t words, uint32_t stop):
        cdef size_t size = text.shape[0], place
        if not 0 < size < 2 ** 32 or text[size - 1] != stop or np.max(text) >= words:
            raise ValueError("the text must be whole sentences of known words")
        self.text, self.words, self.stop, self.order = text, words, stop, 1
        self.interrupts = Interrupts()
        self.sorted = np.empty(size, [("end", "u4"), ("prefix", "u4")])
        self.ends = np.empty(size, np.uint32)
        self.starts = self.word_starts = np.zeros(words + 1, np.uint32)
        # Unused by unigrams, whose prefix and suffix are empty.
        self.prefixes = self.suffixes = self.first_ending_in = self.starts
        for place in range(size):
            self.check_interrupts(place)
            self.starts[text[place] + 1] += 1
        for place in range(words):
            self.starts[place + 1] += self.starts[place]
        cdef uint32_t[::1] cursors = self.starts.copy()
        with nogil:
            for place in range(size):
                self.check_interrupts(place)
                self.ends[cursors[text[place]]] = place
                cursors[text[place]] += 1

    cdef inline int check_interrupts(self, size_t step) except -1 nogil:
        return 0 if step % 1024 else self.interrupts.check(32)  # a step rarely misses the cache

    def word_counts(self):
        return np.diff(self.word_starts)

    def next_order(self):
        """Each n-gram's count, prefix and suffix, and the place where one occurrence ends."""
        cdef uint32_t[::1] cursors = self.word_starts.copy()
        cdef size_t size
        with nogil:
            size = self.distribute(cursors)
        self.merge(cursors, size)
        self.order += 1
        starts = np.asarray(self.starts)
        ends = np.asarray(self.ends)[starts[:len(starts) - 1]]
        return np.diff(starts), np.asarray(self.prefixes), np.asarray(self.suffixes), ends

    cdef Py_ssize_t distribute(self, uint32_t[::1] cursors) except -1 nogil:
        """Fill `sorted`, and return the number of distinct n-grams in it."""
        cdef size_t last = self.ends.shape[0] - 1, ngram, at, distinct = 0
        cdef uint32_t end, word, slot
        for ngram in range(<size_t>self.starts.shape[0] - 1):
            for at in range(self.starts[ngram], self.starts[ngram + 1]):
                self.check_interrupts(at)
                prefetch(&self.text[self.ends[min(at + 24, last)]])
                end = self.ends[at]
                if self.text[end] == self.stop:
                    continue
                word = self.text[end + 1]
                slot = cursors[word]
                distinct += slot == self.word_starts[word] or self.sorted[slot - 1].prefix != ngram
                prefetch(&self.sorted[min(<size_t>slot + 8, last)])
                self.sorted[slot] = Occurrence(end + 1, ngram)
                cursors[word] = slot + 1
        return distinct

    cdef int merge(self, const uint32_t[::1] cursors, size_t size) except -1:
        """Make the runs of equal occurrences in `sorted` the present order."""
        cdef uint32_t[::1] starts = np.empty(size + 1, np.uint32)
        cdef uint32_t[::1] prefixes = np.empty(size, np.uint32)
        cdef uint32_t[::1] suffixes = np.empty(size, np.uint32)
        cdef uint32_t[::1] first_ending_in = np.empty(self.words, np.uint32)
        cdef size_t word, at, kept = 0, ngram = 0
        cdef uint32_t prefix, suffix
        with nogil:
            for word in range(self.words):
                first_ending_in[word] = ngram
                suffix = word if self.order == 1 else self.first_ending_in[word]
                for at in range(self.word_starts[word], cursors[word]):
                    self.check_interrupts(kept)
                    prefix = self.sorted[at].prefix
                    if ngram == first_ending_in[word] or prefix != prefixes[ngram - 1]:
                        # The suffix is the prefix's suffix and this word; suffixes come in order.
                        while self.order > 1 and self.prefixes[suffix] != self.suffixes[prefix]:
                            suffix += 1
                        starts[ngram], prefixes[ngram], suffixes[ngram] = kept, prefix, suffix
                        ngram += 1
                    self.ends[kept] = self.sorted[at].end
                    kept += 1
            starts[size] = kept
        self.starts, self.prefixes, self.suffixes = starts, prefixes, suffixes
        self.first_ending_in = first_ending_in
        return 0


def words_ending_at(
    const uint32_t[::1] text not None, const uint32_t[::1] ends not None, size_t length
):
    """The n-grams of this length that end at the given places, a row each."""
    cdef size_t rows = ends.shape[0], row, k
    if rows and not length - 1 <= np.min(ends) <= np.max(ends) < text.shape[0]:
        raise ValueError("an n-gram lies outside the text")
    ngrams = np.empty((rows, length), np.uint32)
    cdef uint32_t[:, ::1] words = ngrams
    with nogil:
        for row in range(rows):
            prefetch(&text[ends[min(row + 24, rows - 1)]])
            for k in range(length):
                words[row, k] = text[ends[row] + 1 + k - length]
    return ngrams
