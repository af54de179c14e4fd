"""The k best derivations of a forest, found lazily (Huang and Chiang 2005, algorithm 3), with their
words, feature values, rules and links."""

cimport cython
from libc.math cimport INFINITY, exp, rint, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array, to_bytes
from hiero_adj._kernels.common.hashing cimport hash_number, scramble
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.hypergraph cimport Graph, Link, Span

import numpy as np

include "mbr.pxi"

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
    priority_queue[Priority] candidates
    int64_t unexpanded  # popped, but its successors are not yet among the candidates
    bint started


@cython.final
cdef class KBest:
    cdef Graph graph
    cdef Interrupts interrupts
    cdef vector[Ranking] rankings  # by node
    cdef vector[Derivation] derivations
    cdef vector[uint32_t] ranks  # starts with zeros, which the best derivations of all edges share
    cdef vector[Request] requests  # a stack of our own: glue nests as deep as the line is long
    cdef Index yields  # of (node, words); None if texts may repeat

    def __cinit__(self, Graph graph not None, bint distinct, stop):
        self.graph, self.interrupts = graph, Interrupts()
        self.interrupts.stop = stop
        self.yields = Index() if distinct else None
        self.ranks.resize(graph.most_tails)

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
        self.rankings.resize(self.graph.n_nodes)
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
        if not self.rankings[node].started:
            self.start(node)
        cdef const Ranking* ranking = &self.rankings[node]
        if self.has(node, rank) or ranking.unexpanded == NOTHING and ranking.candidates.empty():
            return False
        self.requests.push_back(Request(node, rank))
        return True

    cdef int start(self, int32_t node) except -1 nogil:
        """Rankings may move."""
        cdef Span edges
        cdef int32_t edge
        self.graph.open_node(node, &edges)
        self.rankings.resize(self.graph.n_nodes)
        cdef Ranking* ranking = &self.rankings[node]
        ranking.started, ranking.unexpanded = True, NOTHING
        for edge in range(edges.start, edges.end):
            self.push(ranking, Derivation(self.graph.best_scores[edge], 0, 1, 0, edge, 0))
        return 0

    cdef int advance(self, int32_t node) except -1 nogil:
        """Take one step towards the node's next derivation, or request what that step needs."""
        cdef Ranking* ranking = &self.rankings[node]
        cdef bint expands = ranking.unexpanded != NOTHING
        cdef int64_t number = ranking.unexpanded if expands else -ranking.candidates.top().second
        cdef Derivation best = self.derivations[number]
        cdef int32_t i
        for i in range(best.axis if expands else 0, self.graph.arity(best.edge)):
            if self.must_wait(
                self.graph.tails_of(best.edge)[i], self.ranks[best.ranks + i] + expands
            ):
                return 0
        ranking = &self.rankings[node]
        if expands:
            ranking.unexpanded = NOTHING
            return self.push_successors(ranking, best)
        ranking.candidates.pop()
        ranking.unexpanded = number
        self.graph.open_edge(best.edge)
        if self.yields is None or self.is_new(&self.derivations[number], node):
            ranking.found.push_back(number)
        return 0

    cdef inline int push(self, Ranking* ranking, Derivation derivation) except -1 nogil:
        ranking.candidates.push(Priority(derivation.score, -<int64_t>self.derivations.size()))
        self.derivations.push_back(derivation)
        return 0

    cdef int push_successors(self, Ranking* ranking, Derivation last) except -1 nogil:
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
                self.push(ranking, Derivation(last.score - loss, 0, 1, ranks, last.edge, i))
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
        cdef int64_t known = self.yields.count
        return self.yields.number(code + scramble(node)) == known


cdef struct Step:  # one use of a rule; decoding/derivations.py knows this order
    int32_t parent  # among the derivation's steps, which come parents first, in target order
    int32_t rule
    int32_t start
    int32_t end
    int32_t target_start
    int32_t target_end


cdef struct Visit:  # to an edge whose target side is being written
    const Derivation* derivation
    int32_t node
    int32_t written  # symbols
    int32_t step


cdef cppclass Row:  # a derivation, written out
    Text words
    vector[Step] steps
    vector[Link] links


cdef bint link_precedes(Link a, Link b) noexcept nogil:
    return a.source < b.source or a.source == b.source and a.target < b.target


