"""Counts and smooths the n-grams of all orders, in two sweeps over the tree of their contexts.

The context of an n-gram is all but its last word, which is a follower of that context. A context's
parent lacks its first word. Counts pass from children to parents, so the counter lists children
first. Probabilities pass from parents to children, so the smoother reads that list backwards.
"""

cimport cython
from libc.math cimport M_LOG10E, log, log10
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.numeric cimport partial_sum
from libcpp.vector cimport vector

from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch
from hiero_adj._kernels.lm.table cimport LM_MAX_ORDER

import numpy as np

cdef enum:
    UNKNOWN, BEGIN  # the ids of <unk> and <s>
    AHEAD = 12
    BLOCK = 128


cdef struct Context:
    uint32_t length, first_word
    uint32_t followers  # how many are not pruned
    uint32_t total  # the adjusted counts of all


cdef struct Follower:
    uint32_t word, adjusted


CONTEXT, FOLLOWER = np.dtype("u4,u4,u4,u4"), np.dtype("u4,u4")


cdef struct Counts:
    uint32_t count
    # How many different words precede the n-gram. Where none can, this is the count itself.
    uint32_t adjusted


@cython.final
cdef class NgramCounter:
    """For ``words`` different words. Each order has a threshold, and prunes what is not above it.

    It holds up to ``room`` contexts and followers, which take memory only as they come.
    ``kept[n]`` n-grams are left, and ``rare[n][c]`` had an adjusted count of c, up to 4.
    """

    cdef readonly int64_t[LM_MAX_ORDER + 1] kept
    cdef readonly int64_t[LM_MAX_ORDER + 1][6] rare
    cdef vector[uint32_t] thresholds  # by order, from 0
    cdef size_t order, words
    # The context at hand has `length` words. It and its ancestors are open, and known by length.
    cdef size_t length
    cdef uint32_t first_words[LM_MAX_ORDER]
    cdef vector[uint32_t] seen[LM_MAX_ORDER]  # their followers so far
    cdef vector[Counts] counts  # by follower, then by length
    # The contexts that have ended since the last `take`, and their followers.
    cdef Context[::1] contexts
    cdef Follower[::1] followers
    cdef size_t n_contexts, n_followers

    def __init__(self, size_t words, thresholds, size_t room):
        self.order, self.words, self.thresholds = len(thresholds), words, [0, *thresholds]
        self.contexts, self.followers = np.empty(room, CONTEXT), np.empty(room, FOLLOWER)
        self.counts.resize(words * self.order)
        for word in (UNKNOWN, BEGIN):  # they follow nothing, but are unigrams all the same
            self.seen[0].push_back(word)
            self.counts[word * self.order] = Counts(1, 0)

    def add(self, const uint32_t[:, ::1] ngrams not None):
        """Takes occurrences of the highest order, in order of their contexts read backwards.

        Words before <s> are ignored. Returns how many contexts or followers are now held.
        """
        cdef Py_ssize_t i, size = ngrams.shape[0]
        cdef size_t shared, last = self.order - 1
        if self.held() + self.order * (self.words + size) > <size_t>self.contexts.shape[0]:
            raise ValueError("there may be no room for all that these n-grams end")
        with nogil:
            for i in range(size):
                prefetch(&self.counts[ngrams[min(i + AHEAD, size - 1), last] * self.order + last])
                shared = 0
                while (shared < self.length
                       and ngrams[i, last - shared - 1] == self.first_words[shared + 1]):
                    shared += 1
                while self.length > shared:
                    self.close()
                while self.length < last and self.first_words[self.length] != BEGIN:
                    self.length += 1
                    self.first_words[self.length] = ngrams[i, last - self.length]
                self.count(self.length, ngrams[i, last], 1)
        return self.held()

    def finish(self):
        """End the contexts that are still open."""
        for _ in range(self.length + 1):
            self.close()

    def take(self):
        """The contexts and followers that are held, as rows. The next `add` overwrites them."""
        contexts = self.contexts.base[:self.n_contexts].view(np.uint32).reshape(-1, 4)
        followers = self.followers.base[:self.n_followers].view(np.uint32).reshape(-1, 2)
        self.n_contexts = self.n_followers = 0
        return contexts, followers

    cdef inline size_t held(self) noexcept:
        return max(self.n_contexts, self.n_followers)

    cdef inline int count(self, size_t length, uint32_t word, uint32_t times) except -1 nogil:
        cdef Counts* counts = &self.counts[word * self.order + length]
        if counts.count == 0:
            self.seen[length].push_back(word)
        counts.count += times
        counts.adjusted += 1
        return 0

    cdef inline int close(self) except -1 nogil:
        """List the context at hand unless it is pruned, and go up to its parent."""
        cdef size_t length = self.length
        cdef Context context = Context(length, self.first_words[length], 0, 0)
        cdef uint64_t occurrences = 0
        cdef uint32_t word
        cdef Counts counts
        if self.seen[length].size() > 1:
            sort(self.seen[length].begin(), self.seen[length].end())
        for word in self.seen[length]:
            counts = self.counts[word * self.order + length]
            self.counts[word * self.order + length] = Counts(0, 0)
            occurrences += counts.count
            context.total += counts.adjusted
            self.rare[length + 1][min(counts.adjusted, 5u)] += 1
            if counts.count > self.thresholds[length + 1]:
                self.followers[self.n_followers] = Follower(word, counts.adjusted)
                self.n_followers += 1
                context.followers += 1
            if length:
                self.count(length - 1, word, counts.count)
        if occurrences > self.thresholds[length]:
            self.contexts[self.n_contexts] = context
            self.n_contexts += 1
        self.kept[length + 1] += context.followers
        self.seen[length].clear()
        self.length -= 1
        return 0


