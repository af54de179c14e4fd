"""Candidates' statistics against their references, with n-grams counted as sacrebleu does."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport llabs
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index

import numpy as np


cdef class References:
    """The references of one sentence. A sentence is a list of words."""

    cdef dict _ids
    cdef Index _longer  # numbers n-gram << 32 | word; an n-gram is that number + 1, or 0 if empty
    cdef vector[int32_t] _allowed  # the most times that any one reference has each n-gram
    cdef vector[vector[int32_t]] _references

    def __init__(self, references):
        cdef vector[int32_t] words, seen
        cdef size_t start, at
        cdef uint64_t ngram
        self._ids, self._longer = {}, Index()
        self._longer.resize(6)  # there is one for each sentence
        for reference in references:
            words = [self._ids.setdefault(word, len(self._ids)) for word in reference]
            self._references.push_back(words)
            self._allowed.resize(self._longer.count + 1 + ORDER * words.size())
            seen.assign(self._allowed.size(), 0)
            for start in range(words.size()):
                ngram = 0
                for at in range(start, min(start + ORDER, words.size())):
                    ngram = self._longer.number(ngram << 32 | words[at]) + 1
                    seen[ngram] += 1
                    self._allowed[ngram] = max(self._allowed[ngram], seen[ngram])
        self._allowed.resize(self._longer.count + 1)
        if self._references.empty():
            raise ValueError("a sentence needs a reference")

    def statistics(self, list translations not None):
        """A row for each, with the columns that statistics.pxd names."""
        rows = np.zeros((len(translations), WIDTH), np.int32)
        cdef int32_t* row = <int32_t*><size_t>rows.ctypes.data
        cdef vector[int32_t] words
        for translation in translations:
            words.clear()
            for word in translation:
                words.push_back(self._ids.get(word, -1))
            self._count(words, row)
            row += WIDTH
        return rows

    cdef int _count(self, vector[int32_t]& words, int32_t* row) except -1:
        cdef vector[int32_t] left = self._allowed
        cdef int64_t other, n, start, length = words.size(), nearest = self._references[0].size()
        cdef size_t i
        cdef uint64_t ngram
        for i in range(self._references.size()):
            other = self._references[i].size()
            row[EXACT] |= self._references[i] == words
            # Of two references that are equally near, the shorter counts.
            if 2 * llabs(other - length) + (other > length) < (
                2 * llabs(nearest - length) + (nearest > length)
            ):
                nearest = other
        row[LENGTH], row[REFERENCE_LENGTH] = <int32_t>length, <int32_t>nearest
        for start in range(length):
            ngram = 0
            for n in range(min(<int64_t>ORDER, length - start)):
                if words[start + n] < 0:
                    break
                ngram = self._longer.get(ngram << 32 | words[start + n]) + 1
                if ngram == 0:
                    break
                row[MATCHES + n] += left[ngram] > 0
                left[ngram] -= 1
        for n in range(ORDER):
            row[TOTALS + n] = <int32_t>max(length - n, 0)
        return 0


cdef class Lists:
    """Fixed lists of candidates: a (features, statistics) pair of arrays for each sentence."""

    def __init__(self, lists, size_t n_features):
        self.arrays, self.n_features = [], n_features
        for features, statistics in lists:
            features = np.ascontiguousarray(features, np.float64)
            statistics = np.ascontiguousarray(statistics, np.int32)
            n = len(features)
            if not n or features.shape != (n, n_features) or statistics.shape != (n, WIDTH):
                raise ValueError("a list of candidates is empty or has the wrong shape")
            self.arrays += [features, statistics]
            self.sentences.push_back(Candidates(
                <const double*><size_t>features.ctypes.data,
                <const int32_t*><size_t>statistics.ctypes.data,
                n,
            ))

    def best(self, vector[double] weights):
        """For each sentence, the statistics of the candidate that these weights put first."""
        cdef int32_t[:, ::1] rows = np.empty((self.sentences.size(), WIDTH), np.int32)
        cdef Candidates candidates
        cdef size_t sentence, width = self.n_features
        cdef int64_t i, best
        cdef double score, highest
        if weights.size() != width:
            raise ValueError("the weights have the wrong length")
        with nogil:
            for sentence in range(self.sentences.size()):
                candidates, best, highest = self.sentences[sentence], 0, -INFINITY
                for i in range(candidates.n):
                    score = dot(weights.data(), candidates.features + i * width, width)
                    if score > highest:
                        best, highest = i, score
                for i in range(WIDTH):
                    rows[sentence, i] = candidates.statistics[best * WIDTH + i]
        return rows.base
