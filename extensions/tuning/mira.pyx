"""The inner loop of k-best batch MIRA (Cherry and Foster 2012)."""

from libc.math cimport INFINITY, exp, sqrt
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.tuning.statistics cimport (
    LENGTH,
    MATCHES,
    ORDER,
    REFERENCE_LENGTH,
    TOTALS,
    WIDTH,
)

import numpy as np


cdef struct Candidates:
    const double* features
    const int32_t* statistics
    int64_t n


cdef inline double dot(const double* left, const double* right, size_t n) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(n):
        total += left[i] * right[i]
    return total


cdef inline double _gain(const double* background, const int32_t* row) noexcept nogil:
    """The BLEU of the background corpus with one more sentence, times that corpus' length."""
    cdef double matches = 1, totals = 1, bleu
    cdef double length = background[LENGTH] + row[LENGTH]
    cdef double reference = background[REFERENCE_LENGTH] + row[REFERENCE_LENGTH]
    cdef int n
    for n in range(ORDER):
        matches *= background[MATCHES + n] + row[MATCHES + n]
        totals *= background[TOTALS + n] + row[TOTALS + n]
    bleu = sqrt(sqrt(matches / totals))
    return reference * (bleu * exp(1 - reference / length) if length < reference else bleu)


cdef class Mira:
    """Learns from a fixed pool, which has arrays of features and statistics for each sentence.

    Only the weights marked in `free` change.
    """

    cdef list _arrays  # which own the memory
    cdef vector[Candidates] _sentences
    cdef vector[double] _weights, _free, _sum, _difference, _background
    cdef double _step, _decay
    cdef int64_t _visits

    def __init__(self, pool, weights, free, double step, double decay):
        self._weights, self._free, self._background = weights, free, [1] * WIDTH
        self._sum.resize(self._weights.size())
        self._difference.resize(self._weights.size())
        self._arrays, self._step, self._decay = [], step, decay
        if self._free.size() != self._weights.size():
            raise ValueError("the mask is not that of the weights")
        for features, statistics in pool:
            features = np.ascontiguousarray(features, np.float64)
            statistics = np.ascontiguousarray(statistics, np.int32)
            n = len(features)
            if not n or features.shape != (n, len(weights)) or statistics.shape != (n, WIDTH):
                raise ValueError("a list of candidates is empty or has the wrong shape")
            self._arrays += [features, statistics]
            self._sentences.push_back(Candidates(
                <const double*><size_t>features.ctypes.data,
                <const int32_t*><size_t>statistics.ctypes.data,
                n,
            ))

    def totals(self, vector[double] weights):
        """The summed statistics of the candidates that these weights put first."""
        cdef vector[int64_t] totals = vector[int64_t](WIDTH)
        cdef int64_t i, best, width = weights.size()
        cdef double score, highest
        if weights.size() != self._weights.size():
            raise ValueError("the weights have the wrong length")
        with nogil:
            for candidates in self._sentences:
                best, highest = 0, -INFINITY
                for i in range(candidates.n):
                    score = dot(weights.data(), candidates.features + i * width, width)
                    if score > highest:
                        best, highest = i, score
                for i in range(WIDTH):
                    totals[i] += candidates.statistics[best * WIDTH + i]
        return np.array(totals, np.float64)

    def learn(self, vector[size_t] order):
        """Visit these sentences in turn. Returns the mean weights over all visits so far."""
        cdef size_t sentence, i
        for sentence in order:
            if sentence >= self._sentences.size():
                raise IndexError(f"there is no sentence {sentence}")
        with nogil:
            for sentence in order:
                self._visit(&self._sentences[sentence])
                for i in range(self._weights.size()):
                    self._sum[i] += self._weights[i]
        self._visits += order.size()
        return [
            self._sum[i] / self._visits if self._free[i] and self._visits else self._weights[i]
            for i in range(self._weights.size())
        ]

    cdef void _visit(self, const Candidates* candidates) noexcept nogil:
        """Move towards the hope (best in score and BLEU), away from the fear (score less BLEU)."""
        cdef size_t k, width = self._weights.size()
        cdef int64_t i, hope = 0, fear = 0
        cdef double score, gain, loss, norm, rate, for_hope = -INFINITY, for_fear = -INFINITY
        cdef double hope_gain = 0, hope_score = 0, fear_gain = 0, fear_score = 0
        for i in range(candidates.n):
            score = dot(self._weights.data(), candidates.features + i * width, width)
            gain = _gain(self._background.data(), candidates.statistics + i * WIDTH)
            if score + gain > for_hope:
                hope, for_hope, hope_gain, hope_score = i, score + gain, gain, score
            if score - gain > for_fear:
                fear, for_fear, fear_gain, fear_score = i, score - gain, gain, score
        for k in range(width):
            self._difference[k] = self._free[k] * (
                candidates.features[hope * width + k] - candidates.features[fear * width + k]
            )
        loss = (hope_gain - fear_gain) - (hope_score - fear_score)
        norm = dot(self._difference.data(), self._difference.data(), width)
        if loss > 0 and norm > 0:
            rate = min(self._step, loss / norm)
            for k in range(width):
                self._weights[k] += rate * self._difference[k]
        for k in range(<size_t>WIDTH):
            self._background[k] = (
                self._decay * self._background[k] + candidates.statistics[hope * WIDTH + k]
            )
