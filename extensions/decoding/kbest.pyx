"""The k best derivations of a forest, found lazily (Huang and Chiang 2005, algorithm 3)."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.string cimport string, to_string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.hypergraph cimport Hypergraph, Link, Span

import numpy as np

cdef uint64_t YIELD_BASE = 0xD6E8FEB86659FD93ULL

cdef enum:
    NOTHING = -1


cdef struct Derivation:
    double score
    uint64_t code  # a polynomial hash of its words
    uint64_t power  # YIELD_BASE to the number of words
    size_t ranks  # the place in `KBest.ranks` of the rank that it takes from each tail
    int32_t edge
    int32_t axis  # only tails from this one on may be advanced, so none is reached twice


ctypedef pair[double, int64_t] Priority  # the score, and minus the derivation's number


cdef struct Request:
    int32_t node
    size_t rank


cdef cppclass Ranking:  # a node's derivations, by their numbers
    vector[int64_t] found
    priority_queue[Priority] frontier
    int64_t unexpanded  # taken from the frontier, but its successors are not yet there
    bint started


@cython.final
cdef class KBest:
    cdef Hypergraph graph
    cdef Interrupts interrupts
    cdef vector[Ranking] rankings  # by node
    cdef vector[Derivation] derivations
    cdef vector[uint32_t] ranks  # starts with zeros, which the best derivations of all edges share
    cdef vector[Request] requests  # a stack of our own: glue nests as deep as the line is long
    cdef Index yields  # of (node, words); None if texts may repeat

    def __cinit__(self, Hypergraph graph not None, bint distinct, stop):
        cdef int32_t edge, arity = 0
        self.graph, self.interrupts = graph, Interrupts()
        self.interrupts.stop = stop
        self.yields = Index() if distinct else None
        self.rankings.resize(graph.n_nodes)
        for edge in range(graph.n_edges):
            arity = max(arity, graph.arity(edge))
        self.ranks.resize(arity)

    cdef inline const Derivation* get(self, int32_t node, size_t rank) noexcept nogil:
        """A derivation that `reach` has found. It may move at the next call of that."""
        return &self.derivations[self.rankings[node].found[rank]]

    cdef inline bint has(self, int32_t node, size_t rank) noexcept nogil:
        return self.rankings[node].found.size() > rank

    cdef inline const Derivation* child(self, const Derivation* parent, int32_t i) noexcept nogil:
        return self.get(self.graph.tails_of(parent.edge)[i], self.ranks[parent.ranks + i])

    cdef bint reach(self, int32_t goal, size_t rank) except -1 nogil:
        """Find derivations up to this rank, from 0; false if there are too few."""
        cdef Request request
        self.must_wait(goal, rank)
        while not self.requests.empty():
            self.interrupts.check(1)
            request = self.requests.back()
            self.requests.pop_back()
            if self.must_wait(request.node, request.rank):
                self.advance(request.node)
        return self.has(goal, rank)

    cdef bint must_wait(self, int32_t node, size_t rank) except -1 nogil:
        """Whether it is still unknown if there is such a derivation; if so, it is requested."""
        cdef Ranking* ranking = &self.rankings[node]
        cdef int32_t edge
        if not ranking.started:
            ranking.started, ranking.unexpanded = True, NOTHING
            for edge in range(self.graph.first_edge[node], self.graph.first_edge[node + 1]):
                self.propose(ranking, Derivation(self.graph.best_scores[edge], 0, 1, 0, edge, 0))
        if self.has(node, rank) or ranking.unexpanded == NOTHING and ranking.frontier.empty():
            return False
        self.requests.push_back(Request(node, rank))
        return True

    cdef int advance(self, int32_t node) except -1 nogil:
        """Take one step towards the node's next derivation, or request what that step needs."""
        cdef Ranking* ranking = &self.rankings[node]
        cdef bint expands = ranking.unexpanded != NOTHING
        cdef int64_t number = ranking.unexpanded if expands else -ranking.frontier.top().second
        cdef Derivation best = self.derivations[number]
        cdef int32_t i
        for i in range(best.axis if expands else 0, self.graph.arity(best.edge)):
            if self.must_wait(
                self.graph.tails_of(best.edge)[i], self.ranks[best.ranks + i] + expands
            ):
                return 0
        if expands:
            ranking.unexpanded = NOTHING
            return self.expand(ranking, best)
        ranking.frontier.pop()
        ranking.unexpanded = number
        if self.yields is None or self.is_new(&self.derivations[number], node):
            ranking.found.push_back(number)
        return 0

    cdef inline int propose(self, Ranking* ranking, Derivation derivation) except -1 nogil:
        ranking.frontier.push(Priority(derivation.score, -<int64_t>self.derivations.size()))
        self.derivations.push_back(derivation)
        return 0

    cdef int expand(self, Ranking* ranking, Derivation last) except -1 nogil:
        cdef int32_t i, j, tail, arity = self.graph.arity(last.edge)
        cdef size_t rank, ranks
        cdef double loss
        for i in range(last.axis, arity):
            tail, rank = self.graph.tails_of(last.edge)[i], self.ranks[last.ranks + i]
            if self.has(tail, rank + 1):
                loss = self.get(tail, rank).score - self.get(tail, rank + 1).score
                ranks = self.ranks.size()
                for j in range(arity):
                    self.ranks.push_back(self.ranks[last.ranks + j] + (j == i))
                self.propose(ranking, Derivation(last.score - loss, 0, 1, ranks, last.edge, i))
        return 0

    cdef bint is_new(self, Derivation* derivation, int32_t node) except -1 nogil:
        """Whether no better derivation of the same node has the same words."""
        cdef const int32_t* target = self.graph.target_of(derivation.edge)
        cdef const Derivation* part
        cdef int32_t i
        cdef uint64_t code = 0, power = 1, word
        for i in range(self.graph.target_length(derivation.edge)):
            if target[i] < 0:
                part = self.child(derivation, -1 - target[i])
                code, power = code * part.power + part.code, power * part.power
            else:
                word = scramble(target[i] + 1ULL)
                code, power = code * YIELD_BASE + (word ^ word >> 29), power * YIELD_BASE
        derivation.code, derivation.power = code, power
        code += scramble(node)
        cdef Slot* slot = self.yields.find(code)
        if self.yields.holds(slot):
            return False
        self.yields.fill(slot, code, 0)
        return True


