"""The E-step: inside-outside over permutation forests (Arnoult 2021, 5.2.2).

Under the unary trick a nonterminal rewrites to its slots with certainty, and each slot to any
symbol. A split then costs one product for each latent variant. Only the step from a node to a slot
above it is quadratic in the variants, and all splits that need that step share it.
"""

cimport cython
from libc.math cimport M_LN2, log
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index

import numpy as np

include "arithmetic.pxi"
include "forest.pxi"


cdef struct Category:
    # The latent variants of an operator under one hard label: where they start among the
    # nonterminals and among the slots of the first child, and how far on the next child's are.
    int32_t first, width, first_slot, slot_stride


cdef struct Scores:
    # A node's inside scores are kept times 2**-exponent, and its outside scores so that the
    # product of the two is a posterior probability.
    Category category
    int label, exponent, at, first_use


cdef struct Use:
    # A node as the child in one run of slots.
    int slot, width, at, next


def factorable(operators, const int32_t[::1] ranks, const uint8_t[::1] aligned,
               const int64_t[::1] offsets):
    """Whether each sentence has a forest. All must have an aligned word."""
    cdef Forest forest = Forest(operators)
    cdef Py_ssize_t i
    found = np.zeros(offsets.shape[0] - 1, np.uint8)
    cdef uint8_t[::1] out = found
    with nogil:
        for i in range(out.shape[0]):
            out[i] = forest.build(&ranks[offsets[i]], &aligned[offsets[i]],
                                  offsets[i + 1] - offsets[i])
    return found.view(np.bool_)


def enclosing(const int16_t[::1] ends, const int64_t[::1] offsets):
    """For spans that nest, ordered by start and longest first, each one's parent row or -1."""
    found = np.empty(ends.shape[0], np.int64)
    cdef int64_t[::1] parents = found
    cdef int64_t sentence, row, above
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            above = -1
            for row in range(offsets[sentence], offsets[sentence + 1]):
                while above >= 0 and ends[above] < ends[row]:
                    above = parents[above]
                parents[row] = above
                above = row
    return found


