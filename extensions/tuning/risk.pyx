"""The inner loops of minimum-risk training: expected statistics, and their derivatives."""

from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.tuning.statistics cimport WIDTH, Candidates, Lists, dot

import numpy as np

# A candidate that trails the best by more has under 1e-8 of its probability, and is left out.
cdef double NEGLIGIBLE = 18.5


cdef class Expectation:
    """Gives each candidate a probability within its list, in proportion to exp(score). `totals`
    is then the expected sum of the statistics, if sentence i counts `counts[i]` times."""

    cdef Lists _lists
    cdef vector[double] _shares  # each candidate's probability, times its sentence's count
    cdef double[:, ::1] _means  # each sentence's expected statistics
    cdef readonly object totals

    def __init__(self, Lists lists not None, vector[double] weights, vector[double] counts):
        if weights.size() != lists.n_features or counts.size() != lists.sentences.size():
            raise ValueError("there must be a weight for each feature, and a count for each list")
        self._lists, self._means = lists, np.zeros((counts.size(), WIDTH))
        cdef double[::1] totals = np.zeros(WIDTH)
        cdef size_t sentence, k, first = 0
        with nogil:
            for sentence in range(counts.size()):
                first += lists.sentences[sentence].n
            self._shares.resize(first)
            first = 0
            for sentence in range(counts.size()):
                self._weigh(sentence, weights, counts[sentence], self._shares.data() + first)
                first += lists.sentences[sentence].n
                for k in range(<size_t>WIDTH):
                    totals[k] += counts[sentence] * self._means[sentence, k]
        self.totals = totals.base

    cdef void _weigh(
        self, size_t sentence, vector[double]& weights, double count, double* shares
    ) noexcept nogil:
        cdef Candidates candidates = self._lists.sentences[sentence]
        cdef double* means = &self._means[sentence, 0]
        cdef double highest = -INFINITY, total = 0, share
        cdef size_t k, width = weights.size()
        cdef int64_t i
        for i in range(candidates.n):
            shares[i] = dot(weights.data(), candidates.features + i * width, width)
            highest = max(highest, shares[i])
        for i in range(candidates.n):
            shares[i] = exp(shares[i] - highest) if shares[i] > highest - NEGLIGIBLE else 0
            total += shares[i]
        for i in range(candidates.n):
            if shares[i]:
                share = shares[i] / total
                for k in range(<size_t>WIDTH):
                    means[k] += share * candidates.statistics[i * WIDTH + k]
                shares[i] = share * count

    def gradient(self, vector[double] slopes):
        """The derivative of `slopes @ totals` by each weight: the covariance of the two."""
        if slopes.size() != <size_t>WIDTH:
            raise ValueError("there must be a slope for each statistic")
        cdef size_t sentence, k, width = self._lists.n_features
        cdef double[::1] gradient = np.zeros(width)
        cdef double* sums = &gradient[0]
        cdef const double* shares = self._shares.data()
        cdef const int32_t* statistics
        cdef Candidates candidates
        cdef double mean, excess
        cdef int64_t i
        with nogil:
            for sentence in range(self._lists.sentences.size()):
                candidates = self._lists.sentences[sentence]
                mean = dot(slopes.data(), &self._means[sentence, 0], WIDTH)
                for i in range(candidates.n):
                    if shares[i]:
                        statistics, excess = candidates.statistics + i * WIDTH, -mean
                        for k in range(<size_t>WIDTH):
                            excess += slopes[k] * statistics[k]
                        excess *= shares[i]
                        for k in range(width):
                            sums[k] += excess * candidates.features[i * width + k]
                shares += candidates.n
        return gradient.base
