"""Translations' statistics against their references, with n-grams counted as sacrebleu does."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport llabs
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index

import numpy as np

cdef enum:
    CHRF_ORDER = 6


cdef class References:
    """The references of one sentence. Texts are as `unpacked` takes them."""

    cdef int read(self, references, int order) except -1:
        cdef size_t i, start, at, most = 1
        cdef uint64_t ngram
        self.texts, self.order, self.longer = unpacked(references), order, Index()
        self.longer.resize(6)  # there is one for each sentence
        if self.texts.empty():
            raise ValueError("a sentence needs a reference")
        for i in range(self.texts.size()):
            most += order * self.texts[i].size()
        self.counts.resize(self.texts.size())
        for i in range(self.texts.size()):
            self.counts[i].resize(most)
            for start in range(self.texts[i].size()):
                ngram = 0
                for at in range(start, min(start + order, self.texts[i].size())):
                    ngram = self.longer.number(ngram << 32 | self.texts[i][at]) + 1
                    self.counts[i][ngram] += 1
        return 0

    def statistics(self, translations):
        """A row for each."""
        cdef vector[Symbols] texts = unpacked(translations)
        cdef int32_t[:, ::1] rows = np.zeros((texts.size(), self.width), np.int32)
        cdef size_t i
        with nogil:
            for i in range(texts.size()):
                self.count(texts[i], &rows[i, 0])
        return rows.base

    cdef int match(
        self, Symbols& text, vector[int32_t] allowed, int32_t* matches
    ) except -1 nogil:
        """Add up the matches of each order. An n-gram counts only as often as it is allowed."""
        cdef size_t start, n
        cdef uint64_t ngram
        for start in range(text.size()):
            ngram = 0
            for n in range(min(<size_t>self.order, text.size() - start)):
                if text[start + n] < 0:
                    break
                ngram = self.longer.get(ngram << 32 | text[start + n]) + 1
                if ngram == 0:
                    break
                matches[n] += allowed[ngram] > 0
                allowed[ngram] -= 1
        return 0

    cdef int count(self, Symbols& text, int32_t* row) except -1 nogil:
        with gil:
            raise NotImplementedError


cdef class BleuReferences(References):
    """Symbols are words. statistics.pxd names the columns."""

    cdef vector[int32_t] most  # the most times that any one reference has each n-gram

    def __cinit__(self, references):
        cdef size_t i, ngram
        self.read(references, ORDER)
        self.width, self.most = WIDTH, self.counts[0]
        for i in range(1, self.counts.size()):
            for ngram in range(self.most.size()):
                self.most[ngram] = max(self.most[ngram], self.counts[i][ngram])

    cdef int count(self, Symbols& text, int32_t* row) except -1 nogil:
        cdef int64_t other, n, length = text.size(), nearest = self.texts[0].size()
        cdef size_t i
        for i in range(self.texts.size()):
            other = self.texts[i].size()
            row[EXACT] |= self.texts[i] == text
            # Of two references that are equally near, the shorter counts.
            if 2 * llabs(other - length) + (other > length) < (
                2 * llabs(nearest - length) + (nearest > length)
            ):
                nearest = other
        row[LENGTH], row[REFERENCE_LENGTH] = <int32_t>length, <int32_t>nearest
        for n in range(ORDER):
            row[TOTALS + n] = <int32_t>max(length - n, 0)
        return self.match(text, self.most, row + MATCHES)


cdef class ChrfReferences(References):
    """Symbols are characters. For each order, the columns are the n-grams of the translation, those
    of the reference that suits it best, and their matches."""

    cdef double beta

    def __cinit__(self, references, double beta):
        self.read(references, CHRF_ORDER)
        self.width, self.beta = 3 * CHRF_ORDER, beta

    cdef int count(self, Symbols& text, int32_t* row) except -1 nogil:
        cdef int32_t[CHRF_ORDER] matches
        cdef int32_t n, orders, ours = text.size(), theirs
        cdef double precision, recall, score, best = -1, square = self.beta * self.beta
        cdef size_t i
        for i in range(self.texts.size()):
            for n in range(CHRF_ORDER):
                matches[n] = 0
            self.match(text, self.counts[i], matches)
            theirs, precision, recall = self.texts[i].size(), 0, 0
            orders = min(<int32_t>CHRF_ORDER, ours, theirs)
            for n in range(orders):
                precision += <double>matches[n] / (ours - n) / orders
                recall += <double>matches[n] / (theirs - n) / orders
            score = precision * recall / (square * precision + recall) if recall else 0
            if score > best:
                best = score
                for n in range(CHRF_ORDER):
                    row[3 * n] = max(ours - n, 0) if theirs > n else 0
                    row[3 * n + 1], row[3 * n + 2] = max(theirs - n, 0), matches[n]
        return 0
