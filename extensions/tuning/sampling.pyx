"""Derivations drawn from a forest, and how their features vary with their statistics."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.decoding.hypergraph cimport Graph
from hiero_adj._kernels.tuning.statistics cimport References, Symbols, unpacked

import numpy as np


@cython.final
cdef class Sampler:
    """Draws derivations from the top down, each in proportion to exp(its score)."""

    cdef Graph graph
    cdef vector[double] cumulative  # an edge's probability at its node, plus the earlier edges'
    cdef uint64_t state
    cdef vector[int32_t] pending  # a stack of words, and of nodes as -1 - node
    # The last derivation drawn.
    cdef vector[int32_t] edges, words

    def __cinit__(self, Graph graph, uint64_t seed):
        self.graph, self.state = graph, seed

    cdef int weigh(self, const double* weights) except -1 nogil:
        cdef vector[double] inside
        cdef double highest, total
        cdef int32_t node, edge, first, end, i
        self.cumulative.resize(self.graph.n_edges)
        cdef double* scores = self.cumulative.data()
        self.graph.score_edges(weights, scores)
        for node in range(self.graph.n_nodes):
            first, end = self.graph.first_edge[node], self.graph.first_edge[node + 1]
            highest, total = -INFINITY, 0
            for edge in range(first, end):
                for i in range(self.graph.arity(edge)):
                    scores[edge] += inside[self.graph.tails_of(edge)[i]]
                highest = max(highest, scores[edge])
            for edge in range(first, end):
                total += exp(scores[edge] - highest)
                scores[edge] = total
            for edge in range(first, end):
                scores[edge] /= total
            inside.push_back(highest + log(total))
        return 0

    cdef inline int32_t choose(self, int32_t node) noexcept nogil:
        cdef int32_t edge = self.graph.first_edge[node], last = self.graph.first_edge[node + 1] - 1
        self.state += 0x9E3779B97F4A7C15ULL
        cdef double chance = (hash_number(hash_number(self.state)) >> 11) / <double>(1ULL << 53)
        while edge < last and self.cumulative[edge] <= chance:
            edge += 1
        return edge

    cdef uint64_t draw(self) except? 0 nogil:
        """Returns a hash of the derivation."""
        cdef uint64_t code = 0
        cdef int32_t item, edge, i, symbol
        self.edges.clear()
        self.words.clear()
        self.pending.push_back(-self.graph.n_nodes)
        while not self.pending.empty():
            item = self.pending.back()
            self.pending.pop_back()
            if item >= 0:
                self.words.push_back(item)
                continue
            edge = self.choose(-1 - item)
            self.edges.push_back(edge)
            code = hash_number(code + edge)
            for i in range(self.graph.target_length(edge) - 1, -1, -1):
                symbol = self.graph.target_of(edge)[i]
                self.pending.push_back(
                    symbol if symbol >= 0 else -1 - self.graph.tails_of(edge)[-1 - symbol]
                )
        return code


def covariances(
    Graph graph not None,
    encode,
    References references not None,
    vector[double] weights,
    size_t samples,
    uint64_t seed,
):
    """A row for each feature, with its covariance with each feature and then with each statistic;
    and the number of distinct derivations drawn. `encode` gives a `Graph.word_id`'s symbols."""
    if weights.size() != <size_t>graph.n_features or not samples:
        raise ValueError("the weights are not those of the forest")
    cdef Sampler sampler = Sampler(graph, seed)
    cdef Index seen = Index(), used = Index()
    cdef size_t i, number, features = graph.n_features, width = features + references.width
    cdef vector[double] rows, shares, result  # the first two are of each distinct derivation
    cdef vector[vector[int32_t]] texts  # likewise; their words are places in `ids`
    cdef vector[int32_t] ids, statistics
    cdef Symbols text
    with nogil:
        graph.open_all()
        sampler.weigh(weights.data())
        for _ in range(samples):
            number = seen.number(sampler.draw())
            if number == shares.size():
                shares.push_back(0)
                rows.resize(rows.size() + width)
                for edge in sampler.edges:
                    graph.add_features(edge, &rows[number * width])
                texts.resize(number + 1)
                for word in sampler.words:
                    texts.back().push_back(used.number(word))
                    if used.count > ids.size():
                        ids.push_back(graph.word_id(word))
            shares[number] += 1.0 / samples
    # Few of a forest's words are ever drawn, and only those need Python.
    cdef vector[Symbols] symbols = unpacked(map(encode, ids))
    with nogil:
        for number in range(texts.size()):
            text.clear()
            for word in texts[number]:
                text.insert(text.end(), symbols[word].begin(), symbols[word].end())
            statistics.assign(references.width, 0)
            references.count(text, statistics.data())
            for i in range(statistics.size()):
                rows[number * width + features + i] = statistics[i]
        result.resize(features * width)
        add_covariances(rows, shares, features, width, result.data())
    return to_array(result.data(), (features, width), np.float64), shares.size()


cdef int add_covariances(
    vector[double]& rows, vector[double]& shares, size_t features, size_t width, double* result
) except -1 nogil:
    cdef vector[double] means
    cdef size_t number, i, k
    cdef double* row
    cdef double factor
    means.resize(width)
    for number in range(shares.size()):
        for k in range(width):
            means[k] += shares[number] * rows[number * width + k]
    for number in range(shares.size()):
        row = &rows[number * width]
        for k in range(width):
            row[k] -= means[k]
        for i in range(features):
            factor = shares[number] * row[i]
            for k in range(width if factor else 0):
                result[i * width + k] += factor * row[k]
    return 0


def feature_sizes(Graph graph not None):
    """Two rows: the sum of each feature's magnitudes on the edges, and how many are not 0."""
    cdef vector[double] values, sizes
    cdef int32_t width = graph.n_features, edge, i
    with nogil:
        graph.open_all()
        sizes.resize(2 * width)
        for edge in range(graph.n_edges):
            values.assign(width, 0)
            graph.add_features(edge, values.data())
            for i in range(width):
                sizes[i] += fabs(values[i])
                sizes[width + i] += values[i] != 0
    return to_array(sizes.data(), (2, width), np.float64)
