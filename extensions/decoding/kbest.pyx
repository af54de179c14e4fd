"""The k best derivations of a forest, found lazily (Huang and Chiang 2005, algorithm 3), with their
words, feature values, rules and links."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.string cimport string, to_string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.hypergraph cimport Graph, Link, Span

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


cdef struct Step:  # one use of a rule; a derivation's steps come parents first, in target order
    int32_t parent  # counted from the derivation's first step
    int32_t rule  # among those used
    int32_t start
    int32_t end
    int32_t target_start
    int32_t target_end


cdef struct Visit:  # to an edge whose target side is being written
    const Derivation* derivation
    int32_t node
    int32_t written  # symbols
    int32_t step


cdef bint link_precedes(Link a, Link b) noexcept nogil:
    return a.source < b.source or a.source == b.source and a.target < b.target


@cython.final
cdef class DerivationTable:
    """Writes out derivations, a row for each."""

    cdef KBest search
    cdef Graph graph
    cdef bint with_steps

    cdef vector[double] scores, features
    cdef vector[int32_t] words
    cdef vector[Step] steps
    cdef vector[Link] links
    cdef vector[int64_t] first_word, first_step, first_link  # by row
    cdef vector[int32_t] place_in_used  # by rule
    cdef vector[int32_t] rule_kinds, rule_labels  # of those used
    cdef vector[double] rule_features
    cdef vector[Link] rule_links
    cdef vector[int64_t] first_rule_link

    cdef vector[Visit] visits
    cdef vector[int32_t] positions  # in the text, of the symbols that the visits have written

    def __cinit__(self, KBest search not None, bint with_steps):
        self.search, self.graph, self.with_steps = search, search.graph, with_steps
        self.first_word.push_back(0)
        self.first_step = self.first_link = self.first_rule_link = self.first_word

    cdef int add(self, int32_t node, const Derivation* derivation) except -1 nogil:
        self.place_in_used.resize(self.graph.n_rules, NOTHING)
        self.scores.push_back(derivation.score)
        self.features.resize(self.features.size() + self.graph.n_features)
        self.enter(node, derivation, NOTHING)
        while not self.visits.empty():
            self.search.interrupts.check(1)
            self.advance(&self.visits.back())
        sort(self.links.begin() + self.first_link.back(), self.links.end(), link_precedes)
        self.first_word.push_back(self.words.size())
        self.first_step.push_back(self.steps.size())
        self.first_link.push_back(self.links.size())
        return 0

    cdef inline int32_t position(self) noexcept nogil:
        return self.words.size() - self.first_word.back()

    cdef int enter(
        self, int32_t node, const Derivation* derivation, int32_t parent
    ) except -1 nogil:
        cdef Span span = self.graph.node_spans[node]
        cdef int32_t rule, step = self.steps.size() - self.first_step.back()
        cdef size_t row = self.features.size() - self.graph.n_features
        self.visits.push_back(Visit(derivation, node, 0, step))
        self.graph.open_features(derivation.edge)
        self.graph.add_features(derivation.edge, self.features.data() + row)
        if self.with_steps:
            rule = self.use(self.graph.edge_rules[derivation.edge])
            self.steps.push_back(Step(parent, rule, span.start, span.end, self.position(), 0))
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
            self.positions.push_back(self.position())
        if symbol >= 0:
            self.words.push_back(symbol)
            return 0
        return self.enter(
            self.graph.tails_of(edge)[gap], self.search.child(visit.derivation, gap), visit.step
        )

    cdef int32_t use(self, int32_t rule) except -1 nogil:
        cdef const double* row = self.graph.rule_features + <size_t>rule * self.graph.n_features
        cdef int32_t i
        if self.place_in_used[rule] == NOTHING:
            self.place_in_used[rule] = self.rule_kinds.size()
            self.rule_kinds.push_back(self.graph.rule_kinds[rule])
            self.rule_labels.push_back(self.graph.rule_labels[rule])
            self.rule_features.insert(self.rule_features.end(), row, row + self.graph.n_features)
            for i in range(self.graph.first_link[rule], self.graph.first_link[rule + 1]):
                self.rule_links.push_back(self.graph.links[i])
            self.first_rule_link.push_back(self.rule_links.size())
        return self.place_in_used[rule]

    cdef int finish_step(self, const Visit* visit) except -1 nogil:
        """Close its target span, and turn its rule's links into the sentence's."""
        cdef int32_t edge = visit.derivation.edge, rule = self.graph.edge_rules[edge], i, j, source
        cdef size_t floor = self.positions.size() - visit.written
        cdef Span gap
        self.steps[self.first_step.back() + visit.step].target_end = self.position()
        for i in range(self.graph.first_link[rule], self.graph.first_link[rule + 1]):
            source = self.graph.node_spans[visit.node].start + self.graph.links[i].source
            for j in range(self.graph.arity(edge)):
                gap = self.graph.node_spans[self.graph.tails_of(edge)[j]]
                if gap.start < source:
                    source += gap.end - gap.start - 1
            self.links.push_back(Link(source, self.positions[floor + self.graph.links[i].target]))
        self.positions.resize(floor)
        return 0

    cdef list texts(self, tuple words):
        cdef size_t row
        cdef int64_t i
        cdef list texts = [], line
        if len(words) != self.graph.n_words:
            raise ValueError("the words are not those of the forest")
        for row in range(self.scores.size()):
            line = []
            for i in range(self.first_word[row], self.first_word[row + 1]):
                line.append(words[self.words[i]])
            texts.append(" ".join(line))
        return texts

    cdef tuple details(self):
        """The kinds, labels and feature values of the rules used; then, each as offsets and items:
        those rules' links, the rows' steps, and the rows' links."""
        cdef size_t used = self.rule_kinds.size()
        return (
            to_array(self.rule_kinds.data(), (used,), np.int32),
            to_array(self.rule_labels.data(), (used,), np.int32),
            to_array(self.rule_features.data(), (used, self.graph.n_features), np.float64),
            runs(self.first_rule_link, self.rule_links.data(), sizeof(Link)),
            runs(self.first_step, self.steps.data(), sizeof(Step)),
            runs(self.first_link, self.links.data(), sizeof(Link)),
        )


cdef tuple runs(vector[int64_t]& firsts, const void* items, size_t item_size):
    return (
        to_array(firsts.data(), (firsts.size(),), np.int64),
        to_array(items, (firsts.back(), item_size // sizeof(int32_t)), np.int32),
    )


def kbest(Graph graph not None, words, size_t size, bint distinct, bint with_steps, stop=None):
    """Texts, scores and feature values, best first, then `DerivationTable.details` or None.

    `words()` gives the graph's words, once it has been read.
    """
    cdef KBest search = KBest(graph, distinct and size > 1, stop)
    cdef DerivationTable table = DerivationTable(search, with_steps)
    cdef int32_t goal = graph.goal()
    cdef size_t rank = 0, i
    with nogil:
        while rank < size and search.reach(goal, rank):
            rank += 1
        for i in range(rank):
            table.add(goal, search.get(goal, i))
    return (
        table.texts(tuple(words())),
        to_array(table.scores.data(), (rank,), np.float64),
        to_array(table.features.data(), (rank, graph.n_features), np.float64),
        table.details() if with_steps else None,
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
