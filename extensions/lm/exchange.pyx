"""The exchange algorithm (Martin, Liermann and Ney 1998), which sorts words into classes.

It raises the likelihood of a bigram model of classes. With f(n) = n ln n, that is the sum of f over
the counts of pairs of classes, less twice the sum of f over the counts of classes.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.interrupts cimport Interrupts

cdef enum:
    TABULATED = 1 << 16

# A word moves only for more than rounding could account for.
cdef double LEAST_GAIN = 1e-6


@cython.final
cdef class Neighbours:
    """The words that stand on one side of each word, and the counts of classes on that side."""

    cdef const int64_t[::1] offsets, counts
    cdef const int32_t[::1] words
    cdef vector[int64_t] pairs  # a row for each neighbour's class, a column for each word's class
    # Of the word at hand, leaving out its pairs with itself.
    cdef vector[int64_t] by_class
    cdef vector[int32_t] present
    cdef int64_t repeats

    def __init__(self, offsets, words, counts):
        self.offsets, self.words, self.counts = offsets, words, counts

    cdef int gather(self, int32_t word, const int32_t* classes) except -1 nogil:
        cdef int64_t i
        cdef int32_t group
        for group in self.present:
            self.by_class[group] = 0
        self.present.clear()
        self.repeats = 0
        for i in range(self.offsets[word], self.offsets[word + 1]):
            if self.words[i] == word:
                self.repeats = self.counts[i]
                continue
            group = classes[self.words[i]]
            if self.by_class[group] == 0:
                self.present.push_back(group)
            self.by_class[group] += self.counts[i]
        return 0


@cython.final
cdef class Exchanger:
    """Changes ``classes`` in place. Every token must have a neighbour on each side."""

    cdef Neighbours before, after
    cdef int32_t[::1] classes
    cdef const int64_t[::1] frequencies
    cdef int64_t size
    cdef vector[int64_t] totals
    cdef vector[double] table, gains

    def __init__(self, Neighbours before not None, Neighbours after not None,
                 const int64_t[::1] frequencies, int32_t[::1] classes, int32_t size):
        cdef Neighbours side
        cdef int64_t word, i
        self.before, self.after, self.frequencies = before, after, frequencies
        self.classes, self.size = classes, size
        self.totals.resize(size)
        for side in (before, after):
            side.pairs.assign(self.size * size, 0)
            side.by_class.assign(size, 0)
            for word in range(classes.shape[0]):
                for i in range(side.offsets[word], side.offsets[word + 1]):
                    side.pairs[classes[side.words[i]] * self.size + classes[word]] += side.counts[i]
        for word in range(classes.shape[0]):
            self.totals[classes[word]] += frequencies[word]
        for i in range(TABULATED):
            self.table.push_back(i * log(i) if i else 0)

    def sweep(self, int32_t words, int32_t choices):
        """Gives each of the first ``words`` the best of the first ``choices`` classes.

        Returns how many tokens changed class.
        """
        cdef Interrupts interrupts = Interrupts()
        cdef int32_t word, old
        cdef int64_t moved = 0
        with nogil:
            for word in range(words):
                self.before.gather(word, &self.classes[0])
                self.after.gather(word, &self.classes[0])
                old = self.classes[word]
                self.count(word, -1)
                self.classes[word] = self.best(word, choices)
                self.count(word, 1)
                moved += self.frequencies[word] * (self.classes[word] != old)
                interrupts.check(choices)
        return moved

    cdef inline double f(self, int64_t n) noexcept nogil:
        return self.table[n] if n < TABULATED else n * log(n)

    cdef inline double rise(self, int64_t n, int64_t more) noexcept nogil:
        return self.f(n + more) - self.f(n)

    cdef inline void add_pair(self, int64_t first, int64_t second, int64_t count) noexcept nogil:
        self.before.pairs.data()[first * self.size + second] += count
        self.after.pairs.data()[second * self.size + first] += count

    cdef void count(self, int32_t word, int sign) noexcept nogil:
        """Put the word at hand into its class, or take it out."""
        cdef int32_t own = self.classes[word], other
        for other in self.before.present:
            self.add_pair(other, own, sign * self.before.by_class[other])
        for other in self.after.present:
            self.add_pair(own, other, sign * self.after.by_class[other])
        self.add_pair(own, own, sign * self.before.repeats)
        self.totals[own] += sign * self.frequencies[word]

    cdef int32_t best(self, int32_t word, int32_t choices) except -1 nogil:
        cdef int32_t group, best = self.classes[word]
        cdef int64_t same, left, right
        self.gains.resize(choices)
        for group in range(choices):
            # The pair of a class with itself grows from both sides at once, not from each in turn.
            same = self.before.pairs[group * self.size + group]
            left, right = self.before.by_class[group], self.after.by_class[group]
            self.gains[group] = -2 * self.rise(self.totals[group], self.frequencies[word])
            if left or right or self.before.repeats:
                self.gains[group] += (self.rise(same, left + right + self.before.repeats)
                                      - self.rise(same, left) - self.rise(same, right))
        self.add_gains(self.before)
        self.add_gains(self.after)
        for group in range(choices):
            if self.gains[group] > self.gains[best] + LEAST_GAIN:
                best = group
        return best

    cdef void add_gains(self, Neighbours side) noexcept nogil:
        cdef const int64_t* row
        cdef int64_t more
        cdef int32_t other
        cdef size_t group
        for other in side.present:
            row, more = side.pairs.data() + other * self.size, side.by_class[other]
            for group in range(self.gains.size()):
                self.gains[group] += self.rise(row[group], more)
