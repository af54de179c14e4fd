"""Turns trees into spans that a scheme marks as adjuncts or complements."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

cimport cython

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.interrupts cimport Interrupts

import numpy as np

include "nodes.pxi"
include "strays.pxi"
include "projective.pxi"
include "nesting.pxi"


cdef struct MarkedSpan:
    int16_t start, end, is_adjunct, head, label


@cython.final
cdef class Marker:
    """Holds a compiled scheme. It trusts its trees: heads are in range and make no cycle."""

    cdef vector[Test] tests
    cdef const Test* adjunct
    cdef const Test* function_word
    cdef const Test* stray
    cdef const Test* conjunct
    cdef const Test* final_conjunction
    cdef const Test* separator
    cdef const Test* enclosed
    cdef const Test* enclosing_pairs

    cdef Lifter lifter
    cdef vector[Node] nodes
    cdef vector[int32_t] parents
    cdef vector[int32_t] node_of_token, token_of_node
    cdef vector[uint64_t] own_sets

    # For Penn trees, by the id of a word's bracketing: the categories it opens, how many it closes.
    cdef vector[vector[int32_t]] opened
    cdef vector[int32_t] closed

    cdef vector[MarkedSpan] spans
    cdef vector[int32_t] lengths

    def __init__(self, tests, dict entries):
        """``tests`` are (operation, size, mask); ``entries`` says where each pattern starts."""
        for operation, size, mask in tests:
            self.tests.push_back(Test(operation, size, mask))
        self.adjunct = self.entry(entries, "adjunct")
        self.function_word = self.entry(entries, "function_word")
        self.stray = self.entry(entries, "stray")
        self.conjunct = self.entry(entries, "conjunct")
        self.final_conjunction = self.entry(entries, "final_conjunction")
        self.separator = self.entry(entries, "separator")
        self.enclosed = self.entry(entries, "enclosed")
        self.enclosing_pairs = self.entry(entries, "enclosing_pairs")
        self.lifter = Lifter()

    cdef const Test* entry(self, dict entries, str name) except NULL:
        return self.tests.data() + <size_t>entries[name]

    def mark_dependencies(
        self,
        const int16_t[::1] heads,
        const int32_t[::1] labels,
        const uint64_t[::1] word_sets,
        const uint64_t[::1] label_sets,
        const int64_t[::1] offsets,
        int32_t part_label,
    ):
        """Returns the spans' columns and lengths, and the sentences too tangled to mark.

        A token labelled ``part_label`` continues the word before it, and is no node of its own.
        """
        cdef Py_ssize_t sentence
        cdef size_t before
        cdef int32_t count, at
        cdef int64_t first
        cdef vector[int64_t] tangled
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                before, first = self.spans.size(), offsets[sentence]
                count = offsets[sentence + 1] - first
                if count:
                    count = self.load(&heads[first], &labels[first], count, part_label)
                    for at in range(count):
                        self.own_sets[at] = word_sets[first + self.token_of_node[at]]
                    if self.reshape(count, &label_sets[0]):
                        self.add_subtrees(count)
                    else:
                        tangled.push_back(sentence)
                self.lengths.push_back(self.spans.size() - before)
        return self.take_spans(), tangled

    def add_bracketing(self, size_t bracketing, categories, int32_t closed):
        if bracketing >= self.closed.size():
            self.opened.resize(bracketing + 1)
            self.closed.resize(bracketing + 1)
        for category in categories:
            self.opened[bracketing].push_back(category)
        self.closed[bracketing] = closed

    def mark_phrases(
        self,
        const int32_t[::1] bracketings,
        const int32_t[::1] labels,
        const uint64_t[::1] word_sets,
        const uint64_t[::1] label_sets,
        const int64_t[::1] offsets,
    ):
        """As `mark_dependencies`, with a node for each phrase and each word, in preorder."""
        cdef Py_ssize_t sentence, row
        cdef size_t before
        cdef int32_t parent, label, token, _closing
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                before, parent = self.spans.size(), -1
                self.nodes.clear()
                for row in range(offsets[sentence], offsets[sentence + 1]):
                    token = row - offsets[sentence]
                    for label in self.opened[bracketings[row]]:
                        parent = self.add_node(parent, token, label, label_sets[label])
                    label = labels[row]
                    self.add_node(parent, token, label, label_sets[label] | word_sets[row])
                    for _closing in range(self.closed[bracketings[row]]):
                        self.nodes[parent].end = token + 1
                        parent = self.nodes[parent].parent
                self.add_phrases()
                self.lengths.push_back(self.spans.size() - before)
        self.nodes.clear()
        return self.take_spans()

    cdef int32_t add_node(
        self, int32_t parent, int32_t token, int32_t label, uint64_t sets
    ) except -1 nogil:
        self.nodes.push_back(Node(sets, parent, -1, -1, -1, -1, token, token + 1, label, False))
        return self.nodes.size() - 1

    cdef int add_phrases(self) except -1 nogil:
        """A chain of single children is one span: its highest adjunct, or else its top."""
        cdef Node* nodes = self.nodes.data()
        cdef int32_t at
        cdef bint adjunct
        link_relatives(nodes, self.nodes.size())
        for at in range(<int32_t>self.nodes.size()):
            adjunct = matches(self.adjunct, nodes, at)
            if nodes[at].parent < 0 or nodes[at].previous >= 0 or nodes[at].next >= 0:
                self.spans.push_back(
                    MarkedSpan(nodes[at].start, nodes[at].end, adjunct, -1, nodes[at].label))
            elif adjunct and not self.spans.back().is_adjunct:
                self.spans.back().is_adjunct = True
                self.spans.back().label = nodes[at].label
        return 0

    def function_words(
        self,
        const int16_t[::1] heads,
        const int32_t[::1] labels,
        const uint64_t[::1] word_sets,
        const uint64_t[::1] label_sets,
        const int64_t[::1] offsets,
    ):
        """For each token of the trees as they stand, whether it is a function word."""
        found = np.zeros(heads.shape[0], dtype=np.uint8)
        cdef uint8_t[::1] view = found
        cdef Py_ssize_t sentence
        cdef int32_t count, at
        cdef int64_t first
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                first = offsets[sentence]
                count = offsets[sentence + 1] - first
                if count:
                    self.load(&heads[first], &labels[first], count, -1)
                    link_words(self.nodes.data(), count)
                for at in range(count):
                    self.nodes[at].sets = word_sets[first + at] | label_sets[labels[first + at]]
                for at in range(count):
                    view[first + at] = matches(self.function_word, self.nodes.data(), at)
        return found.view(np.bool_)

    cdef int32_t load(
        self, const int16_t* heads, const int32_t* labels, int32_t tokens, int32_t part_label
    ) except -1 nogil:
        cdef int32_t token, count = 0, at
        if self.nodes.size() < <size_t>tokens:
            self.nodes.resize(tokens)
            self.parents.resize(tokens)
            self.own_sets.resize(tokens)
            self.node_of_token.resize(tokens)
            self.token_of_node.resize(tokens + 1)
        for token in range(tokens):
            if not (
                token and labels[token] == part_label
                and heads[token] == self.token_of_node[count - 1]
            ):
                self.token_of_node[count] = token
                count += 1
            self.node_of_token[token] = count - 1
        self.token_of_node[count] = tokens
        for at in range(count):
            token = self.token_of_node[at]
            self.nodes[at].parent = -1 if heads[token] < 0 else self.node_of_token[heads[token]]
            self.nodes[at].label = labels[token]
            self.nodes[at].conjunct = False
        return count

    cdef int reshape(self, int32_t count, const uint64_t* label_sets) except -1 nogil:
        cdef Node* nodes = self.nodes.data()
        cdef int32_t* parents = self.parents.data()
        cdef int32_t at, roots = 0
        link_words(nodes, count)
        for at in range(count):
            parents[at] = nodes[at].parent
            nodes[at].sets = self.own_sets[at] | label_sets[nodes[at].label]
            roots += parents[at] < 0
        if roots > 1 and attach_strays(nodes, count, parents, self.stray, self.enclosed):
            self.adopt_parents(count, label_sets)
        if not is_projective(nodes, count):
            if not self.lifter.projectivise(nodes, count):
                return 0
            link_words(nodes, count)
            for at in range(count):
                parents[at] = nodes[at].parent
        # A pattern that the scheme leaves out is an empty ANY, which matches nothing.
        if self.final_conjunction.operation != ANY or self.final_conjunction.size > 1:
            if nest_head_final(nodes, count, parents, self.final_conjunction, self.separator):
                self.adopt_parents(count, label_sets)
        if nest_head_first(nodes, count, parents, self.conjunct, self.separator):
            self.adopt_parents(count, label_sets)
        if self.enclosing_pairs.size > 1:
            if enclose(nodes, count, parents, self.enclosed, self.enclosing_pairs):
                self.adopt_parents(count, label_sets)
        return 1

    cdef void adopt_parents(self, int32_t count, const uint64_t* label_sets) noexcept nogil:
        cdef int32_t at
        for at in range(count):
            self.nodes[at].parent = self.parents[at]
            self.nodes[at].sets = self.own_sets[at] | label_sets[self.nodes[at].label]
        link_words(self.nodes.data(), count)

    cdef int add_subtrees(self, int32_t count) except -1 nogil:
        """In preorder, which is by start and then longest first."""
        cdef const Node* nodes = self.nodes.data()
        cdef int32_t root, at
        for root in range(count):
            at = root if nodes[root].parent < 0 else -1
            while at >= 0:
                self.spans.push_back(MarkedSpan(
                    self.token_of_node[nodes[at].start],
                    self.token_of_node[nodes[at].end],
                    matches(self.adjunct, nodes, at),
                    self.token_of_node[at],
                    nodes[at].label,
                ))
                if nodes[at].first_child >= 0:
                    at = nodes[at].first_child
                    continue
                while at != root and nodes[at].next < 0:
                    at = nodes[at].parent
                at = nodes[at].next
        return 0

    cdef take_spans(self):
        rows = to_array(self.spans.data(), (self.spans.size(), 5), np.int16)
        lengths = to_array(self.lengths.data(), (self.lengths.size(),), np.int32)
        self.spans.clear()
        self.lengths.clear()
        return rows[:, 0], rows[:, 1], rows[:, 2] != 0, rows[:, 3], rows[:, 4], lengths