cdef struct Order:
    double discounts[4]  # by adjusted count
    vector[double] probs  # by word, after the latest context that it follows
    # The run. Each n-gram goes straight to its place there, which its last word tells.
    uint32_t* rows
    vector[uint32_t] places  # by word: where its rows begin so far
    float* backoffs
    size_t contexts
    # N-grams wait here to be placed, so that their cache misses overlap.
    size_t waiting
    uint32_t waiting_words[BLOCK][LM_MAX_ORDER]  # from the last backwards
    double waiting_probs[BLOCK]


@cython.final
cdef class Smoother:
    """For ``words`` different words, with three discounts for each order."""

    cdef vector[Order] orders  # from 0, which is uniform over all words but <s>
    cdef uint32_t first_words[LM_MAX_ORDER]  # of the context at hand and its ancestors, by length

    def __init__(self, size_t words, discounts):
        self.orders.resize(len(discounts) + 1)
        for n, each in enumerate([(0, 0, 0), *discounts]):
            self.orders[n].discounts = [0, *each]
            self.orders[n].probs.assign(words, 1 / <double>(words - 1))

    def run(self, context_rows, follower_rows):
        """Takes what NgramCounter gave, the last part first. Returns rows and backoffs by order.

        A row has the words and the bits of the log10 probability. Rows are in order of their words
        read backwards. The backoffs are those of the contexts, in the opposite order.
        """
        cdef const Context[::1] contexts = context_rows.view(CONTEXT).ravel()
        cdef const Follower* follower = <Follower*><size_t>follower_rows.ctypes.data
        cdef Interrupts interrupts = Interrupts()
        cdef Order* order
        cdef size_t i, n, size = contexts.shape[0]
        with nogil:
            for n in range(self.orders.size()):
                self.orders[n].places.assign(self.orders[n].probs.size(), 0)
                self.orders[n].contexts = 0
            for i in range(size):
                order = &self.orders[contexts[i].length + 1]
                order.contexts += 1
                for _ in range(contexts[i].followers):
                    order.places[follower.word] += 1
                    follower += 1
        run = [make_room(&self.orders[n], n) for n in range(1, self.orders.size())]
        with nogil:
            for i in reversed(range(size)):
                follower -= contexts[i].followers
                self.smooth(contexts[i], follower)
                interrupts.check(1)
            for n in range(1, self.orders.size()):
                place(&self.orders[n], n)
        return run

    cdef inline void smooth(self, Context context, const Follower* followers) noexcept nogil:
        cdef const double* lower = self.orders[context.length].probs.data()
        cdef Order* order = &self.orders[context.length + 1]
        cdef double kept = 0
        cdef uint32_t i, word, count
        self.first_words[context.length] = context.first_word
        for i in range(context.followers):
            word, count = followers[i].word, followers[i].adjusted
            order.probs[word] = (count - order.discounts[min(count, 3u)]) / context.total
            kept += order.probs[word]
        # What discounting and pruning take from a context goes to its parent.
        order.backoffs[0] = logarithm(1 - kept)
        order.backoffs += 1
        for i in range(context.followers):
            word = followers[i].word
            order.probs[word] += (1 - kept) * lower[word]
            order.waiting_probs[order.waiting] = order.probs[word]
            memcpy(order.waiting_words[order.waiting], self.first_words, sizeof(self.first_words))
            order.waiting_words[order.waiting][0] = word
            order.waiting += 1
            if order.waiting == BLOCK:
                place(order, context.length + 1)


cdef tuple make_room(Order* order, size_t n):
    """For as many n-grams of each last word as `places` has counted."""
    partial_sum(order.places.begin(), order.places.end(), order.places.begin())
    rows = np.empty((order.places.back(), n + 1), np.uint32)
    backoffs = np.empty(order.contexts, np.float32)
    order.rows = <uint32_t*><size_t>rows.ctypes.data
    order.backoffs = <float*><size_t>backoffs.ctypes.data
    return rows, backoffs


cdef void place(Order* order, size_t n) noexcept nogil:
    cdef uint32_t* rows[BLOCK]
    cdef size_t i, k
    cdef float prob
    for i in range(order.waiting):
        order.places[order.waiting_words[i][0]] -= 1
        rows[i] = order.rows + order.places[order.waiting_words[i][0]] * (n + 1)
        prefetch(rows[i])
    for i in range(order.waiting):
        prob = logarithm(order.waiting_probs[i])
        memcpy(rows[i] + n, &prob, 4)
        for k in range(n):
            rows[i][k] = order.waiting_words[i][n - 1 - k]
    order.waiting = 0


cdef inline float logarithm(double prob) noexcept nogil:
    """The natural logarithm is twice as quick, and mostly leaves no doubt how log10 would round."""
    cdef double near = log(prob) * M_LOG10E
    if <float>(near * (1 - 1e-15)) != <float>(near * (1 + 1e-15)):
        near = log10(prob)
    return min(<float>near, 0)