@cython.final
cdef class Writer:
    """Writes out one derivation at a time, into `row`."""

    cdef KBest search
    cdef Graph graph
    cdef Row row
    cdef double* features  # where their values are added up, unless it is NULL
    cdef bint with_steps
    cdef vector[Visit] visits
    cdef vector[int32_t] positions  # in the text, of the symbols that the visits have written

    def __cinit__(self, KBest search):
        self.search, self.graph = search, search.graph

    cdef int write(self, size_t rank, double* features, bint with_steps) except -1 nogil:
        cdef int32_t goal = self.graph.goal()
        self.features, self.with_steps = features, with_steps
        self.row.words.clear()
        self.row.steps.clear()
        self.row.links.clear()
        self.enter(goal, self.search.get(goal, rank), NOTHING)
        while not self.visits.empty():
            self.search.interrupts.check(1)
            self.advance(&self.visits.back())
        sort(self.row.links.begin(), self.row.links.end(), link_precedes)
        return 0

    cdef int enter(
        self, int32_t node, const Derivation* derivation, int32_t parent
    ) except -1 nogil:
        cdef Span span = self.graph.node_spans[node]
        cdef int32_t rule = self.graph.edge_rules[derivation.edge], position = self.row.words.size()
        self.visits.push_back(Visit(derivation, node, 0, self.row.steps.size()))
        if self.features != NULL:
            self.graph.open_features(derivation.edge)
            self.graph.add_features(derivation.edge, self.features)
        if self.with_steps:
            self.row.steps.push_back(Step(parent, rule, span.start, span.end, position, 0))
        return 0

    cdef inline int advance(self, Visit* visit) except -1 nogil:
        cdef int32_t edge = visit.derivation.edge
        if visit.written == self.graph.target_length(edge):
            if self.with_steps:
                self.finish_step(visit)
            self.visits.pop_back()
            return 0
        cdef int32_t symbol = self.graph.target_of(edge)[visit.written], gap = -1 - symbol
        visit.written += 1
        if self.with_steps:
            self.positions.push_back(self.row.words.size())
        if symbol >= 0:
            self.row.words.push_back(symbol)
            return 0
        return self.enter(
            self.graph.tails_of(edge)[gap], self.search.child(visit.derivation, gap), visit.step
        )

    cdef int finish_step(self, const Visit* visit) except -1 nogil:
        """Close its target span, and turn its rule's links into the sentence's."""
        cdef int32_t edge = visit.derivation.edge, rule = self.graph.edge_rules[edge], i, j
        cdef size_t floor = self.positions.size() - visit.written
        cdef Span gap
        cdef Link link
        self.row.steps[visit.step].target_end = self.row.words.size()
        for i in range(self.graph.first_link[rule], self.graph.first_link[rule + 1]):
            link.source = self.graph.node_spans[visit.node].start + self.graph.links[i].source
            link.target = self.positions[floor + self.graph.links[i].target]
            for j in range(self.graph.arity(edge)):
                gap = self.graph.node_spans[self.graph.tails_of(edge)[j]]
                if gap.start < link.source:
                    link.source += gap.end - gap.start - 1
            self.row.links.push_back(link)
        self.positions.resize(floor)
        return 0


def kbest(
    Graph graph not None,
    spell,
    size_t size,
    bint distinct,
    bint with_steps,
    size_t mbr,
    double unit,
    stop,
):
    """Texts, scores and feature values, best first; with `mbr`, by `Consensus` among that many.

    Then, if `with_steps`: each one's steps and links as bytes, and the rules that those steps use.
    `spell` gives the word of a `Graph.word_id`.
    """
    cdef size_t wanted = max(size, mbr), found = 0, width = graph.n_features, rank, i
    cdef KBest search = KBest(graph, distinct and wanted > 1, stop)
    cdef Consensus consensus = Consensus(stop) if mbr else None
    cdef Writer writer = Writer(search)
    cdef int32_t goal = graph.goal()
    cdef vector[double] all_scores, scores, features
    cdef vector[Row] rows
    with nogil:
        while found < wanted and search.reach(goal, found):
            all_scores.push_back(search.get(goal, found).score)
            found += 1
        if mbr:
            for rank in range(found):
                writer.write(rank, NULL, False)
                consensus.texts.push_back(writer.row.words)
            consensus.rank(all_scores, unit, 1)
        size = min(size, found)
        features.resize(size * width + 1)  # so that no row is at NULL
        for i in range(size):
            rank = consensus.order[i] if mbr else i
            writer.write(rank, &features[i * width], with_steps)
            scores.push_back(all_scores[rank])
            rows.push_back(writer.row)
    return (
        texts_of(graph, rows, spell),
        to_array(scores.data(), (size,), np.float64),
        to_array(features.data(), (size, width), np.float64),
        traces_of(graph, rows) if with_steps else None,
    )


cdef list texts_of(Graph graph, vector[Row]& rows, spell):
    cdef list texts = [], line, words = [None] * graph.n_words
    cdef size_t i
    for i in range(rows.size()):
        line = []
        for word in rows[i].words:
            if words[word] is None:
                words[word] = spell(graph.word_id(word))
            line.append(words[word])
        texts.append(" ".join(line))
    return texts


cdef tuple traces_of(Graph graph, vector[Row]& rows):
    cdef list traces = []
    cdef dict rules = {}
    cdef size_t i
    for i in range(rows.size()):
        steps = to_bytes(rows[i].steps.data(), rows[i].steps.size() * sizeof(Step))
        traces.append((steps, to_bytes(rows[i].links.data(), rows[i].links.size() * sizeof(Link))))
        for step in rows[i].steps:
            if step.rule not in rules:
                rules[step.rule] = rule_of(graph, step.rule)
    return traces, rules


cdef tuple rule_of(Graph graph, int32_t rule):
    """Its kind, label, feature values and links."""
    cdef const double* values = graph.rule_features + <size_t>rule * graph.n_features
    cdef int32_t first = graph.first_link[rule], last = graph.first_link[rule + 1], i
    return (
        graph.rule_kinds[rule],
        graph.rule_labels[rule],
        [values[i] for i in range(graph.n_features)],
        [(graph.links[i].source, graph.links[i].target) for i in range(first, last)],
    )
