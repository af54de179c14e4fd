"""Each text's expected BLEU+1 (Lin and Och 2004), when another is drawn as the reference."""

cimport cython
from libc.math cimport exp, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.interrupts cimport Interrupts

import numpy as np

cdef enum:
    ORDER = 4


@cython.final
cdef class Matcher:
    """Counts the clipped matches of one text's n-grams in all the texts at once.

    An n-gram's first occurrence in a text is one *column*, its second another, and so on. Two
    texts then have as many matches as they have columns in common.
    """

    cdef size_t size
    cdef vector[size_t] first_word  # by text
    cdef vector[uint64_t] words  # hashed
    cdef vector[uint32_t] columns  # ORDER for each word: of the n-grams that end in it
    cdef vector[uint8_t] holders  # for each column, whether each text has it
    cdef vector[int32_t] matches  # by text
    cdef Index numbers

    def __cinit__(self):
        self.numbers = Index()

    cdef int read(self, const uint8_t* text, size_t length) except -1 nogil:
        """Each text ends in the byte 255, which UTF-8 lacks. Words are split as `tokens` does."""
        cdef uint64_t code = 0
        cdef size_t i
        self.first_word.push_back(0)
        for i in range(length):
            if text[i] not in (c" ", c"\t", c"\n", 0xFF):
                code = (code + text[i] + 1) * 0x9E3779B97F4A7C15ULL
                code ^= code >> 29
                continue
            if code:
                self.words.push_back(code)
            if text[i] == 0xFF:
                self.first_word.push_back(self.words.size())
            code = 0
        self.size = self.first_word.size() - 1
        self.columns.resize(ORDER * self.words.size())
        for i in range(self.size):
            self.add_columns(i)
        return 0

    cdef int add_columns(self, size_t text) except -1 nogil:
        cdef size_t first = self.first_word[text], end, n, column
        cdef uint64_t code, key
        for end in range(first, self.first_word[text + 1]):
            code = 0
            for n in range(min(<size_t>ORDER, end - first + 1)):
                key = code = hash_number(code + self.words[end - n])
                while True:
                    column = self.numbers.number(key)
                    self.holders.resize(self.numbers.count * self.size)
                    if not self.holders[column * self.size + text]:
                        break
                    key += 1
                self.holders[column * self.size + text] = True
                self.columns[ORDER * end + n] = column
        return 0

    cdef inline int32_t length(self, size_t text) noexcept nogil:
        return self.first_word[text + 1] - self.first_word[text]

    cdef const int32_t* count(self, size_t text, size_t n) except NULL nogil:
        """Each text's matches with this one's n-grams of n + 1 words."""
        cdef const uint8_t* holders
        cdef size_t size = self.size, end, other
        self.matches.assign(size, 0)
        cdef int32_t* matches = self.matches.data()
        for end in range(self.first_word[text] + n, self.first_word[text + 1]):
            holders = &self.holders[self.columns[ORDER * end + n] * size]
            for other in range(size):
                matches[other] += holders[other]
        return matches


def expected_bleu(texts, const double[::1] probabilities not None):
    """From 0 to 1, for each text."""
    cdef bytes joined = b"\xff".join([each.encode(errors="replace") for each in [*texts, ""]])
    cdef const uint8_t* data = joined
    cdef size_t size = len(texts), length = len(joined), text, other
    if <size_t>len(probabilities) != size:
        raise ValueError("there must be a probability for each text")
    result = np.zeros(size)
    cdef double[::1] expected = result
    cdef Matcher matcher = Matcher()
    cdef Interrupts interrupts = Interrupts()
    cdef vector[double] products  # by the other text
    cdef vector[double] penalties  # for brevity, by the words that are missing
    cdef const int32_t* matches
    cdef double own, ngrams, total
    cdef int32_t n
    cdef size_t missing
    with nogil:
        matcher.read(data, length)
        for text in range(size):
            own, ngrams, total = max(matcher.length(text), 1), 1, 0
            products.assign(size, 1)
            for n in range(ORDER):
                matches = matcher.count(text, n)
                ngrams *= max(own - n, 0) + (n > 0)
                for other in range(size):
                    products[other] *= matches[other] + (n > 0)
            penalties.clear()
            for other in range(size):
                missing = max(0, matcher.length(other) - <int32_t>own)
                while penalties.size() <= missing:
                    penalties.push_back(exp(-<double>penalties.size() / own))
                total += sqrt(sqrt(products[other])) * penalties[missing] * probabilities[other]
            expected[text] = total / sqrt(sqrt(ngrams))
            interrupts.check(size)
    return result
