"""Turns trees into spans that a scheme marks as adjuncts or complements."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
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


cdef vector[Test] tests_of(pattern):
    return [test._asdict() for test in pattern]


@cython.final
cdef class Marker:
    """Holds a compiled scheme. It trusts its trees: heads are in range and make no cycle."""

    cdef vector[Test] adjunct, function_word, stray, conjunct, final_conjunction, separator
    cdef vector[Test] enclosed, enclosing_pairs
    # For Penn trees, by the id of a word's bracketing: the categories it opens, how many it closes.
    cdef vector[vector[int32_t]] opened
    cdef vector[int32_t] closed
    cdef Interrupts interrupts

    # The trees at hand.
    cdef const int16_t[::1] heads
    cdef const int32_t[::1] labels
    cdef const int64_t[::1] offsets
    cdef const uint64_t[::1] word_sets, label_sets
    cdef vector[MarkedSpan] spans
    cdef vector[int64_t] span_offsets

    # The sentence at hand, which starts at the row `first`.
    cdef int64_t first
    cdef vector[Node] nodes
    cdef vector[int32_t] parents, node_of_token, token_of_node

    def __init__(self, patterns):
        self.adjunct = tests_of(patterns["adjunct"])
        self.function_word = tests_of(patterns["function_word"])
        self.stray = tests_of(patterns["stray"])
        self.conjunct = tests_of(patterns["conjunct"])
        self.final_conjunction = tests_of(patterns["final_conjunction"])
        self.separator = tests_of(patterns["separator"])
        self.enclosed = tests_of(patterns["enclosed"])
        self.enclosing_pairs = tests_of(patterns["enclosing_pairs"])
        self.interrupts = Interrupts()

    def add_bracketing(self, size_t bracketing, categories, int32_t closed):
        if bracketing >= self.closed.size():
            self.opened.resize(bracketing + 1)
            self.closed.resize(bracketing + 1)
        self.opened[bracketing], self.closed[bracketing] = categories, closed

    def take(self, trees, word_sets, label_sets):
        """The trees to work on, with a `Node`'s sets for each of their words and each label."""
        self.heads, self.labels, self.offsets = trees.heads, trees.labels, trees.offsets
        self.word_sets, self.label_sets = word_sets, label_sets
        self.spans.clear()
        self.span_offsets.assign(1, 0)

    def marked(self):
        """The spans that were made of these trees, as rows of `MarkedSpan`, and their offsets."""
        rows = to_array(self.spans.data(), (self.spans.size(), 5), np.int16)
        return rows, to_array(self.span_offsets.data(), (self.span_offsets.size(),), np.int64)

    def mark_dependencies(self, int32_t part_label):
        """Returns the sentences that are too tangled to mark.

        A token labelled ``part_label`` continues the word before it, and is no node of its own.
        """
        cdef int64_t sentence
        cdef int32_t count
        cdef vector[int64_t] tangled
        with nogil:
            for sentence in range(self.offsets.shape[0] - 1):
                count = self.load(sentence, part_label)
                if self.reshape(count):
                    self.add_subtrees(count)
                else:
                    tangled.push_back(sentence)
                self.span_offsets.push_back(self.spans.size())
        return tangled

    def mark_phrases(self, const int32_t[:] bracketings):
        """For Penn trees, which have a node for each phrase and each word, in preorder."""
        cdef int64_t sentence, row
        cdef int32_t parent, label, token, _closing
        with nogil:
            for sentence in range(self.offsets.shape[0] - 1):
                parent = -1
                self.nodes.clear()
                for row in range(self.offsets[sentence], self.offsets[sentence + 1]):
                    token = row - self.offsets[sentence]
                    for label in self.opened[bracketings[row]]:
                        parent = self.add_node(parent, token, label, 0)
                    self.add_node(parent, token, self.labels[row], self.word_sets[row])
                    for _closing in range(self.closed[bracketings[row]]):
                        self.nodes[parent].end = token + 1
                        parent = self.nodes[parent].parent
                self.add_phrases()
                self.span_offsets.push_back(self.spans.size())

    def function_words(self):
        """For each token of the trees as they stand, whether it is a function word."""
        cdef vector[uint8_t] found
        cdef int64_t sentence
        cdef int32_t at
        with nogil:
            for sentence in range(self.offsets.shape[0] - 1):
                for at in range(self.load(sentence, -1)):
                    found.push_back(matches(self.function_word.data(), self.nodes.data(), at))
        return to_array(found.data(), (found.size(),), np.bool_)

    cdef int32_t add_node(
        self, int32_t parent, int32_t token, int32_t label, uint64_t sets
    ) except -1 nogil:
        sets |= self.label_sets[label]
        self.nodes.push_back(Node(sets, parent, -1, -1, -1, -1, token, token + 1, label, False))
        return self.nodes.size() - 1

    cdef int add_phrases(self) except -1 nogil:
        """A chain of single children is one span: its highest adjunct, or else its top."""
        cdef Node* nodes = self.nodes.data()
        cdef int32_t at
        cdef bint adjunct
        link_relatives(nodes, self.nodes.size())
        for at in range(<int32_t>self.nodes.size()):
            adjunct = matches(self.adjunct.data(), nodes, at)
            if nodes[at].parent < 0 or nodes[at].previous >= 0 or nodes[at].next >= 0:
                self.spans.push_back(
                    MarkedSpan(nodes[at].start, nodes[at].end, adjunct, -1, nodes[at].label))
            elif adjunct and not self.spans.back().is_adjunct:
                self.spans.back().is_adjunct = True
                self.spans.back().label = nodes[at].label
        return 0

    cdef int32_t load(self, int64_t sentence, int32_t part_label) except -1 nogil:
        """Makes a dependency tree's nodes, and returns their number."""
        cdef int64_t first = self.offsets[sentence]
        cdef int32_t tokens = self.offsets[sentence + 1] - first, token, count = 0, at, head
        self.first = first
        if self.nodes.size() <= <size_t>tokens:
            self.nodes.resize(tokens + 1)
            self.parents.resize(tokens + 1)
            self.node_of_token.resize(tokens + 1)
            self.token_of_node.resize(tokens + 1)
        for token in range(tokens):
            if not (
                token and self.labels[first + token] == part_label
                and self.heads[first + token] == self.token_of_node[count - 1]
            ):
                self.token_of_node[count] = token
                count += 1
            self.node_of_token[token] = count - 1
        self.token_of_node[count] = tokens
        for at in range(count):
            head = self.heads[first + self.token_of_node[at]]
            if head >= 0:
                head = self.node_of_token[head]
            self.parents[at] = head
            self.nodes[at].label = self.labels[first + self.token_of_node[at]]
            self.nodes[at].conjunct = False
        self.adopt_parents(count)
        return count

    cdef int reshape(self, int32_t count) except -1 nogil:
        """Returns 0 if the tree is too tangled to be made projective."""
        cdef Node* nodes = self.nodes.data()
        cdef int32_t* parents = self.parents.data()
        cdef const Test* separator = self.separator.data()
        cdef const Test* enclosed = self.enclosed.data()
        if attach_strays(nodes, count, parents, self.stray.data(), enclosed):
            self.adopt_parents(count)
        if not is_projective(nodes, count):
            if not projectivise(parents, count, self.interrupts):
                return 0
            self.adopt_parents(count)
        # A pattern that the scheme leaves out is an empty ANY, which matches nothing.
        if self.final_conjunction[0].operation != ANY or self.final_conjunction.size() > 1:
            if nest_head_final(nodes, count, parents, self.final_conjunction.data(), separator):
                self.adopt_parents(count)
        if nest_head_first(nodes, count, parents, self.conjunct.data(), separator):
            self.adopt_parents(count)
        if enclose(nodes, count, parents, enclosed, self.enclosing_pairs.data()):
            self.adopt_parents(count)
        return 1

    cdef void adopt_parents(self, int32_t count) noexcept nogil:
        cdef Node* nodes = self.nodes.data()
        cdef int32_t at
        for at in range(count):
            nodes[at].parent = self.parents[at]
            nodes[at].sets = self.word_sets[self.first + self.token_of_node[at]]
            nodes[at].sets |= self.label_sets[nodes[at].label]
        link_words(nodes, count)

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
                    matches(self.adjunct.data(), nodes, at),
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
