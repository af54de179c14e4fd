"""Reads trees, a block of lines at a time, as columns with one row for each word."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t
from libc.string cimport memchr, memcmp
from libcpp.string cimport string, to_string
from libcpp.vector cimport vector

cimport cython

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.corpus.tokens cimport Field
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


cdef inline bint is_blank(char letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef class TreeReader:
    """A sentence may straddle blocks, so its words wait here until it closes."""

    cdef Vocabulary form_names, label_names, tag_names
    cdef vector[int16_t] heads
    cdef vector[int32_t] forms, labels, tags  # three tags for each word
    cdef vector[int32_t] lengths
    cdef vector[int64_t] first_lines
    cdef vector[int32_t] ranges  # of multiword tokens: sentence, first word, last word + 1, form
    cdef list faults
    cdef int64_t line
    cdef size_t closed_words, closed_ranges
    cdef object fault  # of the open sentence
    cdef bint faulty

    def __init__(self, names):
        self.form_names, self.label_names, self.tag_names = names.forms, names.labels, names.tags
        self.faults = []

    def feed(self, bytes block not None):
        """Returns the sentences that these whole lines complete; an empty block ends the file."""
        cdef const char* at = block
        cdef const char* end = at + len(block)
        cdef const char* line_end
        with nogil:
            if at == end:
                self.close()
            while at < end:
                line_end = <const char*>memchr(at, c'\n', end - at)
                if line_end == NULL:
                    line_end = end
                self.line += 1
                self.read_line(at, line_end)
                at = line_end + 1
        return self.take_closed()

    cdef int read_line(self, const char* at, const char* end) except -1 nogil:
        raise NotImplementedError

    cdef int close(self) except -1 nogil:
        """Ends the open sentence, if there is one, by a call of `end_sentence`."""
        raise NotImplementedError

    cdef int refuse(self, const char* code, int64_t line, int64_t value) except -1 nogil:
        self.faulty = True
        with gil:
            self.fault = (line, code.decode("ascii"), value)
        return 0

    cdef int end_sentence(self, int64_t first_line) except -1 nogil:
        """A faulty sentence keeps its place, without words."""
        if self.faulty:
            with gil:
                self.faults.append((self.lengths.size(), *self.fault))
            self.heads.resize(self.closed_words)
            self.forms.resize(self.closed_words)
            self.labels.resize(self.closed_words)
            self.tags.resize(3 * self.closed_words)
            self.ranges.resize(self.closed_ranges)
        self.lengths.push_back(self.heads.size() - self.closed_words)
        self.first_lines.push_back(first_line)
        self.closed_words, self.closed_ranges = self.heads.size(), self.ranges.size()
        self.faulty = False
        return 0

    cdef take_closed(self):
        cdef size_t words = self.closed_words, sentences = self.lengths.size(), i
        columns = (
            to_array(self.heads.data(), (words,), np.int16),
            to_array(self.forms.data(), (words,), np.int32),
            to_array(self.labels.data(), (words,), np.int32),
            to_array(self.tags.data(), (words, 3), np.int32),
        )
        lengths = to_array(self.lengths.data(), (sentences,), np.int32)
        first_lines = to_array(self.first_lines.data(), (sentences,), np.int64)
        ranges = to_array(self.ranges.data(), (self.closed_ranges // 4, 4), np.int32)
        faults, self.faults = self.faults, []
        self.heads.erase(self.heads.begin(), self.heads.begin() + words)
        self.forms.erase(self.forms.begin(), self.forms.begin() + words)
        self.labels.erase(self.labels.begin(), self.labels.begin() + words)
        self.tags.erase(self.tags.begin(), self.tags.begin() + 3 * words)
        self.ranges.erase(self.ranges.begin(), self.ranges.begin() + self.closed_ranges)
        for i in range(0, self.ranges.size(), 4):
            self.ranges[i] = 0
        self.lengths.clear()
        self.first_lines.clear()
        self.closed_words = self.closed_ranges = 0
        return columns, lengths, first_lines, ranges, faults


include "conll.pxi"
include "brackets.pxi"
