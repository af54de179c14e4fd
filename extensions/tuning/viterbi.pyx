"""A forest's best derivations under many weight vectors, all found in one pass over its edges."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.decoding.hypergraph cimport Hypergraph

import numpy as np

cdef enum:
    LANES = 32  # weight vectors in a pass; the compiler turns each loop over them into vector code


cdef struct Scores:
    float of[LANES]


cdef struct Edges:
    int32_t of[LANES]


cdef inline void add(Scores* total, const Scores* more, float times) noexcept nogil:
    cdef int lane
    for lane in range(LANES):
        total.of[lane] += times * more.of[lane]


@cython.final
cdef class Viterbi:
    cdef Hypergraph graph
    cdef vector[Scores] weights, of_rules, of_nodes
    cdef vector[Edges] best_edges  # by node
    cdef vector[int32_t] pending  # a stack of words, and of nodes as -1 - node

    def __cinit__(self, Hypergraph graph not None):
        self.graph = graph
        self.weights.resize(graph.n_features)
        self.of_rules.resize(graph.n_rules)
        self.of_nodes.resize(graph.n_nodes)
        self.best_edges.resize(graph.n_nodes)

    cdef void score_rules(self) noexcept nogil:
        cdef const double* values = self.graph.rule_features
        cdef Scores score
        cdef int32_t rule, i
        for rule in range(self.graph.n_rules):
            for i in range(LANES):
                score.of[i] = 0
            for i in range(self.graph.n_features):
                if values[i]:
                    add(&score, &self.weights[i], <float>values[i])
            self.of_rules[rule] = score
            values += self.graph.n_features

    cdef void choose_edges(self, int32_t node) noexcept nogil:
        cdef const double* values
        cdef Scores score, best
        cdef Edges chosen
        cdef int32_t edge, i
        for i in range(LANES):
            best.of[i], chosen.of[i] = -INFINITY, self.graph.first_edge[node]
        for edge in range(self.graph.first_edge[node], self.graph.first_edge[node + 1]):
            score = self.of_rules[self.graph.edge_rules[edge]]
            values = self.graph.edge_features + <size_t>edge * self.graph.n_edge_columns
            for i in range(self.graph.n_edge_columns):
                if values[i]:
                    add(&score, &self.weights[self.graph.edge_columns[i]], <float>values[i])
            for i in range(self.graph.arity(edge)):
                add(&score, &self.of_nodes[self.graph.tails_of(edge)[i]], 1)
            for i in range(LANES):
                chosen.of[i] += (score.of[i] > best.of[i]) * (edge - chosen.of[i])
                best.of[i] = max(best.of[i], score.of[i])
        self.of_nodes[node], self.best_edges[node] = best, chosen

    cdef uint64_t follow(self, int lane, vector[int32_t]& words, double* features) except? 0 nogil:
        """Add up a lane's best derivation. Returns a hash of its edges."""
        cdef uint64_t code = 0
        cdef int32_t item, edge, i, symbol
        self.pending.push_back(-self.graph.n_nodes)
        while not self.pending.empty():
            item = self.pending.back()
            self.pending.pop_back()
            if item >= 0:
                words.push_back(item)
                continue
            edge = self.best_edges[-1 - item].of[lane]
            code = hash_number(code + edge)
            self.graph.add_features(edge, features)
            for i in range(self.graph.target_length(edge) - 1, -1, -1):
                symbol = self.graph.target_of(edge)[i]
                self.pending.push_back(
                    symbol if symbol >= 0 else -1 - self.graph.tails_of(edge)[-1 - symbol]
                )
        return code


def best_under(Hypergraph graph not None, tuple words not None, const double[:, ::1] weights):
    """The texts and feature values of the derivations that are best under some row of `weights`,
    each once. Scores are compared in single precision."""
    if weights.shape[1] != graph.n_features or len(words) != graph.n_words:
        raise ValueError("the weights or the words are not those of the forest")
    cdef Viterbi search = Viterbi(graph)
    cdef Index seen = Index()
    cdef vector[vector[int32_t]] texts
    cdef vector[double] features
    cdef size_t row, lane, count = weights.shape[0], width = graph.n_features
    cdef int32_t i, word
    cdef uint64_t code
    with nogil:
        for row in range(count):
            if row % LANES == 0:
                for lane in range(min(<size_t>LANES, count - row)):
                    for i in range(graph.n_features):
                        search.weights[i].of[lane] = <float>weights[row + lane, i]
                search.score_rules()
                for i in range(graph.n_nodes):
                    search.choose_edges(i)
            texts.resize(seen.count + 1)
            features.resize(texts.size() * width)
            code = search.follow(row % LANES, texts.back(), features.data() + seen.count * width)
            seen.number(code)
            texts.resize(seen.count)
            features.resize(seen.count * width)
    return (
        [" ".join([words[word] for word in texts[row]]) for row in range(texts.size())],
        to_array(features.data(), (texts.size(), width), np.float64),
    )
