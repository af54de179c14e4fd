"""The posteriors of word links under two HMMs, one for each direction (Liang et al. 2006)."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from hiero_adj._kernels.alignment.pairs cimport Count, Row, Table, count_in
from hiero_adj._kernels.common.arrays cimport to_bytes

include "hmm.pxi"

cdef enum:
    JUMP_SAMPLE = 4  # jumps have few weights, so they are counted in only one pair of so many


cdef struct Unit:  # see `Side` in model.py
    int32_t id
    float scale
    float rest
    float rarity


@cython.final
cdef class Side:
    """One side's text and parameters, with the HMM in which its words are the ones explained."""

    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    cdef const int32_t[:, ::1] units
    cdef const float[:, ::1] factors
    cdef const float[::1] nulls
    cdef Hmm hmm
    cdef const int32_t* sentence
    cdef int64_t length
    cdef vector[Unit] at_level

    def __cinit__(self, side):
        self.words, self.offsets, self.units = side.text.words, side.text.offsets, side.units
        self.factors, self.nulls, self.hmm = side.factors, side.nulls, Hmm(side.jumps)

    cdef int go_to(self, int64_t pair, Side other) except -1 nogil:
        cdef int64_t i, j
        self.sentence = &self.words[self.offsets[pair]]
        self.length = self.offsets[pair + 1] - self.offsets[pair]
        self.at_level.resize(self.length)
        self.hmm.reset(other.offsets[pair + 1] - other.offsets[pair], self.length)
        for j in range(self.length):
            self.hmm.nulls[j] = self.nulls[self.units[self.sentence[j], self.units.shape[1] - 1]]
            for i in range(self.hmm.n):
                self.hmm.emissions[j * self.hmm.stride + i + 1] = 1
        return 0

    cdef const Unit* level(self, int64_t level) noexcept nogil:
        cdef int64_t j
        cdef int32_t id
        for j in range(self.length):
            id = self.units[self.sentence[j], level]
            self.at_level[j] = Unit(
                id, self.factors[id, 0], self.factors[id, 1], self.factors[id, 2]
            )
        return self.at_level.data()

    cdef inline float posterior(self, int64_t own, int64_t other) noexcept nogil:
        return self.hmm.posteriors[own * self.hmm.stride + other + 1]


@cython.final
cdef class Aligner:
    """For one thread. The pairs that it is given have no empty side."""

    cdef Table table
    cdef Side source, target

    def __cinit__(self, Table table, source, target):
        self.table, self.source, self.target = table, Side(source), Side(target)

    cdef int align(self, int64_t pair, bint count_jumps) except -1 nogil:
        cdef int64_t level
        self.source.go_to(pair, self.target)
        self.target.go_to(pair, self.source)
        for level in range(self.source.units.shape[1]):
            self.refine(self.source.level(level), self.target.level(level))
        self.source.hmm.forward()
        self.source.hmm.backward(count_jumps)
        self.target.hmm.forward()
        self.target.hmm.backward(count_jumps)
        return 0

    cdef void refine(self, const Unit* source, const Unit* target) noexcept nogil:
        """The emissions of a level, which backs off to the last. One look-up serves both HMMs."""
        cdef int64_t i, j, stride = self.target.hmm.stride
        cdef float count
        cdef float* of_source
        cdef float* of_target
        cdef Unit unit
        cdef Row row
        for i in range(self.source.length):
            unit, row = source[i], self.table.rows[source[i].id]
            of_source = self.source.hmm.emissions + i * self.source.hmm.stride + 1
            of_target = self.target.hmm.emissions + i + 1
            for j in range(self.target.length):
                count = count_in(row, target[j].id)
                of_source[j] = count * target[j].scale * unit.rarity + target[j].rest * of_source[j]
                of_target[0] = count * unit.scale * target[j].rarity + unit.rest * of_target[0]
                of_target += stride

    def expect(self, const int64_t[:] pairs, float least, int parts):
        """`Count` records of the products of both posteriors that are over ``least``, in ``parts``
        that share no source unit; and each side's expected jumps."""
        cdef vector[vector[Count]] records
        cdef vector[Count]* part
        cdef int64_t at, i, j
        cdef float count
        records.resize(parts)
        with nogil:
            for at in range(pairs.shape[0]):
                self.align(pairs[at], at % JUMP_SAMPLE == 0)
                for i in range(self.source.length):
                    part = &records[self.source.units[self.source.sentence[i], 0] % parts]
                    for j in range(self.target.length):
                        count = self.source.posterior(i, j) * self.target.posterior(j, i)
                        if count > least:
                            part.push_back(
                                Count(self.source.sentence[i], self.target.sentence[j], count)
                            )
        return (
            [to_bytes(records[i].data(), records[i].size() * sizeof(Count)) for i in range(parts)],
            [self.source.hmm.jump_counts, self.target.hmm.jump_counts],
        )

    def link(self, const int64_t[:] pairs, float threshold):
        """The links whose mean posterior is over ``threshold``, and how many each pair has."""
        cdef vector[int16_t] links
        cdef vector[int32_t] lengths
        cdef int64_t at, i, j
        lengths.resize(pairs.shape[0])
        with nogil:
            for at in range(pairs.shape[0]):
                self.align(pairs[at], False)
                for i in range(self.source.length):
                    for j in range(self.target.length):
                        if (
                            self.source.posterior(i, j) + self.target.posterior(j, i)
                            > 2 * threshold
                        ):
                            links.push_back(i)
                            links.push_back(j)
                            lengths[at] += 1
        return (
            to_bytes(links.data(), 2 * links.size()), to_bytes(lengths.data(), 4 * lengths.size())
        )
