"""The posteriors of word links under two HMMs, one for each direction (Liang et al. 2006)."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from hiero_adj._kernels.alignment.table cimport Bucket, Count, Row, count_in, home
from hiero_adj._kernels.common.arrays cimport to_bytes
from hiero_adj._kernels.common.intrinsics cimport prefetch

include "hmm.pxi"

cdef enum:
    JUMP_SAMPLE = 4  # jumps have few weights, so they are counted in only one pair of so many

cdef float ALWAYS_RECORDED = 0.01


cdef struct Factors:  # see `Side` in model.py
    float scale
    float rest
    float rarity
    float null


@cython.final
cdef class Side:
    """One side's text, with the HMM that explains its words by those of the other side."""

    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    cdef const float[:, ::1] all_factors
    cdef Hmm hmm
    # Of the sentence at hand:
    cdef const int32_t* sentence
    cdef int64_t length
    cdef vector[Factors] factors

    def __cinit__(self, side):
        self.words, self.offsets = side.words, side.offsets
        self.all_factors, self.hmm = side.factors, Hmm(side.jumps)

    cdef inline void go_to(self, int64_t pair) noexcept nogil:
        self.sentence = &self.words[self.offsets[pair]]
        self.length = self.offsets[pair + 1] - self.offsets[pair]

    cdef int prepare(self, int64_t others) except -1 nogil:
        cdef int64_t at
        self.hmm.reset(others, self.length)
        self.factors.resize(self.length)
        for at in range(self.length):
            self.factors[at] = (<const Factors*>&self.all_factors[self.sentence[at], 0])[0]
            self.hmm.nulls[at] = self.factors[at].null

    cdef inline float posterior(self, int64_t own, int64_t other) noexcept nogil:
        return self.hmm.posteriors[own * self.hmm.stride + other + 1]


@cython.final
cdef class Aligner:
    """Works on the pairs from ``start`` to ``stop``, none of which has an empty side."""

    cdef const int32_t[:, ::1] buckets
    cdef const int64_t[:, ::1] rows
    cdef Side source, target
    cdef int64_t start, stop
    cdef vector[const Bucket*] homes

    def __cinit__(self, buckets, rows, source, target, int64_t start, int64_t stop):
        self.buckets, self.rows, self.start, self.stop = buckets, rows, start, stop
        self.source, self.target = Side(source), Side(target)

    def spread_evenly(self, int parts):
        """As `expect`, if all links are equally likely. A record stands for a whole sentence."""
        cdef vector[vector[Count]] records
        cdef int64_t pair, i
        cdef int32_t word
        records.resize(parts)
        with nogil:
            for pair in range(self.start, self.stop):
                self.go_to(pair)
                for i in range(self.source.length):
                    word = self.source.sentence[i]
                    records[word % parts].push_back(Count(word, pair, self.even_share()))
        return as_bytes(records), 0

    def expect(self, int parts, float own, float least):
        """For each part of the table, `Count` records of the products of a link's two posteriors;
        and each side's expected jumps.

        In even shares, ``own`` is added to each count that is looked up, and ``least`` is what a
        product must exceed to be recorded.
        """
        cdef vector[vector[Count]] records
        cdef int64_t pair, i, j
        cdef int32_t word
        cdef float count, floor
        records.resize(parts)
        with nogil:
            for pair in range(self.start, self.stop):
                self.align(pair, own, pair % JUMP_SAMPLE == 0)
                floor = min(least * self.even_share(), ALWAYS_RECORDED)
                for i in range(self.source.length):
                    word = self.source.sentence[i]
                    for j in range(self.target.length):
                        count = self.source.posterior(i, j) * self.target.posterior(j, i)
                        if count > floor:
                            records[word % parts].push_back(
                                Count(word, self.target.sentence[j], count)
                            )
        return as_bytes(records), [self.source.hmm.jump_counts, self.target.hmm.jump_counts]

    def link(self, float threshold):
        """The links whose mean posterior is over ``threshold``, and how many each pair has."""
        cdef vector[int16_t] links
        cdef vector[int32_t] sizes
        cdef int64_t pair, i, j
        cdef float both
        sizes.resize(self.stop - self.start)
        with nogil:
            for pair in range(self.start, self.stop):
                self.align(pair, 0, False)
                for i in range(self.source.length):
                    for j in range(self.target.length):
                        both = self.source.posterior(i, j) + self.target.posterior(j, i)
                        if both > 2 * threshold:
                            links.push_back(i)
                            links.push_back(j)
                            sizes[pair - self.start] += 1
        return to_bytes(links.data(), 2 * links.size()), to_bytes(sizes.data(), 4 * sizes.size())

    cdef inline void go_to(self, int64_t pair) noexcept nogil:
        self.source.go_to(pair)
        self.target.go_to(pair)

    cdef inline float even_share(self) noexcept nogil:
        return 1.0 / (self.source.length * self.target.length)

    cdef int align(self, int64_t pair, float own, bint count_jumps) except -1 nogil:
        self.go_to(pair)
        self.find_homes()
        self.source.prepare(self.target.length)
        self.target.prepare(self.source.length)
        self.find_emissions(own * self.even_share())
        self.source.hmm.forward()
        self.source.hmm.backward(count_jumps)
        self.target.hmm.forward()
        self.target.hmm.backward(count_jumps)

    cdef int find_homes(self) except -1 nogil:
        """The table is far larger than the caches, so all of a pair's buckets are fetched ahead."""
        cdef const Bucket* buckets = <const Bucket*>&self.buckets[0, 0]
        cdef const int32_t* targets = self.target.sentence
        cdef int64_t i, j, m = self.target.length
        cdef Row row
        self.homes.resize(self.source.length * m)
        cdef const Bucket** homes = self.homes.data()
        for i in range(self.source.length):
            row = (<const Row*>&self.rows[self.source.sentence[i], 0])[0]
            for j in range(m):
                homes[i * m + j] = buckets + home(row, targets[j])
                prefetch(homes[i * m + j])

    cdef void find_emissions(self, float own) noexcept nogil:
        """One look-up serves both HMMs."""
        cdef const int32_t* targets = self.target.sentence
        cdef const Factors* f = self.target.factors.data()
        cdef const Bucket** homes = self.homes.data()
        cdef int64_t i, j, m = self.target.length, stride = self.target.hmm.stride
        cdef float count
        cdef float* of_source
        cdef float* of_target
        cdef Factors e
        for i in range(self.source.length):
            e = self.source.factors[i]
            of_source = self.source.hmm.emissions + i * self.source.hmm.stride + 1
            of_target = self.target.hmm.emissions + i + 1
            for j in range(m):
                count = count_in(homes[i * m + j], targets[j]) + own
                of_source[j] = count * f[j].scale * e.rarity + f[j].rest
                of_target[j * stride] = count * e.scale * f[j].rarity + e.rest


cdef list as_bytes(vector[vector[Count]]& parts):
    return [to_bytes(parts[n].data(), parts[n].size() * sizeof(Count)) for n in range(parts.size())]