@cython.final
cdef class Expectation:
    """The likelihood of some sentences, and its gradient.

    ``rules[symbol, slot]`` is the probability that the slot rewrites to the symbol. Nonterminals
    are the first rows, and the start symbol is the last column. ``transposed`` is the nonterminals'
    part the other way round. ``emissions[label, nonterminal]`` is the probability of a label.
    """

    cdef readonly double log_likelihood
    cdef Forest forest
    cdef const int32_t[:, :, ::1] categories
    cdef const double[:, ::1] rules, transposed, emissions
    cdef double[:, ::1] rule_gradient, emission_counts
    # The gradient for words is sparse: runs of (row, slot, width), and their values.
    cdef vector[int] word_runs
    cdef vector[double] word_gradient
    cdef vector[Scores] scores
    cdef vector[Use] uses
    cdef vector[int] child_uses, marks
    cdef vector[double] inside, outside, scratch
    cdef const int32_t* words
    cdef int length, filled

    def __init__(self, operators, categories, rules, transposed, emissions):
        self.forest = Forest(operators)
        self.categories = categories
        self.rules = rules
        self.transposed = transposed
        self.emissions = emissions
        self.rule_gradient = np.zeros((transposed.shape[1], transposed.shape[0]))
        self.emission_counts = np.zeros_like(emissions)
        self.scratch.resize(transposed.shape[1])

    def observe(self, const int32_t[::1] words, const int32_t[::1] ranks,
                const uint8_t[::1] aligned, const int64_t[::1] offsets,
                const int32_t[:, ::1] marks, const int64_t[::1] mark_offsets):
        """Take in sentences that have forests. A mark is a start, end, hard label and emission."""
        cdef Py_ssize_t i, row
        cdef int64_t first
        with nogil:
            for i in range(offsets.shape[0] - 1):
                first = offsets[i]
                self.words = &words[first]
                self.length = offsets[i + 1] - first
                self.forest.build(&ranks[first], &aligned[first], self.length)
                self.marks.assign(self.length * self.length, -1)
                for row in range(mark_offsets[i], mark_offsets[i + 1]):
                    self.marks[marks[row, 0] * self.length + marks[row, 1] - 1] = row
                self.lay_out(marks)
                self.pass_up()
                self.pass_down()

    def add_to(self, double[:, ::1] gradient, double[:, ::1] emission_counts):
        """A rule's expected count is its probability times its entry in ``gradient``."""
        cdef Py_ssize_t row
        cdef size_t run, at = 0
        with nogil:
            for row in range(self.rule_gradient.shape[0]):
                add_scaled(&gradient[row, 0], &self.rule_gradient[row, 0], 1, gradient.shape[1])
            for row in range(emission_counts.shape[0]):
                add_scaled(&emission_counts[row, 0], &self.emission_counts[row, 0], 1,
                           emission_counts.shape[1])
            for run in range(0, self.word_runs.size(), 3):
                add_scaled(&gradient[self.word_runs[run], self.word_runs[run + 1]],
                           &self.word_gradient[at], 1, self.word_runs[run + 2])
                at += self.word_runs[run + 2]

    cdef int lay_out(self, const int32_t[:, ::1] marks) except -1 nogil:
        """Gives each node its category, and room to it and to each of its uses."""
        cdef int number, child, row, mark, position, count = self.forest.nodes.size()
        cdef Node* node
        cdef Scores* own
        self.scores.resize(count)
        self.child_uses.resize(self.forest.children.size())
        self.uses.clear()
        self.filled = 0
        for number in range(count):
            node, own = &self.forest.nodes[number], &self.scores[number]
            own.first_use, own.exponent = -1, 0
            if number < self.length:
                continue
            row = self.marks[node.start * self.length + node.end - 1]
            mark = marks[row, 2] if row >= 0 else 0
            own.label = marks[row, 3] if row >= 0 else 0
            own.category = (<const Category*>&self.categories[node.operator_id, mark, 0])[0]
            own.at = self.filled
            self.filled += own.category.width
            position = 0
            for child in range(node.first_child, node.last_child):
                self.child_uses[child] = self.use_of(
                    self.forest.children[child],
                    own.category.first_slot + position * own.category.slot_stride,
                    own.category.width)
                position = position + 1 if position + 1 < node.arity else 0
        self.use_of(count - 1, self.rules.shape[1] - 1, 1)
        self.inside.assign(self.filled, 0)
        self.outside.assign(self.filled, 0)
        return 0

    cdef inline int use_of(self, int node, int slot, int width) except -1 nogil:
        cdef int use = self.scores[node].first_use
        while use >= 0 and self.uses[use].slot != slot:
            use = self.uses[use].next
        if use < 0:
            use = self.uses.size()
            self.uses.push_back(Use(slot, width, self.filled, self.scores[node].first_use))
            self.scores[node].first_use = use
            self.filled += width
        return use

    cdef inline int split_exponent(self, int child, int arity) noexcept nogil:
        cdef int i, exponent = 0
        for i in range(child, child + arity):
            exponent += self.scores[self.forest.children[i]].exponent
        return exponent

    cdef inline void add_split(self, double* total, const double* start, int child, int arity,
                               int without, double factor, int width) noexcept nogil:
        """Adds ``start`` times the inside scores of the split's children but one."""
        cdef int i, lane, last = arity - 1 - (without == arity - 1)
        cdef const double* other
        for i in range(last):
            if i != without:
                other = self.child_inside(child + i)
                for lane in range(width):
                    self.scratch[lane] = start[lane] * other[lane]
                start = self.scratch.data()
        add_products(total, start, self.child_inside(child + last), factor, width)

    cdef inline const double* child_inside(self, int child) noexcept nogil:
        return &self.inside[self.uses[self.child_uses[child]].at]

    cdef void pass_up(self) noexcept nogil:
        cdef int number, use
        cdef Scores* own
        cdef Use* above
        for number in range(<int>self.scores.size()):
            own = &self.scores[number]
            if number >= self.length:
                self.sum_splits(&self.forest.nodes[number], own)
            use = own.first_use
            while use >= 0:
                above = &self.uses[use]
                if number < self.length:
                    add_scaled(&self.inside[above.at], &self.rules[self.words[number], above.slot],
                               1, above.width)
                else:
                    add_rows(&self.inside[above.at], &self.inside[own.at],
                             &self.rules[own.category.first, above.slot], own.category.width,
                             self.rules.shape[1], above.width)
                use = above.next
        self.log_likelihood += log(self.inside.back()) + M_LN2 * self.scores.back().exponent

    cdef void sum_splits(self, const Node* node, Scores* own) noexcept nogil:
        cdef double* total = &self.inside[own.at]
        cdef int lane, shift, width = own.category.width, child = node.first_child
        own.exponent = self.split_exponent(child, node.arity)
        while child < node.last_child:
            shift = self.split_exponent(child, node.arity) - own.exponent
            if shift > 0:
                scale(total, power_of_two(-shift), width)
                own.exponent += shift
            self.add_split(total, self.child_inside(child), child, node.arity, 0,
                           power_of_two(min(shift, 0)), width)
            child += node.arity
        for lane in range(width):
            total[lane] *= self.emissions[own.label, own.category.first + lane]
        shift = magnitude(total, width)
        scale(total, power_of_two(-shift), width)
        own.exponent += shift

    cdef int pass_down(self) except -1 nogil:
        cdef int number, use, lane
        cdef Scores* own
        cdef Use* above
        cdef double* weights
        self.outside[self.filled - 1] = 1 / self.inside.back()
        for number in range(<int>self.scores.size() - 1, -1, -1):
            own = &self.scores[number]
            use = own.first_use
            while use >= 0:
                above = &self.uses[use]
                weights = &self.outside[above.at]
                if number < self.length:
                    self.word_runs.push_back(self.words[number])
                    self.word_runs.push_back(above.slot)
                    self.word_runs.push_back(above.width)
                    self.word_gradient.insert(self.word_gradient.end(), weights,
                                              weights + above.width)
                else:
                    add_rows(&self.outside[own.at], weights,
                             &self.transposed[above.slot, own.category.first], above.width,
                             self.transposed.shape[1], own.category.width)
                    for lane in range(own.category.width):
                        add_scaled(&self.rule_gradient[own.category.first + lane, above.slot],
                                   weights, self.inside[own.at + lane], above.width)
                use = above.next
            if number >= self.length:
                self.share_among_splits(&self.forest.nodes[number], own)
        return 0

    cdef void share_among_splits(self, const Node* node, const Scores* own) noexcept nogil:
        cdef double* weights = &self.outside[own.at]
        cdef int lane, i, width = own.category.width, child = node.first_child
        cdef double factor
        add_products(&self.emission_counts[own.label, own.category.first], weights,
                     &self.inside[own.at], 1, width)
        for lane in range(width):
            weights[lane] *= self.emissions[own.label, own.category.first + lane]
        while child < node.last_child:
            factor = power_of_two(self.split_exponent(child, node.arity) - own.exponent)
            for i in range(node.arity):
                self.add_split(&self.outside[self.uses[self.child_uses[child + i]].at], weights,
                               child, node.arity, i, factor, width)
            child += node.arity