include "spelling.pxi"


def kbest(
    Hypergraph graph not None, words, size_t size, bint distinct, bint with_steps, stop=None
):
    """Texts, scores and feature values, best first, then `Speller.tables` or None."""
    cdef KBest search = KBest(graph, distinct and size > 1, stop)
    cdef Speller speller = Speller(search, with_steps)
    cdef int32_t goal = graph.n_nodes - 1
    cdef size_t rank = 0
    with nogil:
        while rank < size and search.reach(goal, rank):
            speller.add(goal, search.get(goal, rank))
            rank += 1
    return (
        speller.texts(tuple(words)),
        to_array(speller.scores.data(), (rank,), np.float64),
        to_array(speller.features.data(), (rank, graph.n_features), np.float64),
        speller.tables() if with_steps else None,
    )


@cython.boundscheck(True)
def link_lines(const int64_t[::1] firsts not None, const int32_t[:, ::1] links not None):
    """A line such as "0-0 1-2" for each run of links."""
    cdef string text
    cdef int64_t row, i
    with nogil:
        for row in range(firsts.shape[0] - 1):
            for i in range(firsts[row], firsts[row + 1]):
                if i > firsts[row]:
                    text.push_back(c' ')
                text.append(to_string(links[i, 0]))
                text.push_back(c'-')
                text.append(to_string(links[i, 1]))
            text.push_back(c'\n')
    return text.decode("ascii").splitlines()
