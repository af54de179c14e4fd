"""CKY+ over the whole grammar, and the exact probability that two words change places.

A cell holds, for each nonterminal, every run of consecutive children that may cover its span: the
dotted items of Chappelier and Rajman 1998, and those that start after the first child. The chance
that a node swaps two words is a signed sum of the chances that such runs cover both (see
``items.py``), so it needs no sampled trees, and the time is cubic in the length at any arity.
"""

cimport cython
from libc.math cimport M_LN2, log
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number

import numpy as np

include "arithmetic.pxi"
include "bracketing.pxi"


cdef struct Step:
    # Items `whole` are items `rest` beside the single children `child`, `width` of each.
    int32_t whole, rest, child, width


@cython.final
cdef class Chart:
    """One sentence's scores. A cell starts with the slots, followed by the nonterminals.

    Inside scores are kept times 2**-exponent, and outside scores so that the product of the two
    is a posterior probability.
    """

    cdef readonly double log_probability
    cdef const double[:, ::1] rules, transposed
    cdef double total
    cdef const int32_t[:, ::1] rightward, leftward
    cdef const double[::1] signs
    cdef int length, slots, nonterminals
    cdef size_t size
    cdef vector[double] inside, outside
    cdef vector[int] exponents

    def __init__(self, rules, transposed, rightward, leftward, signs):
        self.rules = rules
        self.transposed = transposed
        self.rightward = rightward
        self.leftward = leftward
        self.signs = signs
        self.nonterminals = rules.shape[0]
        self.slots = rules.shape[1] - 1
        self.size = signs.shape[0]

    def swaps(self, const double[:, ::1] words):
        """Entry (i, j), for i < j, is the probability that word j comes before word i.

        ``words`` holds the grammar's row for each of two or more words.
        """
        cdef int start, end, n = words.shape[0]
        found = np.zeros((n, n))
        cdef double[:, ::1] swaps = found
        with nogil:
            self.parse(words)
            for start in range(n):
                for end in range(start + 2, n + 1):
                    swaps[start, end - 1] = self.signed_posterior(start, end)
            sum_over_covers(swaps)
        return found

    def gradients(self, const double[:, ::1] words, double[:, ::1] of_rules,
                  double[:, ::1] of_words):
        """Adds the gradient of the log-probability of the words, summed over all their orders."""
        cdef int start, end, row, n = words.shape[0], cells = n * (n - 1) // 2, at = 0
        # The spans' scores side by side, so that a row of the gradient is one vector product.
        cdef double[:, ::1] below = np.empty((self.nonterminals, cells))
        cdef double[:, ::1] above = np.empty((cells, self.slots))
        cdef const double* top
        with nogil:
            self.parse(words)
            for start in range(n):
                self.gather_outside(start, start + 1)
                add_scaled(&of_words[start, 0], self.outer(start, start + 1), 1, self.slots)
                for end in range(start + 2, n + 1):
                    memcpy(&above[at, 0], self.outer(start, end), self.slots * sizeof(double))
                    for row in range(self.nonterminals):
                        below[row, at] = self.inner(start, end)[self.slots + row]
                    at += 1
            top = self.inner(0, n) + self.slots
            for row in range(self.nonterminals):
                add_rows(&of_rules[row, 0], &below[row, 0], &above[0, 0], cells, self.slots,
                         self.slots)
                of_rules[row, self.slots] += top[row] / self.total

    cdef int parse(self, const double[:, ::1] words) except -1 nogil:
        cdef int start, end, n = words.shape[0]
        cdef size_t cells = n * (n + 1) // 2
        cdef double* total
        self.length = n
        self.inside.assign(cells * self.size, 0)
        self.outside.assign(cells * self.size, 0)
        self.exponents.assign(cells, 0)
        for start in range(n - 1, -1, -1):
            add_scaled(self.inner(start, start + 1), &words[start, 0], 1, self.slots)
            for end in range(start + 2, n + 1):
                self.fill_inside(start, end)
        self.start_outside()
        for start in range(n - 1):
            for end in range(n, start + 1, -1):
                self.gather_outside(start, end)
                total = self.outer(start, end)
                add_rows(total + self.slots, total, &self.transposed[0, 0], self.slots,
                         self.nonterminals, self.nonterminals)
        return 0

    cdef inline size_t cell(self, int start, int end) noexcept nogil:
        return end * (end - 1) // 2 + start

    cdef inline double* inner(self, int start, int end) noexcept nogil:
        return &self.inside[self.cell(start, end) * self.size]

    cdef inline double* outer(self, int start, int end) noexcept nogil:
        return &self.outside[self.cell(start, end) * self.size]

    cdef inline int exponent(self, int start, int end) noexcept nogil:
        return self.exponents[self.cell(start, end)]

    cdef inline double factor(self, int start, int split, int end) noexcept nogil:
        return power_of_two(
            self.exponent(start, split) + self.exponent(split, end) - self.exponent(start, end))

    cdef void fill_inside(self, int start, int end) noexcept nogil:
        cdef double* total = self.inner(start, end)
        cdef const Step* steps = <const Step*>&self.rightward[0, 0]
        cdef int split, i, shift = self.exponent(start + 1, end)
        cdef double factor
        for split in range(start + 2, end):
            shift = max(shift, self.exponent(start, split) + self.exponent(split, end))
        self.exponents[self.cell(start, end)] = shift
        for split in range(start + 1, end):
            factor = self.factor(start, split, end)
            for i in range(self.rightward.shape[0]):
                add_products(total + steps[i].whole, self.inner(start, split) + steps[i].rest,
                             self.inner(split, end) + steps[i].child, factor, steps[i].width)
        shift = magnitude(total + self.slots, self.nonterminals)
        scale(total, power_of_two(-shift), self.size)
        self.exponents[self.cell(start, end)] += shift
        add_rows(total, total + self.slots, &self.rules[0, 0], self.nonterminals, self.slots + 1,
                 self.slots)

    cdef void start_outside(self) noexcept nogil:
        cdef const double* top = self.inner(0, self.length) + self.slots
        cdef const double* starts = &self.transposed[self.slots, 0]
        cdef int i
        self.total = 0
        for i in range(self.nonterminals):
            self.total += starts[i] * top[i]
        add_scaled(self.outer(0, self.length) + self.slots, starts, 1 / self.total,
                   self.nonterminals)
        self.log_probability = log(self.total) + M_LN2 * self.exponent(0, self.length)

    cdef void gather_outside(self, int start, int end) noexcept nogil:
        """The outside scores of all items but whole nonterminals."""
        cdef double* total = self.outer(start, end)
        cdef const Step* steps = <const Step*>&self.rightward[0, 0]
        cdef int other, i
        cdef double factor
        for other in range(end + 1, self.length + 1):
            factor = self.factor(start, end, other)
            for i in range(self.rightward.shape[0]):
                add_products(total + steps[i].rest, self.outer(start, other) + steps[i].whole,
                             self.inner(end, other) + steps[i].child, factor, steps[i].width)
        steps = <const Step*>&self.leftward[0, 0]
        for other in range(start):
            factor = self.factor(other, start, end)
            for i in range(self.leftward.shape[0]):
                add_products(total + steps[i].rest, self.outer(other, end) + steps[i].whole,
                             self.inner(other, start) + steps[i].child, factor, steps[i].width)

    cdef double signed_posterior(self, int start, int end) noexcept nogil:
        cdef const double* own = self.inner(start, end)
        cdef const double* total = self.outer(start, end)
        cdef double swapped = 0
        cdef int i
        for i in range(<int>self.size):
            swapped += self.signs[i] * own[i] * total[i]
        return swapped


cdef void sum_over_covers(double[:, ::1] table) noexcept nogil:
    """Turns a value for each first and last word into the sum over all spans that hold both."""
    cdef Py_ssize_t first, last, n = table.shape[0]
    cdef double row
    for first in range(n):
        row = 0
        for last in range(n - 1, first, -1):
            row += table[first, last]
            table[first, last] = row + (table[first - 1, last] if first else 0)


include "sampling.pxi"
